"""How a pan-tilt mount faces its edges, and the time that costs.

The tilt axis passes through straight down, so a pan range of ±90° faces every direction: an edge
behind the mount is seen with the tilt on the other side. Bearings and pan run clockwise, bearings
from north and pan from the mount's heading.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from watchline.site.model import Camera, Site

CLOCK_ERROR_S = 0.02  # the most that neighbours' clocks differ


@dataclass(frozen=True)
class Arm:
    """One edge as its camera faces it. `side` is the sign of the tilt."""

    pan_deg: float
    side: int


@dataclass(frozen=True)
class Mount:
    """A camera's motion limits. `arms` is by far point, in pan order: the order of a DF tour."""

    heading_deg: float
    height_m: float
    speed: float
    turn_rate: float
    arms: Mapping[str, Arm]

    def turn_s(self, leaving: str, toward: str) -> float:
        """How long the view stands under the camera while it changes edge."""
        return abs(self.arms[toward].pan_deg - self.arms[leaving].pan_deg) / self.turn_rate

    @property
    def tour_turn_s(self) -> float:
        """The turning in one DF period: through every arm's pan, and back to the first."""
        towards = list(self.arms)
        return 2 * self.turn_s(towards[0], towards[-1])

    def angles_deg(self, toward: str, distance_m: float) -> tuple[float, float]:
        """The pan and tilt that put the view on an edge."""
        arm = self.arms[toward]
        return arm.pan_deg, arm.side * math.degrees(math.atan2(distance_m, self.height_m))


def mount_of(site: Site, name: str, *, ideal: bool = False) -> Mount:
    """The mount of one camera. An ideal one turns instantly and has no angular limits."""
    camera = site.cameras[name]
    x, y = site.points[name]
    bearings = {
        toward: math.degrees(math.atan2(site.points[toward][0] - x, site.points[toward][1] - y))
        for toward in site.edges_at[name]
    }
    heading = _best_heading(list(bearings.values())) if camera.heading is None else camera.heading
    arms = {toward: _arm(bearing - heading) for toward, bearing in bearings.items()}
    turn_rate = math.inf if ideal else camera.turn_rate
    return Mount(
        heading_deg=heading % 360,
        height_m=camera.height,
        # The tilt axis is busiest right under the camera, where it turns at speed / height.
        speed=min(camera.speed, math.radians(turn_rate) * camera.height),
        turn_rate=turn_rate,
        arms=dict(sorted(arms.items(), key=lambda item: item[1].pan_deg)),
    )


def margins_m(site: Site, *, ideal: bool = False) -> dict[str, float]:
    """How far on either side of its aim each camera is counted as seeing.

    It is the least ground that a quarter of the field of view spans, which leaves another quarter
    for aiming off the edge. An ideal view is a point, give or take the error of the common clock.
    """
    if ideal:
        return {name: camera.speed * CLOCK_ERROR_S for name, camera in site.cameras.items()}
    return {n: 2 * c.height * math.tan(math.radians(c.fov / 8)) for n, c in site.cameras.items()}


def picture_m(camera: Camera) -> float:
    """How far the picture reaches on every side of a camera that looks straight down."""
    return camera.height * math.tan(math.radians(camera.fov / 2))


def _arm(offset_deg: float) -> Arm:
    pan = (offset_deg + 90) % 360 - 90
    return Arm(pan, 1) if pan <= 90 else Arm(pan - 180, -1)


def _best_heading(bearings: list[float]) -> float:
    """The heading that needs the least pan: the pan's end stops go in the widest free angle."""
    lines = sorted(bearing % 180 for bearing in bearings)
    ends = [*lines[1:], lines[0] + 180]
    start, end = max(zip(lines, ends, strict=True), key=lambda free: free[1] - free[0])
    return ((start + end) / 2 + 90) % 180
