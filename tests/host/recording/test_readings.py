"""Two readings of a head count as a sweep only where it cannot have missed the ground between."""

import math
import random
import struct

import pytest

from hosting import stepping_ring
from rigging import bent_site
from watchline.recording.journal import PassingJournal
from watchline.recording.model import Batch
from watchline.recording.readings import HeadViews
from watchline.recording.telemetry import Telemetry
from watchline.site import mount_of
from watchline.site.heads import with_heads
from watchline.site.stops import stops_of
from watchline_core.replay import PUBLIC_KEY
from watchline_core.report import FIXED, unpack

SITE = stepping_ring(fov=10.0)
MOUNT = mount_of(SITE, "a")
STOPS = [(stop.pan_deg, stop.tilt_deg) for stop in stops_of(MOUNT, "b")]


def edges_in(*readings):
    views = HeadViews(SITE, "a")
    rows = [row for t_s, aim in readings for row in views.take(t_s, MOUNT.heading_deg, *aim)]
    return [row.toward for row in rows]


def aside(aim, by_deg):
    return aim[0] + by_deg / math.sin(math.radians(aim[1])), aim[1]


def test_readings_are_joined_from_stop_to_stop():
    assert edges_in((0, STOPS[4]), (0.3, STOPS[5]), (1.4, STOPS[4])) == ["b"] * 3


def test_a_skipped_stop_parts_them():
    assert edges_in((0, STOPS[4]), (0.3, STOPS[6])) == ["b", None, "b"]


def test_a_long_wait_is_a_gap_in_the_recording():
    site, records = with_heads(SITE, "onvif", "test"), []
    telemetry = Telemetry(site, "df", PassingJournal(site, records.append), PUBLIC_KEY)
    report = unpack(struct.pack(FIXED, 0, 500, 0, 9000, 0, 0, 0, 0)) | {"fars": []}
    for t_s, befores_ms in ((5, (2000, 1000)), (6, (900,)), (9, (2800, 1400, 300))):
        aim = [round(100 * deg) for deg in STOPS[4]]
        report["readings"] = [each for ms in befores_ms for each in (ms, *aim)]
        telemetry.take("a", report, t_s, joined=True)
    batches = [(its.joined, list(its.t_s)) for its in records if isinstance(its, Batch)]
    assert batches == [(False, [3, 4]), (True, [5.1]), (True, [6.2]), (False, [7.6, 8.7])]


def test_a_cut_corner_is_left_out_but_a_view_that_stays_aside_sees_nothing():
    last, near, far = STOPS[-1], aside(STOPS[-1], 4), aside(STOPS[-1], 9)
    assert edges_in((0, last), (0.1, near), (0.2, last)) == ["b", "b"]
    assert edges_in((0, last), (0.1, far), (0.2, last)) == ["b", None, "b"]
    assert edges_in((0, last), (1, near), (2, near), (2.1, last)) == ["b", None, "b"]


@pytest.mark.parametrize("name", ["c0", "c1", "c2", "c3"])
def test_each_place_of_a_track_is_within_a_quarter_picture_of_its_stop(name):
    site, rng = bent_site("step"), random.Random(1)
    mount, (x, y) = mount_of(site, name), site.pole(name)
    for toward in mount.arms:
        for out_m in (rng.uniform(0, site.reach_m(name, toward)) for _ in range(100)):
            stop = [stop for stop in stops_of(mount, toward) if stop.from_m <= out_m][-1]
            bearing, tilt = map(math.radians, (mount.heading_deg + stop.pan_deg, stop.tilt_deg))
            east, north = site.place(name, toward, out_m)
            line = east - x, north - y, mount.camera.height
            along = math.sin(tilt) * (line[0] * math.sin(bearing) + line[1] * math.cos(bearing))
            off_deg = math.degrees(
                math.acos((along + math.cos(tilt) * line[2]) / math.hypot(*line))
            )
            assert stop.tilt_deg >= 0
            assert off_deg <= (1 / 4 + 2 / 40) * mount.camera.fov
