"""Sweeps that clear edges one by one, with a neighbour to guard the point that a camera leaves.

A camera may leave its point along an edge when its other edges are all clean or all dirty.
Otherwise a neighbour that may leave its own point must hold its view there meanwhile. The search is
over the order of the edges.
"""

from collections.abc import Sequence
from random import Random

from watchline.planning.partition import Mounts, sees_all_of
from watchline.planning.sweep.timetable import Meeting, Stop, Timetable, split
from watchline.site import Edge, Piece, Site
from watchline.site.graphs import parents_from

_TRIES_PER_EDGE = 25  # without a gain, before the search starts afresh
_POWER = 8  # of the cameras' last times, to tell apart orders that end together


def guarded_sweep(
    site: Site, piece: Piece, mounts: Mounts, work: int
) -> tuple[list[Meeting], list[Edge]]:
    """The best sweep found, and the edges that it could not clear."""
    random, count = Random(0), len(piece.edges)
    best = now = _Clearing(site, mounts, _leaves_first(site, _middle(site, piece), random))
    stale = 0
    for _ in range(work // count):
        if fresh := stale > _TRIES_PER_EDGE * count or (now.left and stale > count):
            order = _leaves_first(site, random.choice(piece.points), random)
        else:
            order = _moved(site, now.order, random)
        tried = _Clearing(site, mounts, order)
        stale = 0 if fresh or tried.cost < now.cost else stale + 1
        if fresh or tried.cost <= now.cost:
            now = tried
        best = min(best, tried, key=lambda each: (len(each.left), each.end_s))
    return best.table.meetings, best.left


def _middle(site: Site, piece: Piece) -> str:
    """The point halfway along a long path."""
    parents = parents_from(site.graph, piece.points[-1])
    path: list[str] = [next(reversed(parents))]
    while parent := parents[path[-1]]:
        path.append(parent)
    return path[len(path) // 2]


def _leaves_first(site: Site, root: str, random: Random) -> list[Edge]:
    """Each point clears all its edges but the one toward the root. On a tree that never sticks."""
    parents, order = {root: root}, [root]
    for point in order:  # breadth first, with each point's children shuffled
        random.shuffle(children := [to for to in site.edges_at[point] if to not in parents])
        parents.update(dict.fromkeys(children, point))
        order += children
    edges = (e for p in order[::-1] for to, e in site.edges_at[p].items() if to != parents[p])
    return list(dict.fromkeys(edges))


def _moved(site: Site, order: Sequence[Edge], random: Random) -> list[Edge]:
    edge = random.choice(order)
    point = random.choice((edge.a, edge.b))
    chosen = [edge]
    if random.random() < 0.3:
        chosen += (e for e in site.edges_at[point].values() if e is not edge)
        chosen = chosen[: random.randint(2, 4)]
    rest = [each for each in order if not any(each is one for one in chosen)]
    at = random.randint(0, len(rest))
    return [*rest[:at], *chosen, *rest[at:]]


class _Clearing:
    """Clears edges in an order, and puts off those that cannot be cleared yet."""

    def __init__(self, site: Site, mounts: Mounts, order: Sequence[Edge]) -> None:
        self._site, self._mounts = site, mounts
        self._clean: dict[str, set[str]] = {}
        self.table = Timetable(mounts)
        self.order, self.left = order, list(order)
        while len(left := [edge for edge in self.left if not self._clear(edge)]) < len(self.left):
            self.left = left
        self.end_s = max(self.table.times_s, default=0.0)
        self.cost = len(self.left), sum(t_s**_POWER for t_s in self.table.busy_s.values())

    def _is_free(self, name: str, toward: str) -> bool:
        clean = self._clean.get(name, ())
        return len(clean) - (toward in clean) in (0, len(self._site.edges_at[name]) - 1)

    def _clear(self, edge: Edge) -> bool:
        site, a, b = self._site, edge.a, edge.b
        if b in self._clean.get(a, ()):
            return True
        bare = next((point for point in (a, b) if point not in self._mounts), None)
        if bare is not None:  # nobody stays there, so all its cameras come at once
            cleared = list(site.edges_at[bare].values())
            options: list[Meeting] = [{to: self._far(to, bare) for to in site.edges_at[bare]}]
        else:
            cleared = [edge]
            options = [
                {name: self._far(name, toward), toward: None}
                for name, toward in ((a, b), (b, a))
                if sees_all_of(site, name, toward)
            ]
            if site.reach_m(a, b) and site.reach_m(b, a):
                options.insert(0, self._level(edge))
        ways = [(guards, meeting) for meeting in options if (guards := self._guards(meeting))]
        if not ways:
            return False
        (_, _, posts), meeting = min(ways, key=lambda way: way[0][:2])
        handover = {**posts, **{post.toward: None for post in posts.values()}}
        # A camera with one edge has no other meeting to bring it home. It starts there if the
        # others keep it waiting anyway, and else goes there afterward.
        ready_s = max(self.table.arrival_s(name, stop) for name, stop in meeting.items())
        steps: list[Meeting] = [handover, {**meeting, **posts}, handover] if posts else [meeting]
        for name, stop in meeting.items():
            if stop and len(site.edges_at[name]) == 1:
                waits_m = ready_s * self._mounts[name].speed
                early = name not in self.table.busy_s and waits_m > stop.distance_m
                steps.insert(0 if early else len(steps), {name: None})
        for step in steps:
            self.table.add(step)
        for each_edge in cleared:
            self._clean.setdefault(each_edge.a, set()).add(each_edge.b)
            self._clean.setdefault(each_edge.b, set()).add(each_edge.a)
        return True

    def _far(self, name: str, toward: str) -> Stop:
        return Stop(toward, self._site.edges_at[name][toward].length_m)

    def _level(self, edge: Edge) -> dict[str, Stop]:
        """A meeting that both cameras would reach together."""
        pace_a, pace_b = (1 / self._mounts[name].speed for name in (edge.a, edge.b))
        lead_s = self.table.arrival_s(edge.b, None) - self.table.arrival_s(edge.a, None)
        return split(
            self._site, edge.a, edge.b, (edge.length_m * pace_b + lead_s) / (pace_a + pace_b)
        )

    def _guards(self, meeting: Meeting) -> tuple[int, float, dict[str, Stop]] | None:
        """The guards that a meeting needs: how many, when the last arrives, and their stops."""
        site, posts, ready_s = self._site, dict[str, Stop](), 0.0
        for name, stop in meeting.items():
            if stop and not self._is_free(name, stop.toward):
                able = [
                    (self.table.arrival_s(guard, self._far(guard, name)), guard)
                    for guard in site.edges_at[name]
                    if guard not in meeting
                    and guard not in posts
                    and sees_all_of(site, guard, name)
                    and self._is_free(guard, name)
                ]
                if not able:
                    return None
                arrival_s, guard = min(able)
                posts[guard], ready_s = self._far(guard, name), max(ready_s, arrival_s)
        return len(posts), ready_s, posts
