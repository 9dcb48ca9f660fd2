"""The oldest intruder who could be in each gap, as gaps split, join and close.

Gaps are kept edge by edge. Those that meet at a point which no view touches are one place to an
intruder, so they share the oldest birth among them.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from watchline.site import Edge
from watchline.verifier.waits import Change

_BEFORE_S = 1e-9  # sets the first intruders apart from those who are born at time 0


class Trail(NamedTuple):
    """When an intruder came in, the gap that he went to last and when, and his trail until then."""

    born_s: float
    lap: int
    t_s: float
    edge: int
    gap: int
    before: "Trail | None"


Moment = tuple[int, float]  # lap, t_s


class Chase:
    """`longest` is the longest life so far, with its trail and its end.

    `overruns` gathers the lives above `limit_s`, each as (born_s, until_s, edge). A trail grows for
    as long as its intruder lasts, so without `whole_trails` it is only his last step.
    """

    def __init__(
        self,
        edges: Sequence[Edge],
        lap_s: float = 0.0,
        *,
        first_s: float = 0.0,
        limit_s: float = math.inf,
        whole_trails: bool = True,
    ) -> None:
        self._edges, self._lap_s, self._limit_s = edges, lap_s, limit_s
        self._first_s, self._whole_trails = first_s - _BEFORE_S, whole_trails
        self._trails: list[list[Trail]] = [
            [Trail(self._first_s, 0, 0.0, index, 0, None)] for index in range(len(edges))
        ]
        self._open = [(True, True)] * len(edges)
        self._ends: dict[str, list[tuple[int, int]]] = {}  # by point: edge, and 0 or -1
        for index, edge in enumerate(edges):
            self._ends.setdefault(edge.a, []).append((index, 0))
            self._ends.setdefault(edge.b, []).append((index, -1))
        self._views_on = dict.fromkeys(self._ends, 0)
        self.start_counting()

    def start_counting(self) -> None:
        self.longest: tuple[float, Trail | None, Moment] = (0.0, None, (0, 0.0))
        self.overruns: list[tuple[float, float, int]] = []

    def play(self, changes: Sequence[Change], lap: int) -> None:
        """Go through one lap's changes, which are in time order."""
        for t_s, together in groupby(changes, itemgetter(0)):
            points: list[str] = []
            for change in together:
                self._apply(change, lap)
                edge = self._edges[change.edge]
                points += edge.a, edge.b
            self._spread(points, lap, t_s)

    def first_intruders(self) -> list[Trail]:
        """One for each gap that an intruder from before time 0 could still be in."""
        return [t for trails in self._trails for t in trails if t.born_s == self._first_s]

    def note_running(self, t_s: float) -> float:
        """Count the lives that are still running in the first lap. Returns the earliest birth."""
        for trails in self._trails:
            self._note(trails, 0, t_s)
        return min((trail.born_s for trails in self._trails for trail in trails), default=t_s)

    def _note(self, trails: list[Trail], lap: int, t_s: float) -> None:
        for trail in trails:
            if (life_s := lap * self._lap_s + t_s - trail.born_s) > self.longest[0]:
                self.longest = (life_s, trail, (lap, t_s))
            if life_s > self._limit_s:
                self.overruns.append((trail.born_s, trail.born_s + life_s, trail.edge))

    def _apply(self, change: Change, lap: int) -> None:
        t_s, index, parents, open_a, open_b = change
        old, new = self._trails[index], list[Trail]()
        self._note(old, lap, t_s)
        for gap, sources in enumerate(parents):
            oldest = min((old[source] for source in sources), key=itemgetter(0), default=None)
            born_s = oldest.born_s if oldest else lap * self._lap_s + t_s
            new.append(Trail(born_s, lap, t_s, index, gap, oldest if self._whole_trails else None))
        self._trails[index] = new
        edge, (was_a, was_b) = self._edges[index], self._open[index]
        self._views_on[edge.a] += was_a - open_a
        self._views_on[edge.b] += was_b - open_b
        self._open[index] = (open_a, open_b)

    def _spread(self, points: list[str], lap: int, t_s: float) -> None:
        while points:
            point = points.pop()
            if self._views_on[point]:
                continue
            ends = self._ends[point]
            oldest = min((self._trails[index][end] for index, end in ends), key=itemgetter(0))
            for index, end in ends:
                trails = self._trails[index]
                if trails[end].born_s > oldest.born_s:
                    before = oldest if self._whole_trails else None
                    trails[end] = Trail(oldest.born_s, lap, t_s, index, end % len(trails), before)
                    if len(trails) == 1:
                        points.append(self._edges[index].other(point))
