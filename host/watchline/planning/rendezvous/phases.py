"""Phases for the junctions of given paths, as fractions of the period."""

from collections.abc import Hashable, Mapping
from itertools import chain

import networkx as nx

from watchline.planning.rendezvous.paths import Paths, junctions_of
from watchline.site.graphs import components

Phases = Mapping[Hashable, float]


def junction_graph(paths: Paths) -> nx.MultiGraph:
    """Junctions, joined by the cameras that shuttle between them."""
    graph = nx.MultiGraph()
    graph.add_edges_from((*ends, name) for name, ends in junctions_of(paths).items())
    return graph


def coloured(graph: nx.MultiGraph) -> dict[Hashable, float]:
    """Evenly spread phases that differ along every path: two of them wherever two will do."""
    colours = nx.greedy_color(graph, lambda *_: chain.from_iterable(components(graph)))
    count = max(colours.values(), default=0) + 1
    return {junction: colour / count for junction, colour in colours.items()}


def is_odd_ring(graph: nx.MultiGraph) -> bool:
    regular = all(degree == 2 for _, degree in graph.degree)
    return bool(len(graph) % 2 and regular and nx.is_connected(graph))


def staggered(graph: nx.MultiGraph, crossings_s: Mapping[str, float]) -> Phases:
    """On an odd ring the phases close up after a lap if the crossings give up half a period."""
    total_s, count = sum(crossings_s.values()), len(graph)
    period_s = max(2 * max(crossings_s.values()), 2 * total_s / (count - 1))
    spare = count / 2 - total_s / period_s
    phases, phase = {}, 0.0
    for junction, _, name in nx.edge_dfs(graph, next(iter(graph))):
        phases[junction] = phase
        phase = (phase + 0.5 - (0.5 - crossings_s[name] / period_s) / spare / 2) % 1
    return phases
