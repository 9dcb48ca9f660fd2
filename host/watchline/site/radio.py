"""Which cameras' boards listen to each other, and whether they are close enough to."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

import networkx as nx

from watchline.io.wording import listed
from watchline.site import bearings
from watchline.site.model import Site

RADIO_RANGE_M = 150.0  # boards this close are taken to hear each other
_LEAST_LINKS = 3
_PAIRS_SHOWN = 5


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
                graph.add_edge(name, min((_apart_m(site, name, to), to) for to in beyond)[1])
    return graph


def range_warnings(site: Site, range_m: float) -> Iterator[str]:
    apart_m = partial(_apart_m, site)

    def named(pairs: Sequence[tuple[str, str]]) -> str:
        ordered = sorted(pairs, key=lambda pair: -apart_m(*pair))
        each = [f"{a!r} and {b!r} ({apart_m(a, b):,.1f} m)" for a, b in ordered]
        return listed(each, _PAIRS_SHOWN)

    partners = partners_of(site, in_step=site.trajectory != "df")
    linked = with_relays(site, partners)
    far = [pair for pair in linked.edges if apart_m(*pair) > range_m]
    if not far:
        return
    if neighbours := [(a, b) for a, b in far if b in site.edges_at[a]]:
        yield (
            f"these neighbours are beyond a radio range of {range_m:g} m: {named(neighbours)}. "
            "Unless they hear each other, both sweep all that they reach of their edge. Put a "
            "camera between them, or give --range if the radios reach further."
        )
    in_range = nx.restricted_view(linked, (), far)
    groups = {name: at for at, its in enumerate(nx.connected_components(in_range)) for name in its}
    if apart := [
        (a, b) for a, b in partners.edges if b not in site.edges_at[a] and groups[a] != groups[b]
    ]:
        yield (
            f"these cameras must keep time for sync, and no chain of hops of {range_m:g} m joins "
            f"them: {named(apart)}. Put a camera on the point where their edges meet."
        )
    if lone := [pair for pair in nx.bridges(in_range) if any(nx.common_neighbors(linked, *pair))]:
        yield (
            f"at a radio range of {range_m:g} m no other board can relay between: {named(lone)}. "
            "A fade there that outlasts `dead_after` counts as a death."
        )


def _apart_m(site: Site, a: str, b: str) -> float:
    return math.dist(site.pole(a), site.pole(b))


def _loop(names: list[str]) -> Iterator[tuple[str, str]]:
    return pairwise(names + names[:1]) if len(names) > 1 else iter(())
