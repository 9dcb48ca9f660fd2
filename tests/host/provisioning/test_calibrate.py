import json
import math
from random import Random

import numpy as np
import pytest

from rigging import answer, flashed_rig
from support import make_site, watchline, write_site
from watchline.io.errors import InputError, WatchlineError
from watchline.provisioning.fit import fit
from watchline.provisioning.provision import ProvisionOptions, provision
from watchline.provisioning.sightings import Landmark, Sighting, read_sightings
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


def miss_deg(bearing_deg, tilt_deg):
    """The angle between the line of sight and the nearest edge's plane."""
    bearing, tilt = np.radians([bearing_deg, tilt_deg])
    sines = [
        math.sin(tilt) * math.sin(bearing - math.atan2(*POINTS[to])) for to in ("shed", "dock")
    ]
    return math.degrees(min(map(abs, sines)))


@pytest.mark.parametrize("by", ["keys", "file"])
def test_a_mount_25_degrees_off_with_a_reversed_servo_and_a_7_percent_error(by, tmp_path):
    site_file, angles = write_site(SITE, tmp_path), []
    with flashed_rig(SITE, time_scale=20) as rig:
        head, port = rig.modules["gate"].head, rig.ports["gate"]
        head.heading_deg += 25
        head.pan.ns_per_deg *= -1
        head.tilt.ns_per_deg *= 1.07
        head.tilt.zero_ns = 1_530_000
        provision(site_file, SITE, "gate", port, ProvisionOptions())
        wanted = {name: [round(us) for us in pulses_us(place)] for name, place in POINTS.items()}
        if by == "file":
            rows = "".join(f"{name},{pan},{tilt}\n" for name, (pan, tilt) in wanted.items())
            (tmp_path / "seen.csv").write_text("point,pan_us,tilt_us\n" + rows)
            answer("calibrate", site_file, "gate", port, "--file", tmp_path / "seen.csv")
        else:
            keys, now = "", [1500, 1500]
            for goal in wanted.values():
                keys += "+++"
                for step in (125, 25, 5, 1):
                    for axis, (down, up) in enumerate(("ad", "sw")):
                        presses = round((goal[axis] - now[axis]) / step)
                        keys += (up if presses > 0 else down) * abs(presses)
                        now[axis] += presses * step
                    keys += "-"
                keys += "\n"
            done = watchline("calibrate", site_file, "gate", port, input=keys)
            assert "m of error left at dock" in done.stdout, done.stderr
        rig.wait_for(lambda: False, 3)
        rig.on_views = lambda _, rows, __: angles.extend(row[3:] for row in rows)
        rig.wait_for(lambda: False, 25)
        tilts = [abs(tilt) for _, tilt in angles]
        misses = [miss_deg(head.heading_deg + pan, tilt) for pan, tilt in angles if abs(tilt) > 20]
        assert provision(site_file, SITE, "gate", port, ProvisionOptions()).calibrated
    far_deg = math.degrees(math.atan2(math.hypot(*POINTS["shed"]), 4))
    print(f"off the edge by {max(misses):.2f}°, tilt off by {max(tilts) - far_deg:.2f}°")
    assert max(misses) < 0.5
    assert max(tilts) == pytest.approx(far_deg, abs=0.5)
    assert json.loads(site_file.with_suffix(".calibration.json").read_text())["format"] == 1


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
            Sighting(
                each.mark, each.pan_us + random.uniform(-1, 1), each.tilt_us + random.uniform(-1, 1)
            )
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
    found = [(each.mark.place, each.pan_us) for each in read_sightings(SITE, path)]
    assert found == [((3, 14), 1400.5), ((2.5, 3), 1600)]
    path.write_text("point,pan,tilt\nshed,30,45\n")
    with pytest.raises(InputError, match=r"line 2: pan: give a pulse width"):
        read_sightings(SITE, path)
