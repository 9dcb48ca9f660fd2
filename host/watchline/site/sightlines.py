"""From a camera's line of sight to the spot of the site that is in view."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from watchline.site.margin import along_deg
from watchline.site.model import Site, mount_of

_SAME_DEG = 1e-6

Vector = tuple[float, float, float]  # east, north, down
Spot = tuple[str | None, float]  # an edge's far point, or None off every edge, and the distance


class _Straight(NamedTuple):
    """A part of an edge that the camera reaches. `start` is from the lens, and `way` is a unit."""

    toward: str
    from_m: float
    length_m: float
    start: Vector
    way: Vector


class Sightlines:
    def __init__(self, site: Site, name: str) -> None:
        camera, self._mount = site.cameras[name], mount_of(site, name)
        self._allowed_deg = camera.fov / 2 - along_deg(camera)  # off the edge
        self._straights = list(_straights(site, name))

    def spot(self, sight: Vector, favoured: str | None = None) -> Spot:
        """The one nearest to a line of sight, if it is in view. A tie goes to a `favoured` edge."""
        east, north, down = sight
        best: Spot = (None, 0.0)
        least_deg = self._allowed_deg
        for toward, from_m, length_m, (x, y, z), (dx, dy, _) in self._straights:
            # In the plane of the lens and the line, the sight is so far along and so far across.
            start_m, along = x * dx + y * dy, east * dx + north * dy
            across_m = east * x + north * y + down * z - along * start_m
            on_m = along * (x * x + y * y + z * z - start_m * start_m) / max(across_m, 1e-9)
            on_m = min(length_m, max(0.0, on_m - start_m))
            off_deg = angle_deg(sight, (x + on_m * dx, y + on_m * dy, z))
            if off_deg - (_SAME_DEG if toward == favoured else 0) < least_deg:
                best, least_deg = (toward, from_m + on_m), off_deg - _SAME_DEG / 2
        return best

    def way_deg(self, one: tuple[str, float], other: tuple[str, float]) -> float:
        """What the line of sight turns along the path between two spots, by home if need be."""
        one_deg, other_deg = (self._mount.tables[to].turned.at(m) for to, m in (one, other))
        return abs(one_deg - other_deg) if one[0] == other[0] else one_deg + other_deg


def line_of_sight(bearing_deg: float, tilt_deg: float) -> Vector:
    bearing, tilt = math.radians(bearing_deg), math.radians(tilt_deg)
    out = math.sin(tilt)
    return out * math.sin(bearing), out * math.cos(bearing), math.cos(tilt)


def angle_deg(unit: Vector, other: Vector) -> float:
    cosine = (unit[0] * other[0] + unit[1] * other[1] + unit[2] * other[2]) / math.hypot(*other)
    return math.degrees(math.acos(max(-1.0, min(1.0, cosine))))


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
