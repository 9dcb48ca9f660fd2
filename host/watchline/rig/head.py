"""A pan-tilt head on its pole: from two servos' angles to the spot of the site in view."""

import math
import random

from watchline.config.settings import PAN_PIN, TILT_PIN
from watchline.recording.journal import View
from watchline.rig.servo import FRAME_US, ServoModel
from watchline.site import Site, mount_of

_SAMPLE_US = 2 * FRAME_US
_SAME_DEG = 1e-6


class HeadModel:
    """`heading_deg` is the way it really faces, which at first is the way that the site says."""

    def __init__(self, site: Site, name: str, rng: random.Random) -> None:
        camera = site.cameras[name]
        self.heading_deg = mount_of(site, name).heading_deg
        self.pan, self.tilt = (
            ServoModel(pin, angle_deg=rng.uniform(-60, 60), deadband_ns=rng.uniform(3000, 5000))
            for pin in (PAN_PIN, TILT_PIN)
        )
        self._height_m = camera.height
        self._allowed_deg = camera.fov / 4  # off the edge; another quarter is the view's margin
        self._near_m = 2 * camera.height * math.tan(math.radians(camera.fov / 4))
        x, y = site.points[name]
        self._arms = [
            (to, math.atan2(site.points[to][0] - x, site.points[to][1] - y), site.reach_m(name, to))
            for to in site.edges_at[name]
        ]
        self._t_us = rng.randrange(FRAME_US)
        self._frames = 0
        self._last: tuple[str | None, float] = (None, 0.0)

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
        bearing = math.radians(self.heading_deg + self.pan.angle_deg)
        tilt = math.radians(self.tilt.angle_deg)
        out, down, height_m = math.sin(tilt), math.cos(tilt), self._height_m
        best: tuple[str | None, float] = (None, 0.0)
        least_deg = self._allowed_deg
        for toward, arm_bearing, reach_m in self._arms:
            along = out * math.cos(bearing - arm_bearing)
            distance_m = min(reach_m, max(0.0, height_m * along / max(down, 1e-9)))
            cosine = (distance_m * along + height_m * down) / math.hypot(distance_m, height_m)
            off_deg = math.degrees(math.acos(min(1.0, cosine)))
            if off_deg - (_SAME_DEG if toward == self._last[0] else 0) < least_deg:
                best, least_deg = (toward, distance_m), off_deg - _SAME_DEG / 2
        return best

    def _sample(self) -> tuple[str | None, float]:
        (was_toward, was_m), (toward, distance_m) = self._last, self.view()
        # A recording reads a change of edge as a way through the camera's own point. Further out,
        # the view has swung across open ground.
        if was_toward not in (None, toward) and min(was_m, distance_m) > self._near_m:
            toward, distance_m = None, 0.0
        self._last = (toward, distance_m)
        return self._last
