"""Which edges each camera shuttles along.

A camera with one or two edges uses them all. A hub, a camera with three or more, uses one at most,
and its neighbours cover its other edges whole.
"""

from collections.abc import Hashable, Mapping

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from watchline.planning.partition import ROUNDING_M, Mounts, sees_all_of
from watchline.site import Mount, Piece, Site
from watchline.site.graphs import parents_from

Ends = tuple[str | None, str | None]  # as in `PlannedShuttle`
Paths = Mapping[str, Ends]

PARKED: Ends = (None, None)
_HALVINGS = 24


def is_hub(site: Site, point: str) -> bool:
    return point in site.cameras and len(site.edges_at[point]) > 2


def plain_ends(site: Site, name: str, mount: Mount) -> Ends:
    """The path of a camera that is not a hub."""
    first, last = [None, *(to if site.reach_m(name, to) else None for to in mount.arms)][-2:]
    return first, last


def turn_s(mount: Mount, ends: Ends) -> float:
    return 0.0 if ends[0] is None or ends[1] is None else mount.turn_s(ends[0], ends[1])


def junctions_of(paths: Paths) -> dict[str, tuple[Hashable, Hashable]]:
    """Where each moving camera's path ends. All cameras with a junction must be there at once.

    A parked camera is a wall, so those that come up to it need not meet.
    """

    def junction(name: str, toward: str | None) -> Hashable:
        if toward is None:
            return name
        if toward in paths and (name in paths[toward] or paths[toward] == PARKED):
            return frozenset((name, toward))
        return toward

    return {
        name: (junction(name, ends[0]), junction(name, ends[1]))
        for name, ends in paths.items()
        if ends != PARKED
    }


def any_paths(site: Site, piece: Piece, mounts: Mounts) -> Paths | None:
    """Paths that cover the piece, or None if no rendezvous exists."""
    picks: dict[str, str] = {}
    either = []
    for edge in piece.edges:
        forced = [
            (name, toward)
            for name, toward in ((edge.a, edge.b), (edge.b, edge.a))
            if is_hub(site, name) and not sees_all_of(site, toward, name)
        ]
        if any(picks.setdefault(name, toward) != toward for name, toward in forced):
            return None
        if not forced and is_hub(site, edge.a) and is_hub(site, edge.b):
            either.append(edge)
    numbers = {point: number for number, point in enumerate(piece.points)}
    options = [
        (row, numbers[name])
        for row, edge in enumerate(either)
        for name in (edge.a, edge.b)
        if name not in picks
    ]
    rows, columns = np.array(options, dtype=np.int32).reshape(-1, 2).T
    graph = sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), (len(either), len(numbers)))
    for edge, column in zip(either, maximum_bipartite_matching(graph, "column"), strict=True):
        if column < 0:
            return None
        picks[piece.points[column]] = edge.other(piece.points[column])
    return _paths(site, piece, mounts, picks)


def best_tree_paths(site: Site, piece: Piece, mounts: Mounts) -> Paths:
    """On a tree that has a rendezvous, the paths whose slowest crossing is the quickest."""
    parents = parents_from(site.graph, piece.points[0])
    rows = [_TreeRow(site, point, parents[point], mounts) for point in reversed(piece.points)]
    low_s, high_s = 0.0, 1.0 + max(row.most_s for row in rows)
    for _ in range(_HALVINGS):
        middle_s = (low_s + high_s) / 2
        low_s, high_s = (middle_s, high_s) if _picks(rows, middle_s) is None else (low_s, middle_s)
    return _paths(site, piece, mounts, _picks(rows, high_s) or {})


class _TreeRow:
    """What the search needs to know of one point of a rooted tree."""

    def __init__(self, site: Site, point: str, parent: str | None, mounts: Mounts) -> None:
        mount, edges = mounts.get(point), site.edges_at[point]
        self.point, self.parent, self.hub = point, parent, is_hub(site, point)
        self.speed = mount.speed if mount else 0.0
        self.turn_s = 0.0
        if mount and not self.hub:
            self.turn_s = turn_s(mount, plain_ends(site, point, mount))
        self.up_m = 0.0 if parent is None else site.reach_m(point, parent)
        self.down = [(to, e.length_m, site.reach_m(point, to)) for to, e in edges.items()]
        self.most_s = self.turn_s + sum(m for *_, m in self.down) / self.speed if mount else 0.0
        self.down = [child for child in self.down if child[0] != parent]


def _picks(rows: list[_TreeRow], crossing_s: float) -> dict[str, str] | None:
    """From the leaves up, each camera takes what its children leave, then all it can above."""
    picks: dict[str, str] = {}
    takes_m: dict[str, float] = {}
    for row in rows:
        left_m = (crossing_s - row.turn_s) * row.speed
        for child, length_m, reach_m in row.down:
            if (rest_m := length_m - takes_m[child]) > ROUNDING_M:
                left_m -= rest_m
                if rest_m > reach_m + ROUNDING_M or row.point in picks:
                    return None
                if row.hub:
                    picks[row.point] = child
        if left_m < 0:
            return None
        takes_m[row.point] = 0.0 if row.point in picks else min(left_m, row.up_m)
        if row.hub and row.parent is not None:
            picks.setdefault(row.point, row.parent)
    return picks


def _paths(site: Site, piece: Piece, mounts: Mounts, picks: Mapping[str, str]) -> Paths:
    paths: dict[str, Ends] = {}
    for name in piece.points:
        if is_hub(site, name):
            longest = max((site.reach_m(name, to), to) for to in site.edges_at[name])[1]
            pick = picks.get(name, longest)
            paths[name] = (None, pick) if site.reach_m(name, pick) else PARKED
        elif name in mounts:
            paths[name] = plain_ends(site, name, mounts[name])
    return paths
