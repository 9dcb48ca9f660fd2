"""The waits between visits along one edge, and the changes in its gaps.

A gap is a list of (place, time last seen), linear in between. A view that draws back lays more of
it down, and one that advances uses it up, which ends the wait of each place it passes.
"""

import math
from collections import deque
from collections.abc import Iterable
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from watchline.verifier.steps import HIGH_END, LOW_END, Curves, Shape, Step

Gap = deque[tuple[float, float]]
Wait = tuple[float, float, float]  # wait_s, distance_m, from_s

_SLIVER_M = 1e-12  # less than this in common does not make one gap the heir of another


class Change(NamedTuple):
    """An edge's gaps from `t_s` on. Each lists the gaps before it that it carries on from."""

    t_s: float
    edge: int
    parents: tuple[tuple[int, ...], ...]
    open_a: bool
    open_b: bool


class Waits:
    """Follows one edge from time 0, when all of it is taken as just seen.

    `worst` is the longest wait. The mean wait is `waited_metre_s / visited_m`, and leaves out the
    waits that began at time 0. `overruns` gathers the waits that ended above `limit_s`, each as
    (from_s, until_s, wait_s, distance_m).
    """

    def __init__(self, edge: int, length_m: float, limit_s: float = math.inf) -> None:
        self._edge, self._limit_s = edge, limit_s
        self._gaps: list[Gap] = [deque([(0.0, 0.0), (length_m, 0.0)])]
        self._shape: Shape = (LOW_END, HIGH_END)
        self._curves: Curves = (0.0, length_m, 0.0, 0.0, 0.0, 0.0)
        self._compact_size = 0
        self.start_counting()

    def start_counting(self) -> None:
        self.worst: Wait = (0.0, 0.0, 0.0)
        self.overruns: list[tuple[float, float, float, float]] = []
        self.waited_metre_s = self.visited_m = 0.0

    def follow(self, steps: Iterable[Step], offset_s: float = 0.0) -> list[Change]:
        """Play steps that start at `offset_s`. The changes are timed as the steps are."""
        changes = []
        for t0, t1, shape, first, last in steps:
            if shape != self._shape or (
                first != self._curves and any(first[end] != self._curves[end] for end in shape)
            ):
                parents = self._recut([first[end] for end in shape], t0 + offset_s)
                ends = shape[:1] == (LOW_END,), shape[-1:] == (HIGH_END,)
                changes.append(Change(t0, self._edge, parents, *ends))
            self._shape, self._curves = shape, last
            for index, gap in enumerate(self._gaps):
                low_m, high_m = last[shape[2 * index]], last[shape[2 * index + 1]]
                self._move(gap, low_m, high_m, t0 + offset_s, t1 + offset_s)
        return changes

    def oldest(self) -> tuple[float, float]:
        """The longest wait that is still running: when it began, and where."""
        oldest = (math.inf, 0.0)
        for gap in self._gaps:
            for (x0, seen0), (x1, seen1) in pairwise(gap):
                if (seen0 < oldest[0] or seen1 < oldest[0]) and x1 - x0 > _SLIVER_M:
                    level = seen0 == seen1
                    oldest = (seen0, (x0 + x1) / 2) if level else min((seen0, x0), (seen1, x1))
        return oldest

    def compact(self) -> None:
        """Drop the entries that span no ground. They pile up where no view comes to use them."""
        if sum(map(len, self._gaps)) <= 2 * self._compact_size:
            return
        for gap in self._gaps:
            places = [list(entries) for _, entries in groupby(gap, itemgetter(0))]
            gap.clear()
            for entries in places:
                gap.extend(entries[:: max(1, len(entries) - 1)])
        self._compact_size = sum(map(len, self._gaps))

    def finish(self, end_s: float) -> tuple[float, float]:
        """End the waits that are still running. Returns how much was never seen, and where."""
        never = [
            (x1 - x0, (x0 + x1) / 2)
            for gap in self._gaps
            for (x0, seen0), (x1, seen1) in pairwise(gap)
            if not seen0 and not seen1 and x1 - x0 > _SLIVER_M
        ]
        counted = self.waited_metre_s, self.visited_m
        self._recut([], end_s)
        self.waited_metre_s, self.visited_m = counted
        return sum(width_m for width_m, _ in never), max(never, default=(0.0, 0.0))[1]

    def _move(self, gap: Gap, low_m: float, high_m: float, t0: float, t1: float) -> None:
        # Lay down first: one view may follow the other into what that has only just left.
        was_low_m, was_high_m = gap[0][0], gap[-1][0]
        if low_m < was_low_m:
            if gap[0][1] != t0:
                gap.appendleft((was_low_m, t0))
            gap.appendleft((low_m, t1))
        if high_m > was_high_m:
            if gap[-1][1] != t0:
                gap.append((was_high_m, t0))
            gap.append((high_m, t1))
        if low_m > was_low_m:
            self._use_up(gap, 0, low_m, t0, t1)
        if high_m < was_high_m:
            self._use_up(gap, -1, high_m, t0, t1)

    def _use_up(self, gap: Gap, end: int, to_m: float, t0: float, t1: float) -> None:
        """A view enters one end of the gap at `t0`, and is at `to_m` by `t1`."""
        pop, push, sign = (gap.pop, gap.append, -1) if end else (gap.popleft, gap.appendleft, 1)
        x0, seen0 = pop()
        if (to_m - x0) * sign <= 0:
            push((x0, seen0))
            return
        from_m, pace, wait0 = x0, (t1 - t0) / (to_m - x0), t0 - seen0
        while gap and x0 != to_m:
            x1, seen1 = gap[end]
            if (x1 - to_m) * sign > 0:
                x1, seen1 = to_m, seen0 + (seen1 - seen0) * (to_m - x0) / (x1 - x0)
            else:
                pop()
            wait1 = t0 + (x1 - from_m) * pace - seen1
            if width_m := abs(x1 - x0):
                if wait0 > self.worst[0] or wait1 > self.worst[0]:
                    self.worst = max((wait0, x0, seen0), (wait1, x1, seen1))
                if wait0 > self._limit_s or wait1 > self._limit_s:
                    self._overrun(*sorted([(wait0, x0, seen0), (wait1, x1, seen1)]))
                if seen0 or seen1:
                    self.waited_metre_s += width_m * (wait0 + wait1) / 2
                    self.visited_m += width_m
            x0, seen0, wait0 = x1, seen1, wait1
        push((to_m, seen0))

    def _overrun(self, least: Wait, most: Wait) -> None:
        """Note the part of a stretch that waited too long, given the waits at its ends."""
        (least_s, _, other_from_s), (most_s, distance_m, from_s) = least, most
        if least_s < self._limit_s:
            share = (most_s - self._limit_s) / (most_s - least_s)
            least_s, other_from_s = self._limit_s, from_s + share * (other_from_s - from_s)
        until_s = max(from_s + most_s, other_from_s + least_s)
        self.overruns.append((min(from_s, other_from_s), until_s, most_s, distance_m))

    def _recut(self, bounds_m: list[float], t_s: float) -> tuple[tuple[int, ...], ...]:
        """Change to gaps between these bounds, in an instant."""
        spans = list(zip(bounds_m[::2], bounds_m[1::2], strict=True))
        gaps: list[Gap] = [deque([(low_m, t_s)]) for low_m, _ in spans]
        parents: list[tuple[int, ...]] = [() for _ in spans]
        for parent, old in enumerate(self._gaps):
            for index, (low_m, high_m) in enumerate(spans):
                if old and min(high_m, old[-1][0]) - max(low_m, old[0][0]) > _SLIVER_M:
                    self._use_up(old, 0, low_m, t_s, t_s)
                    gaps[index].append((old[0][0], t_s))
                    _hand_over(old, gaps[index], high_m)
                    gaps[index].append((gaps[index][-1][0], t_s))
                    parents[index] += (parent,)
            if old:
                self._use_up(old, 0, old[-1][0], t_s, t_s)
        for gap, (_, high_m) in zip(gaps, spans, strict=True):
            gap.append((max(high_m, gap[-1][0]), t_s))
        self._gaps = gaps
        return tuple(parents)


def _hand_over(old: Gap, new: Gap, up_to_m: float) -> None:
    if old[-1][0] <= up_to_m:
        new.extend(old)
        old.clear()
        return
    while old[0][0] <= up_to_m:
        new.append(old.popleft())
    (x0, seen0), (x1, seen1) = new[-1], old[0]
    cut = (up_to_m, seen0 + (seen1 - seen0) * (up_to_m - x0) / (x1 - x0))
    new.append(cut)
    old.appendleft(cut)
