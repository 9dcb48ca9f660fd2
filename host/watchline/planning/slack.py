"""How far one camera may run early or late before a moving intruder slips through.

A schedule works for as long as every meeting of two views still happens, and the views' margins
give each meeting a window. That gives each camera a safe figure. Not every meeting is needed, so
the verifier then tries the shifted tracks themselves, the tightest first.

All of it is on the edges' scales, with the least of its scale that each margin spans.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from operator import itemgetter

from watchline.planning.result import Plan
from watchline.site import Edge, Scale, Site, scale_of
from watchline.site.margin import CLOCK_ERROR_S, passes_reach, scaled_footprints, scaled_margins_m
from watchline.site.track import Track, Waypoint, delayed
from watchline.verifier import TOLERANCE, verify_tracks

# Twice what a fleet can be off by: its clocks, a step of the firmware, and a servo's pulse.
TIGHT_S = 2 * (CLOCK_ERROR_S + 0.02 + 0.02)

_VERIFIED_CAMERAS = 300
_WORK, _LEAST_TRIES = 1500, 12  # cameras verified, over all tries; and tries on any site
_PRECISION = 0.005
_TOUCH_M = 1e-6

Shift = tuple[str, int]  # a camera, and 1 for late or -1 for early
Window = tuple[float, float]  # how long before and after a meeting a view is there


def slack_s(site: Site, plan: Plan) -> float:
    """Infinite if no camera depends on another's timing. It errs on the low side."""
    if plan.trajectory == "df":
        return math.inf
    scale, planned = scale_of(site, ideal=plan.ideal), plan.scaled_tracks
    margin_m = scaled_margins_m(site, scale, ideal=plan.ideal)
    meetings = _Meetings(scale, planned, margin_m)
    if len(site.cameras) > _VERIFIED_CAMERAS:
        return meetings.tightest_s(plan.critical)
    footprints = scaled_footprints(scale, margin_m)
    tries = max(_LEAST_TRIES, _WORK // len(site.cameras))

    def holds(shift: Shift, by_s: float) -> bool:
        nonlocal tries
        tries -= 1
        name, sign = shift
        tracks = planned | {name: delayed(planned[name].waypoints, sign * by_s)}
        verdict = verify_tracks(scale.site, tracks, footprint_m=footprints)
        return verdict.dynamic_s <= plan.dynamic_s * (1 + TOLERANCE)

    least_s = math.inf
    for shift, safe_s in sorted(meetings.safe_shifts_s().items(), key=itemgetter(1)):
        if tries <= 0:
            return min(least_s, safe_s)
        most_s = min(least_s, planned[shift[0]].period_s / 2)
        if least_s == math.inf or not holds(shift, most_s):
            least_s = min(least_s, _first_break_s(partial(holds, shift), safe_s, most_s))
    return least_s


def _first_break_s(holds: Callable[[float], bool], guess_s: float, most_s: float) -> float:
    """The largest shift that holds, searching up from a guess. Infinite if `most_s` holds."""
    low_s, high_s = 0.0, min(max(guess_s * (1 - _PRECISION / 4), 0.001), most_s)
    growth = 1 + _PRECISION / 2  # the guess is usually right
    while holds(high_s):
        if high_s >= most_s:
            return math.inf
        low_s, high_s, growth = high_s, min(high_s * growth, most_s), 1.5
    while high_s - low_s > _PRECISION * max(high_s, CLOCK_ERROR_S):
        middle_s = (low_s + high_s) / 2
        low_s, high_s = (middle_s, high_s) if holds(middle_s) else (low_s, middle_s)
    return low_s


class _Meetings:
    """Two views meet on an edge between their cameras, or at a point that both look toward."""

    def __init__(
        self, scale: Scale, tracks: Mapping[str, Track], margin_m: Mapping[str, float]
    ) -> None:
        self.margin_m, self._scale = margin_m, scale
        self._site, self._mounts, self._tracks = scale.site, scale.mounts, tracks

    def safe_shifts_s(self) -> dict[Shift, float]:
        safe_s: dict[Shift, float] = {}
        for a, b, early_s, late_s in self._all(self._site.edges):
            for shift, by_s in (
                ((a, -1), early_s),
                ((b, 1), early_s),
                ((a, 1), late_s),
                ((b, -1), late_s),
            ):
                if by_s < safe_s.get(shift, math.inf):
                    safe_s[shift] = by_s
        return safe_s

    def tightest_s(self, likely: Sequence[str]) -> float:
        """The views' speeds set a floor, and the first meeting that is on it ends the search."""
        floor_s = 2 * min(self.margin_m[name] / mount.speed for name, mount in self._mounts.items())
        least_s = math.inf
        first = (edge for name in likely for edge in self._site.edges_at[name].values())
        for _, _, early_s, late_s in self._all(dict.fromkeys([*first, *self._site.edges])):
            if (least_s := min(least_s, early_s, late_s)) <= floor_s * (1 + _PRECISION):
                return min(least_s, floor_s)
        return least_s

    def _all(self, edges: Iterable[Edge]) -> Iterator[tuple[str, str, float, float]]:
        """Each meeting's cameras, and how far the first may be early and late for it."""
        site = self._site
        for edge in edges:
            if edge.a in self._tracks and edge.b in self._tracks:
                yield from self._on_edge(edge.a, edge.b, edge)
                yield from self._on_edge(edge.b, edge.a, edge)
        for point, arms in site.edges_at.items():
            visitors = [
                name
                for name, edge in arms.items()
                if name in self._tracks and self._arrivals_s(name, point, edge.length_m)
            ]
            for a, b in combinations(visitors, 2):
                yield from self._at_point(a, b, point)
                yield from self._at_point(b, a, point)

    def _on_edge(self, a: str, b: str, edge: Edge) -> Iterator[tuple[str, str, float, float]]:
        least_m, most_m = edge.length_m - self._seen_m(b, a), self._seen_m(a, b)
        for t_s, toward, out_m in self._tracks[a].waypoints:
            out_m = out_m if toward == b else -out_m
            if out_m >= 0 and out_m + _out_m(self._tracks[b], a, t_s) >= edge.length_m - _TOUCH_M:
                # They touch for as long as both see some one place, and these three are the best.
                places_m = out_m, out_m + self.margin_m[a], out_m - self.margin_m[b]
                shifts = [
                    _shifts_s(
                        self._window(a, b, at_m, t_s), self._window(b, a, edge.length_m - at_m, t_s)
                    )
                    for at_m in (min(max(least_m, at_m), most_m) for at_m in places_m)
                ]
                yield a, b, max(early for early, _ in shifts), max(late for _, late in shifts)

    def _seen_m(self, name: str, toward: str) -> float:
        """How far a margin counts."""
        if passes_reach(self._scale, name):
            return self._site.edges_at[name][toward].length_m
        return self._site.reach_m(name, toward)

    def _at_point(self, a: str, b: str, point: str) -> Iterator[tuple[str, str, float, float]]:
        a_m, b_m = (self._site.edges_at[point][name].length_m for name in (a, b))
        for t_s in self._arrivals_s(a, point, a_m):
            if _out_m(self._tracks[b], point, t_s) >= b_m - _TOUCH_M:
                windows = self._window(a, point, a_m, t_s), self._window(b, point, b_m, t_s)
                yield a, b, *_shifts_s(*windows)

    def _arrivals_s(self, name: str, toward: str, length_m: float) -> list[float]:
        waypoints = self._tracks[name].waypoints
        return [t_s for t_s, to, m in waypoints if to == toward and m >= length_m - _TOUCH_M]

    def _window(self, name: str, toward: str, place_m: float, t_s: float) -> Window:
        """For how long a view has been as far as a place on its edge, and will still be."""
        track = self._tracks[name]
        least_m = place_m - self.margin_m[name] - _TOUCH_M
        if place_m > _TOUCH_M:  # from another edge it sees its own point and no further
            least_m = max(least_m, _TOUCH_M / 2)
        now_m, spans_s = _out_m(track, toward, t_s), []
        if now_m < least_m:
            return -math.inf, -math.inf
        for sign in (-1, 1):
            ahead = sorted(
                ((sign * (point[0] - t_s)) % track.period_s, _signed_m(point, toward))
                for point in track.waypoints
            )
            before_s, before_m, span_s = 0.0, now_m, math.inf
            for after_s, out_m in ahead:
                if out_m < least_m:
                    span_s = before_s + (after_s - before_s) * (before_m - least_m) / (
                        before_m - out_m
                    )
                    break
                before_s, before_m = after_s, out_m
            spans_s.append(span_s)
        return spans_s[0], spans_s[1]


def _shifts_s(one: Window, other: Window) -> tuple[float, float]:
    """How far the first view may be early, and late, while the windows still overlap."""
    return one[1] + other[0], one[0] + other[1]


def _signed_m(waypoint: Waypoint, toward: str) -> float:
    return waypoint[2] if waypoint[1] == toward else -waypoint[2]


def _out_m(track: Track, toward: str, t_s: float) -> float:
    """How far out a view is along an edge; below zero if it is on another."""
    at = min(bisect_right(track.waypoints, t_s, key=itemgetter(0)), len(track.waypoints) - 1)
    before, after = track.waypoints[at - 1 : at + 1]
    share = (t_s - before[0]) / (after[0] - before[0]) if after[0] > before[0] else 0.0
    return _signed_m(before, toward) * (1 - share) + _signed_m(after, toward) * share
