"""A pan-tilt head on its pole: from two servos' angles to the spot of the site in view."""

import math
import random
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from watchline.config.settings import PAN_PIN, SERVO_TRAVEL_DEG, TILT_PIN, pan_servo_deg
from watchline.recording.journal import View
from watchline.rig.servo import FRAME_US, ServoModel
from watchline.site import Site, mount_of
from watchline.site.margin import along_deg

_SAMPLE_US = 2 * FRAME_US
_SAME_DEG = 1e-6

Vector = tuple[float, float, float]  # east, north, down


class _Straight(NamedTuple):
    """A part of an edge that the camera reaches. `start` is from the lens, and `way` is a unit."""

    toward: str
    from_m: float
    length_m: float
    start: Vector
    way: Vector


class HeadModel:
    """`heading_deg` is the way it really faces, which at first is the way that the site says."""

    def __init__(self, site: Site, name: str, rng: random.Random) -> None:
        camera, self._mount = site.cameras[name], mount_of(site, name)
        self.heading_deg = self._mount.heading_deg
        self.pan, self.tilt = (
            ServoModel(pin, angle_deg=rng.uniform(-60, 60), deadband_ns=rng.uniform(3000, 5000))
            for pin in (PAN_PIN, TILT_PIN)
        )
        self.pan.ns_per_deg *= SERVO_TRAVEL_DEG / pan_servo_deg(camera.pan_range)
        self._allowed_deg = camera.fov / 2 - along_deg(camera)  # off the edge
        self._straights = list(_straights(site, name))
        self._t_us = rng.randrange(FRAME_US)
        self._frames = 0
        self._last: tuple[str | None, float] = (None, 0.0)
        self._last_sight = self._sight()

    def pulse(self, t_us: int, pin: int, hz: int, ns: int) -> str | None:
        faults = [servo.pulse(t_us, hz, ns) for servo in (self.pan, self.tilt) if servo.pin == pin]
        return faults[0] if faults else None

    def run_until(self, t_us: int) -> list[View]:
        """Move the servos on, and sample the view 25 times a second."""
        rows = []
        while self._t_us + FRAME_US <= t_us:
            self._t_us += FRAME_US
            self._frames += 1
            self.pan.turn(self._t_us)
            self.tilt.turn(self._t_us)
            if self._frames % (_SAMPLE_US // FRAME_US) == 0:
                toward, distance_m = self._sample()
                angles_deg = (self.pan.angle_deg, self.tilt.angle_deg)
                rows.append(View(self._t_us / 1e6, toward, round(distance_m, 4), *angles_deg))
        return rows

    def view(self) -> tuple[str | None, float]:
        """The edge and the distance nearest to the line of sight, or None if none is in view."""
        east, north, down = self._sight()
        best: tuple[str | None, float] = (None, 0.0)
        least_deg = self._allowed_deg
        for toward, from_m, length_m, (x, y, z), (dx, dy, _) in self._straights:
            # In the plane of the lens and the line, the sight is so far along and so far across.
            start_m, along = x * dx + y * dy, east * dx + north * dy
            across_m = east * x + north * y + down * z - along * start_m
            on_m = along * (x * x + y * y + z * z - start_m * start_m) / max(across_m, 1e-9)
            on_m = min(length_m, max(0.0, on_m - start_m))
            off_deg = _angle_deg((east, north, down), (x + on_m * dx, y + on_m * dy, z))
            if off_deg - (_SAME_DEG if toward == self._last[0] else 0) < least_deg:
                best, least_deg = (toward, from_m + on_m), off_deg - _SAME_DEG / 2
        return best

    def _sight(self) -> Vector:
        bearing = math.radians(self.heading_deg + self.pan.angle_deg)
        tilt = math.radians(self.tilt.angle_deg)
        out = math.sin(tilt)
        return out * math.sin(bearing), out * math.cos(bearing), math.cos(tilt)

    def _sample(self) -> tuple[str | None, float]:
        (was_toward, was_m), (toward, distance_m), sight = self._last, self.view(), self._sight()
        # A recording reads two samples as a sweep of all that lies between them, by way of home on
        # a change of edge. If that is much more than the head has turned, it crossed open ground.
        if was_toward is not None and toward is not None:
            tables = self._mount.tables
            was_deg, now_deg = (
                tables[was_toward].turned.at(was_m),
                tables[toward].turned.at(distance_m),
            )
            way_deg = abs(now_deg - was_deg) if toward == was_toward else now_deg + was_deg
            if way_deg > _angle_deg(self._last_sight, sight) + self._mount.camera.fov:
                toward, distance_m = None, 0.0
        self._last, self._last_sight = (toward, distance_m), sight
        return self._last


def _straights(site: Site, name: str) -> Iterator[_Straight]:
    (x, y), height_m = site.pole(name), site.cameras[name].height
    for toward in site.edges_at[name]:
        steps = pairwise(site.line(name, toward))
        for segment, (start, end) in zip(
            mount_of(site, name).arms[toward].segments, steps, strict=False
        ):
            east, north = ((end[i] - start[i]) / math.dist(start, end) for i in (0, 1))
            offset = start[0] - x, start[1] - y, height_m
            yield _Straight(toward, segment.from_m, segment.length_m, offset, (east, north, 0.0))


def _angle_deg(unit: Vector, other: Vector) -> float:
    cosine = (unit[0] * other[0] + unit[1] * other[1] + unit[2] * other[2]) / math.hypot(*other)
    return math.degrees(math.acos(max(-1.0, min(1.0, cosine))))
