"""A site in the making: its paths as runs from point to point, of any length, and loops too."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

from watchline.maps.names import Names
from watchline.site import Camera, Edge, Site, bearings
from watchline.site.camera import Position
from watchline.site.faults import MAX_EDGE_M
from watchline.site.model import place_on
from watchline.site.paths import MAX_BENDS_PER_EDGE

_AT_BEND_M = 0.05  # a new point that is no further from a bend takes its place

Stop = tuple[float, Position]  # how far along a run, and where


class PathRun:
    """The `line` from the point `a` to the point `b`, with both ends, and its `reversed` twin."""

    def __init__(
        self, a: str, b: str, line: Sequence[Position], twin: "PathRun | None" = None
    ) -> None:
        self.a, self.b, self.line = a, b, line
        self.stations_m = list(accumulate(map(math.dist, line, line[1:]), initial=0.0))
        self.length_m, self.is_straight = self.stations_m[-1], len(line) == 2
        self.reversed = twin or PathRun(b, a, line[::-1], self)

    @cached_property
    def bearings_deg(self) -> list[float]:
        """Of each segment, with no jump at north."""
        each = map(bearings.toward_deg, self.line, self.line[1:])
        return list(accumulate(each, lambda last, its: last + bearings.turn_deg(last, its)))

    def started_at(self, at_m: float) -> "PathRun":
        """A ring that starts so far along this one."""
        if not at_m:
            return self
        at_m, place = self.stop(at_m)
        after, before = self.bends(at_m, self.length_m), self.bends(0, at_m)
        return PathRun(self.a, self.b, [place, *after, self.line[0], *before, place])

    def place(self, at_m: float) -> Position:
        return place_on(self.line, self.stations_m, at_m) if at_m < self.length_m else self.line[-1]

    def bends(self, from_m: float, to_m: float) -> Sequence[Position]:
        """Those that are strictly between two places."""
        return self.line[bisect_right(self.stations_m, from_m) : bisect_left(self.stations_m, to_m)]

    def stop(self, at_m: float, after_m: float = 0.0) -> Stop:
        """Where a new point goes: on a very close bend past `after_m`, or on whole millimetres."""
        stations_m = self.stations_m
        near = bisect_right(stations_m, max(at_m - _AT_BEND_M, after_m))
        if near < len(stations_m) - 1 and stations_m[near] <= at_m + _AT_BEND_M:
            return stations_m[near], self.line[near]
        x, y = self.place(at_m)
        return at_m, (round(x, 3), round(y, 3))

    def parts(self, stops: Mapping[str, Stop]) -> Iterator["PathRun"]:
        """The run cut at new points, which are by name and in order."""
        ends = (
            (self.a, (0.0, self.line[0])),
            *stops.items(),
            (self.b, (self.length_m, self.line[-1])),
        )
        for (a, (from_m, start)), (b, (to_m, end)) in pairwise(ends):
            yield PathRun(a, b, [start, *self.bends(from_m, to_m), end])


@dataclass(frozen=True, eq=False)
class Layout:
    """`site` has all but the paths. `rings` are the points that only give a bare ring a start.

    The `movable` cameras may be given another home.
    """

    site: Site
    runs: Sequence[PathRun]
    rings: frozenset[str] = frozenset()
    movable: frozenset[str] = frozenset()

    @classmethod
    def of(cls, site: Site) -> "Layout":
        runs = [PathRun(edge.a, edge.b, site.line(edge.a, edge.b)) for edge in site.edges]
        return cls(replace(site, edges=()), runs)

    @property
    def length_m(self) -> float:
        return math.fsum(run.length_m for run in self.runs)

    @cached_property
    def runs_at(self) -> Mapping[str, list[PathRun]]:
        """Each as it leaves the point, so a loop is there twice."""
        found: dict[str, list[PathRun]] = {}
        for run in self.runs:
            found.setdefault(run.a, []).append(run)
            found.setdefault(run.b, []).append(run.reversed)
        return found

    @cached_property
    def seconds(self) -> set[PathRun]:
        """The runs that need a point along them, as a shorter one joins the same two points."""
        by_ends: dict[frozenset[str], list[PathRun]] = {}
        for run in self.runs:
            by_ends.setdefault(frozenset((run.a, run.b)), []).append(run)
        several = (sorted(its, key=lambda x: x.length_m) for its in by_ends.values() if its[1:])
        return {run for its in several for run in its[1:]}

    def cut(self, stops: Mapping[PathRun, Sequence[Stop]], like: Camera | None) -> "Layout":
        """With new points along some runs, and a camera on each if it is to be `like` one."""
        if not any(stops.values()):
            return self
        points, cameras = dict(self.site.points), dict(self.site.cameras)
        names, runs = Names(points), list[PathRun]()
        for run in self.runs:
            inner = {names.claim(""): stop for stop in stops.get(run, ())}
            points |= {name: place for name, (_, place) in inner.items()}
            cameras |= {name: replace(like, name=name) for name in inner} if like else {}
            runs += run.parts(inner) if inner else [run]
            chain = [run.a, *inner, run.b]
            for name, old, new in ((run.a, run.b, chain[1]), (run.b, run.a, chain[-2])):
                if name in cameras and old in (limits := cameras[name].reach_toward):
                    limits = {new if toward == old else toward: m for toward, m in limits.items()}
                    cameras[name] = replace(cameras[name], reach_toward=limits)
        return Layout(replace(self.site, points=points, cameras=cameras), runs)

    def started_at(self, starts_m: Mapping[PathRun, float]) -> "Layout":
        """With some of its bare rings starting elsewhere."""
        turned = {ring: ring.started_at(at_m) for ring, at_m in starts_m.items()}
        points = {**self.site.points, **{ring.a: ring.line[0] for ring in turned.values()}}
        runs = [turned.get(run, run) for run in self.runs]
        return replace(self, site=replace(self.site, points=points), runs=runs) if turned else self

    def finished(self) -> Site:
        """With the further points that a site file needs."""
        layout = self.cut({run: _needed(run) for run in self.runs}, None)
        layout = layout.cut({run: [run.stop(run.length_m / 2)] for run in layout.seconds}, None)
        edges = (Edge(run.a, run.b, run.length_m, tuple(run.line[1:-1])) for run in layout.runs)
        return replace(layout.site, edges=tuple(edges))


def _needed(run: PathRun) -> list[Stop]:
    """Evenly spaced points, enough that no edge is a loop, too long, or has too many bends."""
    count = 1 if run.length_m <= MAX_EDGE_M else math.ceil(run.length_m / (MAX_EDGE_M - 1))
    count = max(count, 3) if run.a == run.b else count
    places_m = {run.length_m * at / count for at in range(1, count)}
    places_m.update(run.stations_m[MAX_BENDS_PER_EDGE + 1 : -1 : MAX_BENDS_PER_EDGE + 1])
    return sorted(set(map(run.stop, places_m)))
