import math
import random

import pytest

from support import make_site
from watchline.rig.head import HeadModel
from watchline.rig.servo import FRAME_US, ServoModel

SITE = make_site(
    {"pole": (0, 0), "n": (0, 30), "e": (20, 0)}, [["n", "pole", "e"]], {"pole": {"heading": 0}}
)


def test_a_servo_slews_at_its_rate_and_stops_short_by_half_its_deadband():
    servo = ServoModel(18, deadband_ns=4000, ns_per_deg=10_000, slew_deg_per_s=300)
    servo.pulse(0, 50, 2_100_000)
    angles = []
    for frame in range(1, 20):
        servo.turn(frame * FRAME_US)
        angles.append(servo.angle_deg)
    assert angles[:3] == pytest.approx([6, 12, 18])
    assert angles[-1] == pytest.approx(59.8)
    servo.pulse(20 * FRAME_US, 50, 2_096_500)
    servo.turn(25 * FRAME_US)
    assert servo.angle_deg == angles[-1]


@pytest.mark.parametrize(
    ("pan_deg", "tilt_deg", "toward", "distance_m"),
    [
        (0, 45, "n", 4),
        (90, 60, "e", 4 * math.sqrt(3)),
        (-90, -45, "e", 4),
        (90, 80, "e", 20),  # a little past the edge's end
        (90, 89, None, 0),
        (45, 45, None, 0),
        (0, -30, None, 0),
    ],
)
def test_the_view_is_where_the_angles_put_it(pan_deg, tilt_deg, toward, distance_m):
    head = HeadModel(SITE, "pole", random.Random(0))
    head.pan.angle_deg, head.tilt.angle_deg = pan_deg, tilt_deg
    assert head.view() == (toward, pytest.approx(distance_m))
