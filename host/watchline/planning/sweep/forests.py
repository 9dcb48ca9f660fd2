"""Sweeps in which each camera comes in by one edge, guards its point, and leaves by another.

Every edge is then some camera's way in or way out, or that of both its cameras, who meet on it. A
camera can start in only once the camera at the far end is home, so the ways in form a forest, and
so, counting back from the end, do the ways out. The sweep lasts as long as the largest sum of a
camera's two depths. Simulated annealing brings that down.
"""

import math
from random import Random

from watchline.planning.partition import Mounts, sees_all_of
from watchline.planning.sweep.timetable import Meeting, split
from watchline.site import Piece, Site

IN, OUT = 0, 1
Mode = tuple[int, tuple[int, ...]]  # IN or OUT, and the cameras that sweep the edge
NOBODY: Mode = (IN, ())

_CHAIN = 8  # the most edges that one move may push aside
_POWER = 6  # the cost of a camera's time, so that the slowest count most
_HOT, _COLD = 0.5, 0.004
_UNSWEPT = 1e4  # the cost of an edge with no camera, beside 1 for a camera at the usual time


def forest_sweep(site: Site, piece: Piece, mounts: Mounts, work: int) -> list[Meeting] | None:
    forests = _Forests(site, piece, mounts)
    if not forests.may_exist():
        return None
    forests.peel()
    best = forests.anneal(work, Random(0))
    return forests.meetings(best) if best else None


class _Forests:
    """Points and edges go by number."""

    def __init__(self, site: Site, piece: Piece, mounts: Mounts) -> None:
        self._site, self._names = site, piece.points
        number = {point: index for index, point in enumerate(piece.points)}
        self._ends = [(number[edge.a], number[edge.b]) for edge in piece.edges]
        self._lengths_m = [edge.length_m for edge in piece.edges]
        self._speeds = [mounts[point].speed if point in mounts else 0.0 for point in piece.points]
        self._at: list[list[int]] = [[] for _ in piece.points]
        self._teams: list[dict[tuple[int, ...], dict[int, float]]] = []  # each one's time
        for index, edge in enumerate(piece.edges):
            teams: dict[tuple[int, ...], dict[int, float]] = {}
            for name, toward in ((edge.a, edge.b), (edge.b, edge.a)):
                self._at[number[name]].append(index)
                if sees_all_of(site, name, toward):
                    teams[number[name],] = {number[name]: edge.length_m / mounts[name].speed}
            if site.reach_m(edge.a, edge.b) and site.reach_m(edge.b, edge.a):
                teams[self._ends[index]] = {
                    number[name]: stop[1] / mounts[name].speed
                    for name, stop in self._halfway(index).items()
                    if stop
                }
            self._teams.append(teams)
        self._options = [[(way, team) for way in (IN, OUT) for team in its] for its in self._teams]
        self._modes = [NOBODY] * len(self._ends)
        self._ways = [[-1] * len(number), [-1] * len(number)]  # each camera's edge
        self._depths_s = [[0.0] * len(number), [0.0] * len(number)]
        self._visits = 0

    def may_exist(self) -> bool:
        """False if a camera is needed on three edges, or there are too many edges in all."""
        needed = [0] * len(self._at)
        for teams, ends in zip(self._teams, self._ends, strict=True):
            for point in ends:
                needed[point] += all(point in team for team in teams)
        return max(needed) <= 2 and len(self._ends) <= 2 * sum(map(bool, self._speeds))

    def peel(self) -> None:
        """A first answer: cameras with two edges left take them, and the last taken go first."""
        left = [set(edges) for edges in self._at]
        queue = [point for point, edges in enumerate(left) if len(edges) <= 2]
        order = []
        for point in queue:
            for edge in sorted(left[point]) if self._speeds[point] else ():
                order.append((edge, point))
                for end in self._ends[edge]:
                    left[end].discard(edge)
                    if end != point and len(left[end]) == 2:
                        queue.append(end)
        for edge, point in reversed(order):
            other = sum(self._ends[edge]) - point
            free = [mode for mode in self._options[edge] if not self._rivals(edge, mode)]
            if free:
                mode = min(free, key=lambda m: (m[1] != (point,), self._depths_s[m[0]][other]))
                self._set(edge, mode)
                if self._update([(edge, NOBODY)]) is None:
                    self._set(edge, NOBODY)

    def anneal(self, work: int, random: Random) -> list[Mode] | None:
        modes, (ins_s, outs_s) = self._modes, self._depths_s
        best, best_s = None, math.inf
        unswept = modes.count(NOBODY)
        unit_s, review = 1.0, 0
        self._visits = 0
        while True:
            if self._visits >= min(review, work):
                review = self._visits + 2 * len(modes)
                times_s = sorted(map(sum, zip(ins_s, outs_s, strict=True)))
                if not unswept and times_s[-1] < best_s:
                    best, best_s = list(modes), times_s[-1]
                if self._visits >= work:
                    return best
                unit_s = times_s[-1] or 1.0
                heat = _HOT * (_COLD / _HOT) ** (self._visits / work)
            undo = self._shake(random)
            before = self._update(undo)
            if before is not None:
                first = dict(reversed(undo))
                lost = sum((modes[edge] == NOBODY) - (was == NOBODY) for edge, was in first.items())
                cost = _UNSWEPT * lost + sum(
                    ((ins_s[p] + outs_s[p]) / unit_s) ** _POWER - (sum(was) / unit_s) ** _POWER
                    for p, was in before.items()
                )
                if cost <= 0 or random.random() < math.exp(-cost / heat):
                    unswept += lost
                    continue
                for point, was_s in before.items():
                    ins_s[point], outs_s[point] = was_s
            for edge, mode in reversed(undo):
                self._set(edge, mode)

    def meetings(self, modes: list[Mode]) -> list[Meeting]:
        for edge in range(len(modes)):
            self._set(edge, NOBODY)
        for edge, mode in enumerate(modes):
            self._set(edge, mode)
        self._depths_s = [
            [self._depth_s(way, p) for p in range(len(self._at))] for way in (IN, OUT)
        ]
        found: dict[tuple[int, float, int], dict[str, tuple[str, float] | None]] = {}
        for edge, (way, team) in enumerate(modes):
            for point in team:
                if len(self._at[point]) == 1:  # no other meeting brings it home
                    depth_s = self._depths_s[way][point]
                    found[way, -depth_s if way else depth_s, point] = {self._names[point]: None}
            if len(team) == 2:
                found[way, 0.0, -1 - edge] = self._halfway(edge)
                continue
            far = sum(self._ends[edge]) - team[0]
            depth_s = self._depths_s[way][far]
            meeting = found.setdefault((way, -depth_s if way else depth_s, far), {})
            meeting[self._names[team[0]]] = (self._names[far], self._lengths_m[edge])
            if self._speeds[far]:
                meeting[self._names[far]] = None
        return [
            found[key] for key in sorted(found, key=lambda k: (*k[:2], -k[2] if k[0] else k[2]))
        ]

    def _halfway(self, edge: int) -> dict[str, tuple[str, float] | None]:
        a, b = self._ends[edge]
        from_a_m = self._lengths_m[edge] * self._speeds[a] / (self._speeds[a] + self._speeds[b])
        return split(self._site, self._names[a], self._names[b], from_a_m)

    def _set(self, edge: int, mode: Mode) -> None:
        way, team = self._modes[edge]
        for point in team:
            self._ways[way][point] = -1
        way, team = self._modes[edge] = mode
        for point in team:
            self._ways[way][point] = edge

    def _rivals(self, edge: int, mode: Mode) -> list[int]:
        """The edges that must change if this one takes this mode."""
        way, team = mode
        rivals = [taken for point in team if (taken := self._ways[way][point]) not in (-1, edge)]
        for point in self._ends[edge]:
            if not self._speeds[point]:  # nobody guards it, so all its cameras are there at once
                others = ((e, self._modes[e]) for e in self._at[point] if e != edge)
                rivals += [e for e, other in others if other[0] != way and other[1]]
        return rivals

    def _shake(self, random: Random) -> list[tuple[int, Mode]]:
        """Change one edge, then those that it pushes aside. Returns what each one was."""
        undo: list[tuple[int, Mode]] = []
        queue = [int(random.random() * len(self._modes))]
        for count, edge in enumerate(queue):
            self._visits += 1
            options = self._options[edge]
            if count:
                options = [mode for mode in options if not self._rivals(edge, mode)] or options
            mode = options[int(random.random() * len(options))]
            rivals = self._rivals(edge, mode)
            if count > _CHAIN or (count and any(rival in queue for rival in rivals)):
                continue
            for changed, new in (*((rival, NOBODY) for rival in rivals), (edge, mode)):
                undo.append((changed, self._modes[changed]))
                self._set(changed, new)
            queue += rivals
        return undo

    def _update(self, undo: list[tuple[int, Mode]]) -> dict[int, tuple[float, float]] | None:
        """Bring depths up to date and return the old ones. On a loop, change none and give None."""
        stale = {
            (way, point)
            for edge, was in undo
            for way, team in (was, self._modes[edge])
            for point in team
        }
        depths_s = {key: self._depth_s(*key) for key in stale}
        if math.inf in depths_s.values():
            return None
        before: dict[int, tuple[float, float]] = {}
        queue = list(depths_s.items())
        for (way, point), depth_s in queue:
            self._visits += 1
            before.setdefault(point, (self._depths_s[IN][point], self._depths_s[OUT][point]))
            self._depths_s[way][point] = depth_s
            for edge in self._at[point]:
                its_way, team = self._modes[edge]
                child = team[0] if its_way == way and len(team) == 1 else point
                if child != point and (way, child) not in stale:
                    queue.append(((way, child), depth_s + self._teams[edge][team][child]))
        return before

    def _depth_s(self, way: int, point: int) -> float:
        depth_s, passed = 0.0, set()
        while (edge := self._ways[way][point]) >= 0:
            if point in passed:
                return math.inf
            passed.add(point)
            team = self._modes[edge][1]
            depth_s += self._teams[edge][team][point]
            if len(team) == 2:
                break
            point = sum(self._ends[edge]) - point
        self._visits += len(passed) // 8
        return depth_s
