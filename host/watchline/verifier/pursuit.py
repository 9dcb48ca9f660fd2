"""Recorded motion, verified a stretch at a time in memory that does not grow with its length."""

import math
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import NamedTuple

from watchline.site import Edge, Site
from watchline.site.margin import Footprints
from watchline.site.track import Motion
from watchline.verifier.chase import Chase
from watchline.verifier.legs import Leg, legs_of_motions
from watchline.verifier.route import route_of
from watchline.verifier.steps import steps_of, strips_of
from watchline.verifier.tally import Tally
from watchline.verifier.verdict import Place, Verdict
from watchline.verifier.waits import Change, Waits


class Times(NamedTuple):
    """A figure for the intruder who stands still, and one for him who moves."""

    static_s: float
    dynamic_s: float


class Stay(NamedTuple):
    """An intruder who is unseen for `unseen_s`, between two times.

    One who stands is `distance_m` along the edge. One who moves has no distance, and ends on it.
    """

    unseen_s: float
    from_s: float
    until_s: float
    edge: Edge
    distance_m: float | None


class Stretch(NamedTuple):
    """What one stretch of time showed. Stays that are still running count up to its end."""

    standing: Stay  # the longest
    moving: Stay
    since: Times  # when the oldest intruders came in who could still be there
    overruns: list[Stay]


NO_LIMITS = Times(math.inf, math.inf)


class Pursuit:
    """At `start_s` intruders could be anywhere. Those who move may have come in at `born_s`.

    The verdict has a route only `with_route`, which is for a pursuit of a single stretch.
    """

    def __init__(
        self,
        site: Site,
        start_s: float,
        footprint_m: Footprints | None,
        *,
        limits: Times = NO_LIMITS,
        born_s: float = math.inf,
        with_route: bool = False,
    ) -> None:
        self.start_s = self.now_s = start_s
        self._site, self._footprint_m, self._limits = site, footprint_m, limits
        self._with_route = with_route
        self._waits = [Waits(at, e.length_m, limits.static_s) for at, e in enumerate(site.edges)]
        self._first_s = first_s = min(0.0, born_s - start_s)
        self._chase = Chase(
            site.edges, first_s=first_s, limit_s=limits.dynamic_s, whole_trails=with_route
        )
        self._tally = Tally()
        self._route: Callable[[], Iterable[Place]] = tuple

    def advance(self, motions: Iterable[Motion], until_s: float) -> Stretch:
        """Go on to a later time. The motions may reach beyond both ends of the stretch."""
        from_s, end_s = self.now_s - self.start_s, until_s - self.start_s
        self.now_s, edges, chase = until_s, self._site.edges, self._chase
        rows = legs_of_motions(self._site, motions, self.start_s)

        def legs_of(name: str, toward: str) -> list[Leg]:
            found = rows.get((name, toward))
            legs: list[Leg] = [] if found is None else found[found[:, 1] > from_s].tolist()
            return legs

        strip_of = strips_of(legs_of, self._footprint_m)
        changes: list[Change] = []
        for edge, waits in zip(edges, self._waits, strict=True):
            changes += waits.follow(steps_of(strip_of(edge), end_s, from_s))
        standing, seen_s, overruns = self._count_waits(end_s)

        chase.start_counting()
        chase.play(sorted(changes, key=itemgetter(0)), 0)
        born_s = chase.note_running(end_s)
        life_s, trail, end = chase.longest
        if self._with_route:
            self._route = lambda: route_of(trail, end, edges, strip_of, end_s)
        self._tally.life(life_s, self._route)
        moving = self._stay(life_s, end[1] - life_s, end[1], trail.edge if trail else 0, None)
        overruns += (self._stay(t1 - t0, t0, t1, at, None) for t0, t1, at in chase.overruns)
        since = Times(self.start_s + seen_s, self.start_s + min(born_s, seen_s))
        return Stretch(standing, moving, since, overruns)

    def verdict(self) -> Verdict:
        """End the pursuit. A time is infinite if someone has been there all along."""
        for edge, waits in zip(self._site.edges, self._waits, strict=True):
            self._tally.edge(edge, waits, self.now_s - self.start_s)
        if self._chase.first_intruders():
            self._tally.life(math.inf, self._route)
        return self._tally.verdict(self.start_s)

    def _count_waits(self, end_s: float) -> tuple[Stay, float, list[Stay]]:
        """The longest wait, the start of the oldest that still runs, and those above the limit."""
        longest, oldest, overruns = (0.0, 0.0, end_s, 0), (end_s, 0.0, 0), list[Stay]()
        for at, (edge, waits) in enumerate(zip(self._site.edges, self._waits, strict=True)):
            waits.compact()
            longest, oldest = max(longest, (*waits.worst, at)), min(oldest, (*waits.oldest(), at))
            overruns += (self._stay(wait_s, t0, t1, at, m) for t0, t1, wait_s, m in waits.overruns)
            self._tally.count(edge, waits)
            waits.start_counting()
        wait_s, distance_m, from_s, at = longest
        ended = self._stay(wait_s, from_s, from_s + wait_s, at, distance_m)
        seen_s, distance_m, at = oldest
        running = self._stay(end_s - seen_s, seen_s, end_s, at, distance_m)
        if running.unseen_s > self._limits.static_s:
            overruns.append(running)
        return max(ended, running, key=itemgetter(0)), seen_s, overruns

    def _stay(self, unseen_s: float, t0: float, t1: float, at: int, out_m: float | None) -> Stay:
        from_s, until_s = self.start_s + max(t0, self._first_s), min(self.start_s + t1, self.now_s)
        return Stay(unseen_s, from_s, until_s, self._site.edges[at], out_m)
