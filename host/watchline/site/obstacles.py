"""Outlines that block sight at any height. A line of sight may touch one, but not enter it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np
import shapely

from watchline.site.camera import Position
from watchline.site.track import Floats

Outlines = Mapping[str, Sequence[Position]]

ON_WALL_M = 0.02  # a pole that is no deeper in an obstacle than this hangs on its wall
_TOUCH_M = 1e-6
_CUTS, _ROUNDS = 8, 7  # a shadow's edge is found to two millionths of a segment


class Obstacles:
    def __init__(self, outlines: Outlines) -> None:
        self._names = list(outlines)
        self._shapes = np.array([shapely.Polygon(each) for each in outlines.values()], dtype=object)
        self._insides = shapely.buffer(self._shapes, -_TOUCH_M, join_style="mitre")
        self._tree = shapely.STRtree(self._insides)
        self._hidden: dict[tuple[Position, ...], tuple[float, str] | None] = {}

    def __len__(self) -> int:
        return len(self._names)

    def around(self, pole: Position) -> tuple[str, Position] | None:
        """The obstacle that a pole is in, and the nearest place on its wall."""
        if not self._names:
            return None
        point = shapely.Point(pole)
        for index in sorted(self._tree.query(point, predicate="intersects")):
            x, y = shapely.shortest_line(self._shapes[index].exterior, point).coords[0]
            return self._names[index], (x, y)
        return None

    def corners_among(self, line: Sequence[Position]) -> list[Position]:
        """Those that could come between two places on a line."""
        hull = shapely.convex_hull(shapely.linestrings(line))
        corners = shapely.get_coordinates(self._shapes[self._tree.query(hull)])
        return list({(x, y) for x, y in corners[shapely.intersects_xy(hull, corners)].tolist()})

    def entered_by(self, line: Sequence[Position]) -> str | None:
        """The first obstacle that a line runs into."""
        found = self._tree.query(shapely.linestrings(line), "intersects")
        return self._names[found.min()] if len(found) else None

    def first_hidden(self, pole: Position, line: Sequence[Position]) -> tuple[float, str] | None:
        """How far along a line a pole's sight is unbroken, and the obstacle that then blocks it.

        The distance is negative if even the line's start is hidden.
        """
        if not self._names:
            return None
        if (key := (pole, *line)) not in self._hidden:
            self._hidden[key] = self._first_hidden(pole, line)
        return self._hidden[key]

    def _first_hidden(self, pole: Position, line: Sequence[Position]) -> tuple[float, str] | None:
        wall = self.around(pole)
        eye, points = np.array(wall[1] if wall else pole), np.array([line[0], *line])
        parts, blocking = self._tree.query(_fans(eye, points[:-1], points[1:]), "intersects")
        if not len(parts):
            return None
        first = parts.min()
        blocking = np.sort(blocking[parts == first])
        if not first:
            return -1.0, self._names[blocking[0]]
        clear, blamed = self._shadow(eye, points[first], points[first + 1], blocking)
        lengths_m = np.hypot(*np.diff(points[: first + 2], axis=0).T)
        return float(lengths_m[:-1].sum() + clear * lengths_m[-1]), self._names[blamed]

    def _shadow(
        self, eye: Floats, start: Floats, end: Floats, blocking: np.ndarray
    ) -> tuple[float, int]:
        """The share of a segment that is in sight, and which obstacle hides the rest.

        The fan from the segment's start only grows, so the first place where it meets an obstacle
        can be closed in on. That is mostly at a corner, so the search tries there first.
        """
        insides, way, span = self._insides[blocking], end - start, _CUTS**-_ROUNDS

        def hits(shares: Floats) -> np.ndarray:
            fans = _fans(eye, start, start + np.outer(shares, way))
            return np.asarray(shapely.intersects(fans[:, None], insides))

        corners = shapely.get_coordinates(insides).tolist()
        share = first_corner(eye.tolist(), start.tolist(), end.tolist(), corners)
        if span < share < 1 - span:
            before, after = hits(np.array([clear := share // span * span, clear + span]))
            if after.any() and not before.any():
                return clear, blocking[after.argmax()]
        clear, span, blamed = 0.0, 1.0, blocking[0]
        for _ in range(_ROUNDS):
            span /= _CUTS
            found = hits(clear + span * np.arange(1, _CUTS))
            count = int((~found.any(axis=1)).sum())
            clear += span * count
            blamed = blocking[found[count].argmax()] if count < len(found) else blamed
        return clear, blamed


def first_corner(
    eye: Position, start: Position, end: Position, corners: Iterable[Position]
) -> float:
    """How far along a segment, as a share, the line of sight first meets a corner. Or infinity."""
    east, north = eye
    x0, y0, x1, y1 = start[0] - east, start[1] - north, end[0] - east, end[1] - north
    area, first = x0 * y1 - y0 * x1, math.inf
    for x, y in corners if abs(area) > 1e-9 else ():
        # The corner as a mix of the segment's two ends.
        x, y = x - east, y - north
        if (near := (x * y1 - y * x1) / area) >= 0 and (far := (x0 * y - y0 * x) / area) >= 0:
            first = min(first, far / (near + far)) if 0 < near + far <= 1 else first
    return first


def obstacles_of(outlines: Outlines) -> Obstacles:
    """Sites that differ only in their cameras share one, and so what it has worked out."""
    return _obstacles_of(tuple((name, tuple(each)) for name, each in outlines.items()))


@lru_cache(maxsize=2)
def _obstacles_of(outlines: tuple[tuple[str, Sequence[Position]], ...]) -> Obstacles:
    return Obstacles(dict(outlines))


def _fans(eye: Floats, starts: Floats, ends: Floats) -> np.ndarray:
    """All the lines of sight to each segment: a triangle, or a line where that has no width."""
    corners = np.stack(np.broadcast_arrays(eye, starts, ends), axis=1)
    return np.asarray(shapely.convex_hull(shapely.linestrings(corners)))
