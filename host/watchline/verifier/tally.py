"""Gathers what is found on each edge and piece of a site into one verdict."""

import math
from collections.abc import Callable, Iterable

from watchline.site import Edge
from watchline.verifier.verdict import Place, Spot, Verdict
from watchline.verifier.waits import Waits

_DIGITS = 6  # times are good to a microsecond: see TOUCH_M


class Tally:
    def __init__(self) -> None:
        self.waited_metre_s = self.visited_m = 0.0
        self._static_s = self._dynamic_s = self._unseen_m = self._widest_m = 0.0
        self._spot: Spot | None = None
        self._route: Callable[[], Iterable[Place]] = tuple

    def wait(self, edge: Edge, wait_s: float, distance_m: float, from_s: float) -> None:
        if wait_s > self._static_s:
            self._static_s = wait_s
            self._spot = Spot(edge.a, edge.b, distance_m, from_s, from_s + wait_s)

    def unseen(self, edge: Edge, length_m: float, distance_m: float, until_s: float) -> None:
        self._unseen_m += length_m
        if length_m > self._widest_m:
            self._widest_m, self._static_s = length_m, math.inf
            self._spot = Spot(edge.a, edge.b, distance_m, 0.0, until_s)

    def edge(self, edge: Edge, waits: Waits, end_s: float) -> None:
        """Take what an edge has counted, and the waits that are still running at the end."""
        self.unseen(edge, *waits.finish(end_s), end_s)
        self.count(edge, waits)

    def count(self, edge: Edge, waits: Waits) -> None:
        self.wait(edge, *waits.worst)
        self.waited_metre_s += waits.waited_metre_s
        self.visited_m += waits.visited_m

    def life(self, life_s: float, route: Callable[[], Iterable[Place]] = tuple) -> None:
        if life_s > self._dynamic_s or (life_s == self._dynamic_s and self._route is tuple):
            self._dynamic_s, self._route = life_s, route

    def verdict(self, start_s: float = 0.0) -> Verdict:
        spot = self._spot
        if spot:
            times_s = spot.from_s + start_s, spot.until_s + start_s
            spot = Spot(spot.a, spot.b, spot.distance_m, *times_s)
        mean_s = self.waited_metre_s / self.visited_m if self.visited_m else self._static_s
        return Verdict(
            static_s=round(self._static_s, _DIGITS),
            dynamic_s=round(max(self._dynamic_s, self._static_s), _DIGITS),
            mean_wait_s=round(mean_s, _DIGITS),
            unseen_m=self._unseen_m,
            worst_spot=spot,
            escape=tuple((t_s + start_s, a, b, m) for t_s, a, b, m in self._route()),
        )
