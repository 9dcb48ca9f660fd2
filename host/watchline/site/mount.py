"""How a pan-tilt mount moves along its edges, and the time that costs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from watchline.site.angles import JUMP, AngleTable
from watchline.site.camera import Camera
from watchline.site.curve import Curve
from watchline.site.sight import Arm
from watchline.site.track import Floats, Track, mapped

FASTEST = 100.0  # m/s on a scale: with more, a board's numbers would pass 2³⁰

# A camera with a dwell moves along a scale as fast as its view would at this range. Any range
# gives a true plan. This one keeps a scale's metres close to the ground's on usual sites.
_RANGE_M = 20.0
_ROUNDING_M = 1e-6


@dataclass(frozen=True)
class Mount:
    """A camera's motion limits. `arms` is by far point, in pan order: the order of a DF tour.

    An ideal mount has an infinite `turn_rate`. `blind_home` is as in `Sight`.
    """

    camera: Camera
    turn_rate: float
    heading_deg: float
    arms: Mapping[str, Arm]
    blind_home: Arm | None

    @cached_property
    def is_plain(self) -> bool:
        """Whether it stands above straight edges and keeps one ground speed, as in the paper.

        Then nothing hides its edges, each has one pan and the tilt is atan(distance / height).
        It needs no table.
        """
        return not self.camera.dwell and not any(
            arm.obstacle or arm.segments[1:] or arm.segments[0].along_m or arm.segments[0].across_m
            for arm in self.arms.values()
        )

    @cached_property
    def speed(self) -> float:
        """Along its edges' scales. For a plain mount it is the top speed on the ground too."""
        camera = self.camera
        if not camera.dwell:
            # The tilt axis is busiest right under the camera, where it turns at speed / height.
            return min(camera.speed, math.radians(self.turn_rate) * camera.height)
        rate = min(camera.fov / camera.dwell, self.turn_rate)
        if camera.steps:
            jump_deg = JUMP * camera.fov
            rate = jump_deg / (camera.dwell + camera.settle + jump_deg / self.turn_rate)
        return min(camera.speed, FASTEST, math.radians(rate) * _RANGE_M)

    @cached_property
    def tables(self) -> Mapping[str, AngleTable]:
        return {toward: AngleTable(self.camera, arm) for toward, arm in self.arms.items()}

    def turn_s(self, leaving: str, toward: str) -> float:
        """How long the view stands at home while it changes edge."""
        return abs(self.arms[toward].pan_deg - self.arms[leaving].pan_deg) / self.turn_rate

    @property
    def tour_turn_s(self) -> float:
        """The turning in one DF period: through every arm's pan, and back to the first."""
        towards = list(self.arms)
        return 2 * self.turn_s(towards[0], towards[-1])

    def paces(self, toward: str, *, least: bool = False) -> Floats:
        """The seconds a metre that it needs between the rows of an arm's table."""
        top_speed = self.speed if self.is_plain else self.camera.speed
        return np.maximum(self.tables[toward].paces(self.turn_rate, least=least), 1 / top_speed)

    def top_speed(self, toward: str, from_m: float, to_m: float) -> float:
        """The greatest steady speed on the ground that it can keep between two places."""
        if self.is_plain:
            return self.speed
        places, paces = self._paces[toward]
        low_m, high_m = sorted((from_m, to_m))
        rows = places.passed(low_m + _ROUNDING_M, max(low_m + _ROUNDING_M, high_m - _ROUNDING_M))
        slowest = max(paces[max(0, rows.start - 1) : max(rows.start, rows.stop)], default=0.0)
        return 1 / slowest if slowest else math.inf

    def angles_deg(self, toward: str, distance_m: float) -> tuple[float, float]:
        """The pan and tilt with which a board aims at a place on an edge."""
        if not self.is_plain:
            return self.tables[toward].angles_deg(distance_m)
        arm = self.arms[toward]
        return arm.pan_deg, arm.side * math.degrees(math.atan2(distance_m, self.camera.height))

    @cached_property
    def aims(self) -> Mapping[str, Curve]:
        """Where it aims by the place of its track, on the edges where the two differ."""
        return {to: self.tables[to].stepped for to in self.arms if self.camera.steps}

    def aim_m(self, toward: str, track_m: float) -> float:
        return self.aims[toward].at(track_m) if self.aims else track_m

    def aimed(self, track: Track) -> Track:
        """The motion of the aim while it plays a track."""
        return mapped(track, self.aims)

    @cached_property
    def _paces(self) -> Mapping[str, tuple[Curve, list[float]]]:
        return {to: (table.turned, self.paces(to).tolist()) for to, table in self.tables.items()}
