"""One edge's time, cut into steps in which its gaps keep their shape and their ends move steadily.

An edge holds two views at most, so six curves bound its gaps: its two ends, and each view's two
sides. A step ends where a leg ends or two curves cross.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from watchline.io.errors import InputError
from watchline.site import Edge
from watchline.site.margin import Footprints, Sides
from watchline.verifier.legs import Leg

TOUCH_M = 1e-8  # added to every view, so that views which meet on paper meet in floating point

Curves = tuple[float, float, float, float, float, float]  # 0, length, a's sides, b's sides
Shape = tuple[int, ...]  # for each gap in turn, the curves at its low and high end
Step = tuple[float, float, Shape, Curves, Curves]
# A leg of a view's middle, and half its width at the leg's start and end.
WideLeg = tuple[float, float, float, float, float, float]

LOW_END, HIGH_END = 0, 1
_AWAY = (-1.0, -1.0, TOUCH_M, TOUCH_M)  # where a view is put while it is on another edge
_PAIRS = [(one, other) for other in range(2, 6) for one in range(other // 2 * 2)]


class Strip(NamedTuple):
    """An edge, and for the camera at each end its legs and how far its view extends."""

    length_m: float
    legs_a: Sequence[Leg]
    footprint_a: float | Sides
    legs_b: Sequence[Leg]
    footprint_b: float | Sides


StripOf = Callable[[Edge], Strip]


def strips_of(
    legs_of: Callable[[str, str], Sequence[Leg]], footprints: Footprints | None
) -> StripOf:
    """`legs_of` takes a camera and the far point of an edge."""
    by_camera = footprints or {}
    for name, side_m in by_camera.items():
        if not isinstance(side_m, dict) and not 0 <= side_m < math.inf:
            raise InputError(f"the footprint of camera {name!r} must be 0 m or more, and finite.")

    def side_of(name: str, toward: str) -> tuple[Sequence[Leg], float | Sides]:
        footprint = by_camera.get(name, 0.0)
        its = footprint[toward] if isinstance(footprint, dict) else footprint
        return legs_of(name, toward), its

    return lambda edge: Strip(edge.length_m, *side_of(edge.a, edge.b), *side_of(edge.b, edge.a))


def widened(legs: Iterable[Leg], footprint: float | Sides) -> Iterator[WideLeg]:
    """The legs, cut wherever a side of the view changes its pace."""
    if not isinstance(footprint, Sides):
        yield from ((*leg, footprint, footprint) for leg in legs)
        return
    near, far = footprint
    for from_s, until_s, from_m, to_m in legs:
        marks = [(from_s, near.at(from_m), far.at(from_m))]
        for knot in near.passed(from_m, to_m):
            t_s = from_s + (until_s - from_s) * (near.xs[knot] - from_m) / (to_m - from_m)
            if marks[-1][0] < t_s < until_s:
                marks.append((t_s, near.ys[knot], far.ys[knot]))
        marks.append((until_s, near.at(to_m), far.at(to_m)))
        for (t0, near0, far0), (t1, near1, far1) in pairwise(marks):
            middles_m = (near0 + far0) / 2, (near1 + far1) / 2
            yield t0, t1, *middles_m, (far0 - near0) / 2, (far1 - near1) / 2


def steps_of(strip: Strip, end_s: float, start_s: float = 0.0) -> Iterator[Step]:
    """The steps between two times."""
    length_m = strip.length_m
    views_a = _views(widened(strip.legs_a, strip.footprint_a), 0.0, 1.0, end_s)
    views_b = _views(widened(strip.legs_b, strip.footprint_b), length_m, -1.0, end_s)
    view_a, view_b = next(views_a), next(views_b)
    t0 = start_s
    while t0 < end_s:
        while view_a[1] <= t0:
            view_a = next(views_a)
        while view_b[1] <= t0:
            view_b = next(views_b)
        t1 = min(view_a[1], view_b[1], end_s)
        first = (0.0, length_m, *_sides_at(view_a, t0), *_sides_at(view_b, t0))
        last = (0.0, length_m, *_sides_at(view_a, t1), *_sides_at(view_b, t1))
        order = _order(first)
        if order == _order(last):
            yield t0, t1, _shape(order), first, last
        else:
            yield from _between_crossings(t0, t1, first, last)
        t0 = t1


def _views(legs: Iterable[WideLeg], home_m: float, sign: float, end_s: float) -> Iterator[WideLeg]:
    """The legs in metres from the edge's low end, with the time between them spent away."""
    t_s = 0.0
    for from_s, until_s, from_m, to_m, first_m, last_m in legs:
        if from_s > t_s:
            yield t_s, from_s, *_AWAY
        middles_m = home_m + sign * from_m, home_m + sign * to_m
        yield from_s, until_s, *middles_m, first_m + TOUCH_M, last_m + TOUCH_M
        t_s = until_s
    yield t_s, max(t_s, end_s) + 1, *_AWAY


def _sides_at(leg: WideLeg, t_s: float) -> tuple[float, float]:
    from_s, until_s, from_m, middle_m, first_m, half_m = leg
    if t_s != until_s:
        middle_m = from_m + (middle_m - from_m) * (t_s - from_s) / (until_s - from_s)
        if half_m != first_m:
            half_m = first_m + (half_m - first_m) * (t_s - from_s) / (until_s - from_s)
    return middle_m - half_m, middle_m + half_m


def _order(curves: Curves) -> tuple[bool, ...]:
    _, length, low_a, high_a, low_b, high_b = curves
    return (
        *(low_a > 0, high_a > 0, low_a < length, high_a < length),
        *(low_b > 0, high_b > 0, low_b < length, high_b < length),
        *(high_a < low_b, high_b < low_a, low_a < low_b, high_a < high_b),
    )


@cache
def _shape(order: tuple[bool, ...]) -> Shape:
    """From the order alone, so that curves which tie at one end of a step cannot mislead."""
    a_then_b, b_then_a, a_starts, b_ends = order[8:]
    sides = {2: order[:4], 4: order[4:8]}  # by a view's low curve
    lows = (2, 4) if a_starts else (4, 2)
    on_edge = [low for low in lows if sides[low][1] and sides[low][2]]
    if not on_edge:
        return LOW_END, HIGH_END
    ends = [LOW_END, on_edge[0]] if sides[on_edge[0]][0] else []
    last = on_edge[0]
    if len(on_edge) == 2:
        last = 4 if b_ends else 2
        if a_then_b or b_then_a:
            ends += on_edge[0] + 1, on_edge[1]
    if sides[last][3]:
        ends += last + 1, HIGH_END
    return tuple(ends)


def _between_crossings(t0: float, t1: float, first: Curves, last: Curves) -> Iterator[Step]:
    def at(share: float) -> Curves:
        _, length, a, b, c, d = first
        _, _, e, f, g, h = last
        return (
            *(0.0, length, a + (e - a) * share, b + (f - b) * share),
            *(c + (g - c) * share, d + (h - d) * share),
        )

    shares = set()
    for one, other in _PAIRS:
        before, after = first[one] - first[other], last[one] - last[other]
        if before * after < 0:
            shares.add(before / (before - after))
    cuts = [(0.0, t0, first)]
    cuts += ((s, min(t1, t0 + (t1 - t0) * s), at(s)) for s in sorted(shares) if s < 1)
    cuts.append((1.0, t1, last))
    for (share0, from_s, before_m), (share1, until_s, after_m) in pairwise(cuts):
        yield from_s, until_s, _shape(_order(at((share0 + share1) / 2))), before_m, after_m
