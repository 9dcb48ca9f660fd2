"""`calibrate` for ONVIF cameras and Pelco-D heads. Sightings come from plain trigonometry."""

import asyncio
import json
import math
import re
import threading
import time
from contextlib import contextmanager
from dataclasses import astuple, replace
from random import Random

import pytest

from rigging import answer, flashed_rig
from support import make_site, watchline, write_site
from watchline.config.secrets import onvif_logins, secrets_file, site_key
from watchline.io.errors import InputError, WatchlineError
from watchline.onvif.client import PtzCamera
from watchline.onvif.fitness import try_head
from watchline.onvif.timing import require_motion
from watchline.provisioning.calibrations import calibration_file, read_head_calibrations
from watchline.provisioning.dials import Dials
from watchline.provisioning.head_fit import fit_head
from watchline.provisioning.marks import Landmark, usual_marks
from watchline.provisioning.provision import ProvisionOptions, provision
from watchline.provisioning.sightings import Sighting, read_sightings
from watchline.rig.dome import Dome
from watchline.rig.onvif import OnvifStandIn
from watchline.rig.virtual_time import run_in_virtual_time
from watchline.scenario.conditions import Heads
from watchline.site import load_site, mount_of
from watchline.site.stops import stops_of

POINTS = {"gate": (0, 0), "shed": (-14, 3), "dock": (12, 6)}
POLE, HEIGHT_M = (1, -5), 4
FOOT = Landmark("foot", POLE)
LOGIN = "guard", "not a secret"
GENERIC, ODD = Dials((-1, 1), (-1, 1)), Dials((0, 360), (0, 180))
DEGREES = Dials.of_degrees((-180, 180), (-90, 15))


def site_with(**keys):
    keys = {"motion": "step", "dwell": 1.0, "pole": list(POLE)} | keys
    return make_site(POINTS, [["shed", "gate", "dock"]], {"gate": keys})


SITE = site_with()


def turn(deg):
    return (deg + 180) % 360 - 180


def angles_to(place, heading_deg=0.0):
    x, y = place[0] - POLE[0], place[1] - POLE[1]
    tilt_deg = math.degrees(math.atan2(math.hypot(x, y), HEIGHT_M))
    return turn(math.degrees(math.atan2(x, y)) - heading_deg), tilt_deg


def stop_places(site):
    mount = mount_of(site, "gate")
    return [
        (stop, site.place("gate", to, stop.aim_m))
        for to in mount.arms
        for stop in stops_of(mount, to)
    ]


def sighted(marks, dials, facing_deg, travels_deg, middle_tilt_deg, slip=lambda: 0):
    """By a head whose ranges span these signed travels, and whose middle looks this way."""
    found = []
    for mark in marks:
        pan_deg, tilt_deg = angles_to(mark.place, facing_deg)
        offs_deg = pan_deg + slip(), tilt_deg - middle_tilt_deg + slip()
        own = zip(dials.middle, dials.spans, offs_deg, travels_deg, strict=True)
        found.append(Sighting(mark, *(mid + span * deg / all_ for mid, span, deg, all_ in own)))
    return found


@pytest.mark.parametrize("seed", range(6))
def test_the_fit_finds_a_hidden_head_from_shaky_sightings(seed):
    random, dials = Random(seed), (GENERIC, ODD, DEGREES)[seed % 3]
    spans = dials.spans if dials.in_degrees else (random.uniform(270, 360), random.uniform(90, 180))
    travels_deg = [random.choice([-1, 1]) * span for span in spans]
    facing_deg, middle_deg = random.uniform(-50, 50), random.uniform(40, 45)
    marks = usual_marks(SITE, "gate")[-2:] if dials.in_degrees else usual_marks(SITE, "gate")
    marks += [FOOT] * dials.in_degrees
    build = dials, facing_deg, travels_deg, middle_deg
    seen = sighted(marks, *build, slip=lambda: random.uniform(-0.1, 0.1))
    units, errors_m = fit_head(SITE, "gate", seen, dials)
    scales = [deg / span for deg, span in zip(travels_deg, dials.spans, strict=True)]
    assert [units.pan_deg_per_unit, units.tilt_deg_per_unit] == pytest.approx(scales, rel=0.005)
    assert units.angles_deg(*dials.middle) == pytest.approx((facing_deg, middle_deg), abs=0.3)
    assert max(errors_m) < 0.2


def test_two_points_do_for_degrees_but_not_if_they_leave_a_direction_open():
    build, (near, far) = (DEGREES, 20, (-360, 105), 52.5), usual_marks(SITE, "gate")[1:3]
    units, _ = fit_head(SITE, "gate", sighted([near, far], *build), DEGREES)
    assert (units.heading_deg, units.pan_deg_per_unit) == pytest.approx((20, -1))
    with pytest.raises(WatchlineError, match="in doubt"):
        fit_head(SITE, "gate", sighted([FOOT, far], *build), DEGREES)


def test_sightings_that_disagree_or_miss_the_tilts_scale_are_refused():
    build, marks = (GENERIC, 0, (360, 90), 45), usual_marks(SITE, "gate")
    seen = sighted(marks, *build)
    with pytest.raises(WatchlineError, match="disagree"):
        fit_head(SITE, "gate", [*seen[:-1], replace(seen[-1], tilt=0.1)], GENERIC)
    with pytest.raises(WatchlineError, match="in doubt"):
        fit_head(SITE, "gate", seen[-2:], GENERIC)
    with pytest.raises(WatchlineError, match=r"disagree.*are degrees"):
        fit_head(SITE, "gate", sighted(marks, DEGREES, 0, (300, 105), 45), DEGREES)


def test_a_table_is_in_the_heads_own_units(tmp_path):
    (path := tmp_path / "seen.csv").write_text("point;pan (°);tilt_deg\nshed;-30,5;-45°\n")
    assert [(it.pan, it.tilt) for it in read_sightings(SITE, path, DEGREES)] == [(-30.5, -45)]
    path.write_text("point,pan,tilt\nshed,0.5,-45\n")
    with pytest.raises(InputError, match=r"line 2: tilt: give a position of -1 to 1\."):
        read_sightings(SITE, path, GENERIC)


@contextmanager
def camera_at(folder, *faults, login=None, keys=None, delay_s=lambda: 0.05):
    """A stand-in in real time. Gives its site file, its dome and the operations asked of it."""
    loop, began_s, asked = asyncio.new_event_loop(), time.monotonic(), []
    dome = Dome(SITE, "gate", Random(1), Heads(), keeps_views=False)
    dome.switched_on |= set(faults)
    stand_in = OnvifStandIn(dome, lambda: time.monotonic() - began_s, login)

    def note(operation, _):
        asked.append(operation)
        dome.delay_s = delay_s()

    stand_in.on_request = note
    loop.run_until_complete(stand_in.__aenter__())
    (thread := threading.Thread(target=loop.run_forever)).start()
    try:
        yield write_site(site_with(onvif=stand_in.url, **keys or {}), folder), dome, asked
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.run_until_complete(stand_in.__aexit__())
        loop.close()


def table_of(folder, sightings):
    rows = "".join("{},{},{},{}\n".format(*it.mark.place, it.pan, it.tilt) for it in sightings)
    (folder / "seen.csv").write_text("x,y,pan,tilt\n" + rows)
    return folder / "seen.csv"


def test_a_turned_generic_camera_then_points_at_its_stops(tmp_path):
    table = table_of(tmp_path, sighted(usual_marks(SITE, "gate"), ODD, 73, (360, 105), 52.5))
    with camera_at(tmp_path, "odd-generic", login=LOGIN, keys={"settle": 2.0}) as (site_file, *_):
        refused = watchline("calibrate", site_file, "gate", "--file", table)
        assert refused.returncode == 2
        lines = refused.stderr.partition(":\n")[2].replace("…", "{}").format(*LOGIN)
        secrets_file(site_file).write_text(secrets_file(site_file).read_text() + lines)
        told = answer("calibrate", site_file, "gate", "--file", table)
    assert (told["needs"], told["space"][-20:]) == (None, "PositionGenericSpace")
    assert site_key(site_file, create=False)
    site = load_site(site_file)

    async def misses_deg():
        dome = Dome(site, "gate", Random(2), Heads(), keeps_views=False)
        dome.switched_on.add("odd-generic")
        now_s, misses = asyncio.get_running_loop().time, []
        async with OnvifStandIn(dome, now_s, None) as it, PtzCamera(it.url, None) as camera:
            fit = await try_head(site, "gate", camera, read_head_calibrations(site_file)["gate"])
            for stop, place in stop_places(site):
                await camera.move(*fit.own(stop.pan_deg, stop.tilt_deg))
                await asyncio.sleep(1)
                misses.append(math.dist(dome.angles(now_s()), angles_to(place, 73)))
        return misses

    assert max(run_in_virtual_time(misses_deg())) < 0.7  # a table may be off by fov / 40


def keys_to(start, goals, least_steps):
    keys, now = "", list(start)
    for goal in goals:
        keys += "+++"
        for size in (125, 25, 5):
            for axis, (down, up) in enumerate(("ad", "sw")):
                presses = round((goal[axis] - now[axis]) / (size * least_steps))
                keys += (up if presses > 0 else down) * abs(presses)
                now[axis] += presses * size * least_steps
            keys += "-"
        keys += "\n"
    return keys


def test_a_slow_camera_is_sighted_by_keys_and_keeps_its_fit(tmp_path):
    def delay_s():  # prompt until it is fitted, or each key would take long
        return 0.35 if list(tmp_path.glob("*.calibration.json")) else 0.0

    with camera_at(tmp_path, keys={"settle": 0.0, "turn_rate": 3600}, delay_s=delay_s) as found:
        site_file, dome, asked = found
        goals = [angles_to(POINTS[name], -20) for name in ("gate", "dock")]
        keys, points = keys_to(dome.angles(0), goals, 0.1), ["--point", "gate", "--point", "dock"]
        done = watchline("calibrate", site_file, "gate", *points, "--json", input=keys)
    told, kept = json.loads(done.stdout), read_head_calibrations(site_file)["gate"]
    assert (done.returncode, asked[-1]) == (1, "Stop")
    assert f"settle = {told['needs']['settle']:g}" in told["error"]
    assert (kept.units.heading_deg, kept.units.tilt_zero_deg) == pytest.approx((340, 90), abs=1)
    assert kept.settle == told["settle"]
    words = ["SphericalPositionSpace, with pan from -180", "says where", "fov = 20", "Centre the"]
    assert sorted(words, key=done.stderr.index) == words


def test_a_camera_in_degrees_with_a_heading_is_only_measured(tmp_path):
    with camera_at(tmp_path, keys={"heading": 5.0, "settle": 2.0}) as (site_file, *_):
        done = watchline("calibrate", site_file, "gate", input="")
    assert (done.returncode, "It can keep the plan" in done.stdout) == (0, True), done.stderr
    kept = read_head_calibrations(site_file)["gate"]
    assert (kept.units, kept.settle is None) == (None, False)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("generic", "given up"), ("no-position", "camera 'gate' at http.*gives no position")],
)
def test_giving_up_or_a_refusal_stores_nothing(fault, words, tmp_path):
    with camera_at(tmp_path, fault) as (site_file, _, asked):
        done = watchline("calibrate", site_file, "gate", input="ddq")
    assert (done.returncode, calibration_file(site_file).exists()) == (1, False)
    assert re.search(words, done.stderr)
    assert asked[-1] == ("Stop" if "AbsoluteMove" in asked else "GetStatus")


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("ignores-absolute", "stays put"),
        ("echoed-position", "was sent"),
        ("blocking-status", "blocks"),
    ],
)
def test_a_camera_that_cannot_work_is_found_out_before_any_sighting(fault, words):
    async def work():
        dome = Dome(SITE, "gate", Random(1), Heads(), keeps_views=False)
        dome.switched_on |= {"generic", fault}
        stand_in = OnvifStandIn(dome, asyncio.get_running_loop().time, None)
        async with stand_in, PtzCamera(stand_in.url, None) as camera:
            await camera.connect()
            await require_motion("gate", camera, GENERIC)

    with pytest.raises(WatchlineError, match=words):
        run_in_virtual_time(work())


def test_a_port_is_for_boards_alone(tmp_path):
    done = watchline("calibrate", write_site(SITE, tmp_path), "gate")
    assert (done.returncode, "Add its serial port" in done.stderr) == (2, True)
    site_file = write_site(site_with(onvif="http://127.0.0.1:9"), tmp_path)
    done = watchline("calibrate", site_file, "gate", "/dev/null")
    assert (done.returncode, "Leave out PORT" in done.stderr) == (2, True)


def test_a_secrets_file_written_by_hand_keeps_its_login_when_it_gets_a_key(tmp_path):
    site_file = write_site(SITE, tmp_path)
    secrets_file(site_file).write_text('format = 1\n[onvif]\nuser = "a"\npassword = "b"\n')
    assert (len(site_key(site_file)), onvif_logins(site_file, ["c"])) == (32, {"c": ("a", "b")})


def test_a_pelco_head_with_another_tilt_convention_is_refused_and_then_fitted(tmp_path):
    site = site_with(head="pelco-d", heading=5.0, settle=0.6, baud=9600)
    site_file, marks = write_site(site, tmp_path), usual_marks(site, "gate")
    with flashed_rig(site, time_scale=20) as rig:
        head, port = rig.modules["gate"].head, rig.ports["gate"]
        dome, head.tilt_sign = head.dome, 1  # level-up
        dome.heading_deg, dome.slew, dome.delay_s = 40.0, 100.0, 0.15
        provision(site_file, site, "gate", port, ProvisionOptions())
        assert "tilt_convention" in answer("calibrate", site_file, "gate", port, status=1)["error"]
        dome.switched_on.add("echoed-position")
        assert "was sent" in answer("calibrate", site_file, "gate", port, status=1)["error"]
        dome.switched_on.clear()
        assert not calibration_file(site_file).exists()
        angles = {mark: angles_to(mark.place, 40) for mark in marks}
        seen = [Sighting(it, pan % 360, (tilt - 90) % 360) for it, (pan, tilt) in angles.items()]
        done = watchline("calibrate", site_file, "gate", port, "--file", table_of(tmp_path, seen))
        assert (done.returncode, 'is "level-up"' in done.stdout) == (0, True), done.stderr
        wanted = {angles_to(place, 40) for _, place in stop_places(site)}

        def has_been_at_each_stop():
            wanted.difference_update(
                [it for it in wanted if math.dist(it, head.angles_deg()) < 0.7]
            )
            return not wanted

        rig.wait_for(has_been_at_each_stop, 90)
    assert not wanted
    kept = read_head_calibrations(site_file)["gate"]
    assert astuple(kept.units) == pytest.approx((40, 1, 90, 1), abs=0.01)
    assert kept.turn_rate == pytest.approx(100, rel=0.15)
    assert 0.1 < kept.settle < 0.33  # the frames and the pauses between them count too
