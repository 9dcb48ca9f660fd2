"""An intruder's trail through the gaps, as a route on the ground: he keeps to their middles."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from operator import itemgetter

from watchline.site import Edge, Site
from watchline.site.curve import Curve
from watchline.verifier.chase import Moment, Trail
from watchline.verifier.steps import Step, StripOf, steps_of
from watchline.verifier.verdict import Place


def route_of(
    trail: Trail | None,
    end: Moment,
    edges: Sequence[Edge],
    strip_of: StripOf,
    lap_s: float,
) -> Iterator[Place]:
    @cache
    def steps(index: int) -> list[Step]:
        return list(steps_of(strip_of(edges[index]), lap_s))

    stays = []
    while trail:
        _, lap, t_s, index, gap, before = trail
        if before or (lap, t_s) < end:
            stays.append(((lap, t_s), end, index, gap))
        trail, end = before, (lap, t_s)
    for (first_lap, from_s), (last_lap, until_s), index, gap in reversed(stays):
        edge = edges[index]
        for lap in range(first_lap, last_lap + 1):
            span = (from_s if lap == first_lap else 0.0, until_s if lap == last_lap else lap_s)
            for t_s, distance_m in _middles(steps(index), gap, *span):
                yield lap * lap_s + t_s, edge.a, edge.b, distance_m


def on_the_ground(site: Site, route: Sequence[Place]) -> Iterator[tuple[float, float, float]]:
    """A route as (t_s, x, y), with the bends it passes and the points where it changes edge."""
    was_s, edge, was_m = 0.0, ("", ""), 0.0
    for t_s, a, b, distance_m in route:
        if edge == (a, b):
            yield from _bends(site, edge, (was_s, was_m), (t_s, distance_m))
        elif point := next((end for end in edge if end in (a, b)), None):
            old_m, new_m = (site.stations_m(*its)[-(point != its[0])] for its in (edge, (a, b)))
            yield from _bends(site, edge, (t_s, was_m), (t_s, old_m))
            yield t_s, *site.points[point]
            yield from _bends(site, (a, b), (t_s, new_m), (t_s, distance_m))
        was_s, edge, was_m = t_s, (a, b), distance_m
        yield t_s, *site.place(a, b, distance_m)


def _bends(
    site: Site, edge: tuple[str, str], first: tuple[float, float], last: tuple[float, float]
) -> Iterator[tuple[float, float, float]]:
    """Those between two places on an edge, each given as a time and a distance."""
    (t0, from_m), (t1, to_m), stations_m = first, last, site.stations_m(*edge)[1:-1]
    for at in Curve(stations_m, stations_m).passed(from_m, to_m):
        t_s = t0 + (t1 - t0) * (stations_m[at] - from_m) / (to_m - from_m)
        yield t_s, *site.place(*edge, stations_m[at])


def _middles(
    steps: list[Step], gap: int, from_s: float, until_s: float
) -> Iterator[tuple[float, float]]:
    start = bisect_right(steps, from_s, key=itemgetter(0)) - 1
    for at in range(start, len(steps)):
        t0, t1, shape, first, last = steps[at]
        if at > start and t0 >= until_s:
            return
        if t1 > t0 and 2 * gap < len(shape):
            low, high = shape[2 * gap : 2 * gap + 2]
            from_m, to_m = (first[low] + first[high]) / 2, (last[low] + last[high]) / 2
            for t_s in (from_s, min(t1, until_s)) if at == start else (min(t1, until_s),):
                yield t_s, from_m + (to_m - from_m) * (t_s - t0) / (t1 - t0)
