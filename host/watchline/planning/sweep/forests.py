"""Sweeps in which each camera comes in by one edge, guards its point, and leaves by another.

Every edge is one camera's way in or out, or that of both its cameras, who meet on it. The rule:

    no camera has two ways in or two ways out, and no chain of ways is a loop.

A camera can start in only once the camera at the far end is home. So the ways in form a forest, and
so, counting back from the end, do the ways out. A camera's *depth* in a forest is the time of its
way and of all those that it waits for. Nobody leaves before he has come, so the sweep lasts as long
as the largest sum of a camera's two depths. annealing.py brings that down.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from watchline.planning.partition import Mounts, sees_all_of
from watchline.planning.sweep.timetable import Meeting, Stop, split
from watchline.site import Edge, Piece, Site

IN, OUT = 0, 1
_STEPS_PER_VISIT = 8  # toward a root, which cost about as much as one visit


class Crossing(NamedTuple):
    """How an edge is swept: on the way IN or OUT, by these cameras, each in so many seconds."""

    way: int
    cameras: dict[int, float]


UNSWEPT = Crossing(IN, {})


@dataclass(slots=True, eq=False)
class Span:
    """An edge, between the points of these numbers."""

    edge: Edge
    ends: tuple[int, int]
    options: list[Crossing]
    crossing: Crossing = UNSWEPT

    def other(self, point: int) -> int:
        return self.ends[0] + self.ends[1] - point


class Undo(NamedTuple):
    span: Span
    was: Crossing


class Forests:
    """Points go by number. `visits` counts the work done, and `depths_s` is by way, then point."""

    def __init__(self, site: Site, piece: Piece, mounts: Mounts) -> None:
        self._site, self._names, self._mounts = site, piece.points, mounts
        self._numbers = {point: number for number, point in enumerate(piece.points)}
        self.has_camera = [point in mounts for point in piece.points]
        self.spans = [self._span(edge) for edge in piece.edges]
        self.spans_at: list[list[Span]] = [[] for _ in piece.points]
        for span in self.spans:
            for point in span.ends:
                self.spans_at[point].append(span)
        self.depths_s = [[0.0] * len(piece.points) for _ in (IN, OUT)]
        self.visits = 0
        self._ways: list[dict[int, Span]] = [{}, {}]  # each camera's way in, and way out

    def may_exist(self) -> bool:
        """False if a camera is needed on three edges, or there are too many edges in all."""
        needed = (
            sum(all(point in option.cameras for option in span.options) for span in spans)
            for point, spans in enumerate(self.spans_at)
        )
        return max(needed) <= 2 and len(self.spans) <= 2 * sum(self.has_camera)

    def rivals(self, span: Span, crossing: Crossing) -> list[Span]:
        """The edges that must be given up if this one is to be crossed so."""
        ways = self._ways[crossing.way]
        rivals = [ways[point] for point in crossing.cameras if ways.get(point, span) is not span]
        for point in span.ends:
            if not self.has_camera[point]:  # nobody guards it, so all its cameras are there at once
                others = (s for s in self.spans_at[point] if s is not span and s.crossing.cameras)
                rivals += [other for other in others if other.crossing.way != crossing.way]
        return rivals

    def cross(self, span: Span, crossing: Crossing) -> None:
        """Call `deepen` afterward, or take it back."""
        for point in span.crossing.cameras:
            self._ways[span.crossing.way].pop(point, None)
        span.crossing = crossing
        for point in crossing.cameras:
            self._ways[crossing.way][point] = span

    def deepen(self, undos: list[Undo]) -> dict[int, tuple[float, float]] | None:
        """Bring depths up to date and return the old ones. On a loop, change none and give None."""
        crossings = (each for span, was in undos for each in (was, span.crossing))
        stale = {(way, point) for way, cameras in crossings for point in cameras}
        queue = [(way, point, self._depth_s(way, point)) for way, point in stale]
        if any(depth_s == math.inf for _, _, depth_s in queue):
            return None
        before_s: dict[int, tuple[float, float]] = {}
        for way, point, depth_s in queue:
            self.visits += 1
            before_s.setdefault(point, (self.depths_s[IN][point], self.depths_s[OUT][point]))
            self.depths_s[way][point] = depth_s
            for span in self.spans_at[point]:
                its_way, cameras = span.crossing
                if its_way == way and len(cameras) == 1 and point not in cameras:
                    ((child, time_s),) = cameras.items()
                    if (way, child) not in stale:
                        queue.append((way, child, depth_s + time_s))
        return before_s

    def meetings(self, crossings: list[Crossing]) -> list[Meeting]:
        """The sweep in which each edge is crossed so. The way out is the way in, backward."""
        for each in ([UNSWEPT] * len(crossings), crossings):
            for span, crossing in zip(self.spans, each, strict=True):
                self.cross(span, crossing)
        found: dict[tuple[int, float, int], dict[str, Stop | None]] = {}

        def meeting(way: int, depth_s: float, number: int) -> dict[str, Stop | None]:
            sign = 1 if way == IN else -1
            return found.setdefault((way, sign * depth_s, sign * number), {})

        for number, span in enumerate(self.spans):
            way, cameras = span.crossing
            for point in cameras:
                if len(self.spans_at[point]) == 1:  # no other meeting brings it home
                    meeting(way, self._depth_s(way, point), point)[self._names[point]] = None
            if len(cameras) == 2:
                meeting(way, 0.0, -1 - number).update(self._halfway(span.edge))
                continue
            (camera,) = cameras
            far = span.other(camera)
            stops = meeting(way, self._depth_s(way, far), far)
            stops[self._names[camera]] = Stop(self._names[far], span.edge.length_m)
            if self.has_camera[far]:
                stops[self._names[far]] = None
        return [found[key] for key in sorted(found)]

    def _span(self, edge: Edge) -> Span:
        """An edge is swept by a camera that sees all of it, or by both."""
        site, sides = self._site, ((edge.a, edge.b), (edge.b, edge.a))
        lengths_m = [{name: edge.length_m} for name, to in sides if sees_all_of(site, name, to)]
        if all(site.reach_m(*side) for side in sides):
            lengths_m.append({name: stop.distance_m for name, stop in self._halfway(edge).items()})
        teams = [
            {self._numbers[name]: m / self._mounts[name].speed for name, m in each.items()}
            for each in lengths_m
        ]
        ends = self._numbers[edge.a], self._numbers[edge.b]
        return Span(edge, ends, [Crossing(way, team) for way in (IN, OUT) for team in teams])

    def _halfway(self, edge: Edge) -> dict[str, Stop]:
        speed_a, speed_b = self._mounts[edge.a].speed, self._mounts[edge.b].speed
        return split(self._site, edge.a, edge.b, edge.length_m * speed_a / (speed_a + speed_b))

    def _depth_s(self, way: int, point: int) -> float:
        """Infinite on a loop."""
        depth_s, passed = 0.0, set()
        while span := self._ways[way].get(point):
            if point in passed:
                return math.inf
            passed.add(point)
            depth_s += span.crossing.cameras[point]
            if len(span.crossing.cameras) == 2:
                break
            point = span.other(point)
        self.visits += len(passed) // _STEPS_PER_VISIT
        return depth_s
