"""A time that no motion of the cameras can beat, against a static intruder or a dynamic one.

The three bounds are proved in docs/guarantees.md. Each holds for any group of cameras, so the
partition only suggests which groups are worth trying. They are taken on the least scale, which no
camera can outrun, and not on the scale that plans use.
"""

from collections.abc import Iterator, Sequence

import networkx as nx

from watchline.planning.partition import ROUNDING_M, Mounts, Partition
from watchline.site import Edge, Mount, Site, scale_of
from watchline.site.graphs import components

_LEVEL_S = 1e-6


def lower_bound_s(ground: Site, partition: Partition, *, ideal: bool) -> float:
    scale = scale_of(ground, ideal=ideal, least=True)
    site, mounts = scale.site, scale.mounts
    alone_s = max(_alone_s(site, name, mount) for name, mount in mounts.items())
    groups = [*level_groups(site, partition), list(mounts)]
    return max(alone_s, *(_together_s(site, mounts, group) for group in groups))


def level_groups(site: Site, partition: Partition) -> Iterator[list[str]]:
    """The connected groups of cameras that have the same time."""
    times_s = partition.times_s
    level = nx.empty_graph(times_s)
    level.add_edges_from(
        (e.a, e.b)
        for e in site.edges
        if e.a in times_s and e.b in times_s and abs(times_s[e.a] - times_s[e.b]) < _LEVEL_S
    )
    return components(level)


def private_m(site: Site, name: str, toward: str) -> float:
    """How much of an edge, from the camera's point, no other camera reaches."""
    left_m = site.edges_at[name][toward].length_m - site.reach_m(toward, name)
    return left_m if left_m > ROUNDING_M else 0.0


def _alone_s(site: Site, name: str, mount: Mount) -> float:
    """One round trip through all that only this camera reaches."""
    arms = {toward: m for toward in mount.arms if (m := private_m(site, name, toward))}
    if not arms:
        return 0.0
    first, last = next(iter(arms)), next(reversed(arms))
    return 2 * (sum(arms.values()) / mount.speed + mount.turn_s(first, last))


def _together_s(site: Site, mounts: Mounts, group: Sequence[str]) -> float:
    """One pass over all that only the group reaches, or two over a part with few cycles."""
    members = set(group)
    inner: list[Edge] = []
    outer_m = 0.0
    anchored = True
    for name in group:
        anchored = anchored and any(private_m(site, name, far) for far in site.edges_at[name])
        for toward, edge in site.edges_at[name].items():
            if toward not in members:
                outer_m += private_m(site, name, toward)
            elif name == edge.a:
                inner.append(edge)
    speeds = [mounts[name].speed for name in group]
    one_pass_s = (outer_m + sum(edge.length_m for edge in inner)) / sum(speeds)
    pace = sum(speeds) if anchored else len(speeds) * max(speeds)
    return max(one_pass_s, 2 * (outer_m + _one_each_m(site, inner)) / pace)


def _one_each_m(site: Site, edges: list[Edge]) -> float:
    """The most of `edges` that counts when each camera answers for one overlap of reaches."""

    def overlap_m(edge: Edge) -> float:
        return site.reach_m(edge.a, edge.b) + site.reach_m(edge.b, edge.a) - edge.length_m

    parts = nx.utils.UnionFind()
    with_cycle = set()
    total_m = 0.0
    for edge in sorted(edges, key=overlap_m, reverse=True):
        a, b = parts[edge.a], parts[edge.b]
        if a in with_cycle and b in with_cycle:
            total_m += edge.length_m - overlap_m(edge)
            continue
        total_m += edge.length_m
        parts.union(a, b)
        if a == b or a in with_cycle or b in with_cycle:
            with_cycle.add(parts[a])
    return total_m
