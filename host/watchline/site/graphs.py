"""networkx's searches, in an order that is the same in every run."""

from collections.abc import Iterator
from typing import Any

import networkx as nx


def parents_from(graph: nx.Graph, root: Any) -> dict[Any, Any]:
    """Each node in breadth-first order, with the one before it. The root has None."""
    return {root: None} | dict(nx.bfs_predecessors(graph, root))


def components(graph: nx.Graph) -> Iterator[list[Any]]:
    """The connected parts, each breadth first from its first node."""
    seen = set()
    for first in graph:
        if first not in seen:
            seen.update(nodes := list(parents_from(graph, first)))
            yield nodes
