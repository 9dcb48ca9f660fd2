"""Which cameras' boards listen to each other."""

import math
from collections.abc import Iterator
from itertools import pairwise

import networkx as nx

from watchline.site import bearings
from watchline.site.model import Site

RADIO_RANGE_M = 150.0  # boards this close are taken to hear each other
_LEAST_LINKS = 3


def partners_of(site: Site, *, in_step: bool) -> nx.Graph:
    """Neighbours and, to keep time, cameras whose edges meet at a point with no camera."""
    graph = nx.empty_graph(site.cameras)
    cameras = site.cameras
    graph.add_edges_from((e.a, e.b) for e in site.edges if e.a in cameras and e.b in cameras)
    for point, towards in site.edges_at.items() if in_step else ():
        if point not in cameras:
            graph.add_edges_from(_loop([to for to in towards if to in cameras]))
    return graph


def with_relays(site: Site, partners: nx.Graph) -> nx.Graph:
    """The partners of each camera also listen to each other, in a loop around it.

    So word has a short way round each link, and round each dead camera, and a board reads the
    frames of about three cameras for each partner. A camera at a dead end, which that leaves with
    only two, gets a third.
    """
    graph = nx.Graph(partners)
    for name in partners:
        pole = site.pole(name)
        around = sorted((bearings.toward_deg(pole, site.pole(to)), to) for to in partners[name])
        graph.add_edges_from(_loop([to for _, to in around]))
    for name in partners:
        if len(graph[name]) < _LEAST_LINKS:
            beyond = {to for near in graph[name] for to in partners[near]} - {name, *graph[name]}
            if beyond:
                graph.add_edge(name, min((apart_m(site, name, to), to) for to in beyond)[1])
    return graph


def apart_m(site: Site, a: str, b: str) -> float:
    return math.dist(site.pole(a), site.pole(b))


def _loop(names: list[str]) -> Iterator[tuple[str, str]]:
    return pairwise(names + names[:1]) if len(names) > 1 else iter(())
