import json
import math
import re
from dataclasses import replace
from random import Random

import numpy as np
import pytest
import shapely

from real_sites import real_site
from rigging import answer, bent_site, flashed_rig
from support import make_site, watchline, write_site
from watchline.io.errors import InputError, WatchlineError
from watchline.provisioning.fit import fit
from watchline.provisioning.marks import Landmark, usual_marks
from watchline.provisioning.provision import ProvisionOptions, provision
from watchline.provisioning.sightings import Sighting, read_sightings
from watchline.site import mount_of

POINTS = {"gate": (0, 0), "shed": (3, 14), "dock": (12, 6)}
SITE = make_site(POINTS, [["shed", "gate", "dock"]], ["gate"], speed=3.0)
HEADING_DEG = mount_of(SITE, "gate").heading_deg


def pulses_us(place, off_deg=25, pan=-1.0, tilt=1.07, zero_us=1530):
    """What puts the view of a badly built mount on a place."""
    pan_deg = math.degrees(math.atan2(*place)) - HEADING_DEG - off_deg if any(place) else 0
    side = -1 if abs((pan_deg + 180) % 360 - 180) > 90 else 1
    tilt_deg = side * math.degrees(math.atan2(math.hypot(*place), 4))
    return 1500 + ((pan_deg + 90) % 180 - 90) * pan * 100 / 9, zero_us + tilt_deg * tilt * 100 / 9


def sightings(places, **build):
    return [Sighting(Landmark(str(place), place), *pulses_us(place, **build)) for place in places]


def line_of(bearing_deg, tilt_deg):
    """A unit line of sight: east, north and down."""
    bearing, tilt = np.radians([bearing_deg, tilt_deg])
    return np.array([np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)])


def angles_to(site, name, place, heading_deg):
    """The bearing from a heading, within ±180°, and the tilt."""
    x, y = np.subtract(place, site.pole(name))
    tilt_deg = math.degrees(math.atan2(math.hypot(x, y), site.cameras[name].height))
    return (math.degrees(math.atan2(x, y)) - heading_deg + 180) % 360 - 180, tilt_deg


def sighted(site, name, off_deg=0.0, pan=1.0, tilt=1.0, zero_us=1500):
    """The usual marks, as a mount that is built so would sight them."""
    found, travel_deg = [], max(180, site.cameras[name].pan_range)
    for mark in usual_marks(site, name):
        heading_deg = mount_of(site, name).heading_deg + off_deg
        pan_deg, tilt_deg = angles_to(site, name, mark.place, heading_deg)
        if abs(pan_deg) > 90:
            pan_deg, tilt_deg = pan_deg - math.copysign(180, pan_deg), -tilt_deg
        pan_us = 1500 + pan_deg * pan * 2000 / travel_deg * bool(tilt_deg)
        found.append(Sighting(mark, round(pan_us), round(zero_us + tilt_deg * tilt * 100 / 9)))
    return found


def keys_for(sightings):
    keys, now = "", [1500, 1500]
    for each in sightings:
        keys += "+++"
        for step in (125, 25, 5, 1):
            for axis, (down, up) in enumerate(("ad", "sw")):
                presses = round(((each.pan, each.tilt)[axis] - now[axis]) / step)
                keys += (up if presses > 0 else down) * abs(presses)
                now[axis] += presses * step
            keys += "-"
        keys += "\n"
    return keys


def with_camera(site, name, **keys):
    return replace(site, cameras={**site.cameras, name: replace(site.cameras[name], **keys)})


BESIDE = make_site(
    POINTS,
    [["shed", [-2, 9], [-1, 4], "gate", [5, -1], [10, 1], "dock"]],
    {"gate": {"pole": [3, 3], "pan_range": 360.0}},
    dwell=0.5,
)


@pytest.mark.parametrize(("by", "site", "off_deg"), [("file", SITE, 25), ("keys", BESIDE, -25)])
def test_a_mount_25_degrees_off_with_a_reversed_servo_and_a_7_percent_error(
    by, site, off_deg, tmp_path
):
    site_file, angles = write_site(site, tmp_path), []
    seen = sighted(site, "gate", off_deg, pan=-1.0, tilt=1.07, zero_us=1530)
    with flashed_rig(site, time_scale=20) as rig:
        head, port = rig.modules["gate"].head, rig.ports["gate"]
        head.heading_deg += off_deg
        head.pan.ns_per_deg *= -1
        head.tilt.ns_per_deg *= 1.07
        head.tilt.zero_ns = 1_530_000
        provision(site_file, site, "gate", port, ProvisionOptions())
        if by == "file":
            assert [each.mark.label for each in seen] == ["gate", "shed", "dock"]
            rows = "".join(f"{each.mark.label},{each.pan},{each.tilt}\n" for each in seen)
            (tmp_path / "seen.csv").write_text("point,pan_us,tilt_us\n" + rows)
            answer("calibrate", site_file, "gate", port, "--file", tmp_path / "seen.csv")
        else:
            done = watchline("calibrate", site_file, "gate", port, input=keys_for(seen))
            assert "m of error left at dock" in done.stdout, done.stderr
        rig.wait_for(lambda: False, 3)
        rig.on_views = lambda _, rows, __: angles.extend(row[3:] for row in rows)
        rig.wait_for(lambda: False, 25)
        rig.on_views = lambda *_: None
        assert provision(site_file, site, "gate", port, ProvisionOptions()).calibrated
        if site is BESIDE:
            narrower = with_camera(site, "gate", pan_range=330.0)
            done = provision(site_file, narrower, "gate", port, ProvisionOptions())
            assert (done.calibrated, "another pan servo" in done.warnings[-1]) == (False, True)
    fence = [
        line_of(*angles_to(site, "gate", site.place("gate", to, m), 0))
        for to, edge in site.edges_at["gate"].items()
        for m in np.linspace(0, edge.length_m, 1500)
    ]
    looked = [line_of(head.heading_deg + pan, tilt) for pan, tilt in angles]
    apart_deg = np.degrees(np.arccos((np.array(fence) @ np.array(looked).T).clip(max=1)))
    off_deg, short_deg = apart_deg.min(axis=0).max(), apart_deg[[1499, -1]].min(axis=1).max()
    print(f"off the edge by {off_deg:.2f}°, and off its ends by {short_deg:.2f}°")
    # A table may be off by fov / 40, and a 360° servo's deadband is twice as wide.
    assert max(off_deg, short_deg) < (0.5 if site is SITE else 1.2)
    kept = json.loads(site_file.with_suffix(".calibration.json").read_text())
    assert kept["format"] == 1
    assert kept["cameras"]["gate"].get("pan_range") == (None if site is SITE else 360)


@pytest.mark.parametrize("seed", range(3))
def test_the_usual_marks_are_in_view_and_fix_the_mounts_of_real_sites(seed):
    site, random = real_site(seed, cameras=3), Random(seed)
    for name, camera in site.cameras.items():
        off_deg = random.uniform(-10, 10)
        pan, tilt = (random.choice([-1, 1]) * random.uniform(0.9, 1.05) for _ in "pt")
        seen = sighted(site, name, off_deg, pan, tilt, 1520)
        for outline in site.obstacles.values():
            inside = shapely.Polygon(outline).buffer(-0.02)
            for each in seen[1:]:
                assert not shapely.LineString([site.pole(name), each.mark.place]).intersects(inside)
        found = fit(site, name, seen).calibration
        turn_deg = found.heading_deg - mount_of(site, name).heading_deg
        assert (turn_deg + 180) % 360 - 180 == pytest.approx(off_deg, abs=0.5)
        usual_us = 2000 / max(180, camera.pan_range)
        assert found.pan_us_per_deg == pytest.approx(pan * usual_us, rel=0.02)
        assert found.tilt_us_per_deg == pytest.approx(tilt * 100 / 9, rel=0.01)


def test_a_narrow_pan_that_is_turned_stops_short_and_each_cure_works():
    site = with_camera(bent_site(), "c3", pan_range=90.0)
    assert not fit(site, "c3", sighted(site, "c3")).warnings
    (warning,) = fit(site, "c3", sighted(site, "c3", 20)).warnings
    assert "turn the mount 20.0° anticlockwise" in warning
    site = with_camera(site, "c3", heading=float(re.search(r"heading = ([\d.]+)", warning)[1]))
    assert not fit(site, "c3", sighted(site, "c3")).warnings


def test_random_mounts_are_recovered_from_sightings_with_a_shaky_hand():
    random = Random(1)
    for _ in range(15):
        build = {
            "off_deg": random.uniform(-40, 40),
            "pan": random.choice([-1, 1]) * random.uniform(0.7, 1.1),
            "tilt": random.choice([-1, 1]) * random.uniform(0.7, 1.1),
            "zero_us": random.uniform(1450, 1550),
        }
        shaky = [
            Sighting(each.mark, each.pan + random.uniform(-1, 1), each.tilt + random.uniform(-1, 1))
            for each in sightings(POINTS.values(), **build)
        ]
        found = fit(SITE, "gate", shaky).calibration
        assert found.heading_deg == pytest.approx((HEADING_DEG + build["off_deg"]) % 360, abs=0.5)
        assert found.tilt_us_per_deg == pytest.approx(build["tilt"] * 100 / 9, rel=0.01)
        assert found.pan_us_per_deg == pytest.approx(build["pan"] * 100 / 9, rel=0.01)


def test_two_points_do_if_they_differ_in_bearing_and_distance():
    found = fit(SITE, "gate", sightings([(3, 14), (3, 1)])).calibration
    assert found.tilt_zero_us == pytest.approx(1530, abs=1)


def test_sightings_that_settle_nothing_or_disagree_are_refused():
    with pytest.raises(WatchlineError, match="in doubt"):
        fit(SITE, "gate", sightings([(0, 0), (3, 14)]))
    wrong = Sighting(Landmark("dock", (12, 6)), *pulses_us((4, 2)))
    with pytest.raises(WatchlineError, match="disagree"):
        fit(SITE, "gate", [*sightings([(0, 0), (3, 14), (5, 5)]), wrong])


def test_an_edge_beyond_the_pan_gets_a_warning():
    found = fit(SITE, "gate", sightings([(0, 0), (12, 6), (10, -8)], off_deg=75))
    assert len(found.warnings) == 1
    assert "toward 'shed'" in found.warnings[0]


def test_a_table_of_sightings_reads_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "seen.csv"
    text = (
        "Gate\r\n\r\nPoint; X; Y; Pan (µs); TILT us\r\nshed;;;1400,5;2000\r\n;2,5;3;1600;1900\r\n"
    )
    path.write_bytes(text.encode("utf-16"))
    found = [(each.mark.place, each.pan) for each in read_sightings(SITE, path)]
    assert found == [((3, 14), 1400.5), ((2.5, 3), 1600)]
    path.write_text("point,pan,tilt\nshed,30,45\n")
    with pytest.raises(InputError, match=r"line 2: pan: give a pulse width"):
        read_sightings(SITE, path)
