"""What a site loses because some boards are too far apart to hear each other."""

from collections.abc import Iterator, Sequence

import networkx as nx

from watchline.io.wording import listed, named
from watchline.site.model import Site
from watchline.site.radio import apart_m, partners_of, with_relays
from watchline_core.link import DEAD_AFTER_MS

_PAIRS_SHOWN = 5
_HOPS_A_SECOND = 4  # of `dead_after`: word then gets round and back in time, with some to spare


def range_warnings(site: Site, range_m: float) -> Iterator[str]:
    in_step = site.trajectory != "df"
    partners = partners_of(site, in_step=in_step)
    linked = with_relays(site, partners)
    far = [pair for pair in linked.edges if apart_m(site, *pair) > range_m]
    if not far:
        return
    if neighbours := [(a, b) for a, b in far if b in site.edges_at[a]]:
        yield (
            f"these neighbours are beyond a radio range of {range_m:g} m: "
            f"{_pairs(site, neighbours)}. Unless they hear each other, both sweep all that they "
            "reach of their edge. Put a camera between them, or give --range if the radios reach "
            "further."
        )
    in_range = nx.Graph(linked)
    in_range.remove_edges_from(far)
    groups = {name: at for at, its in enumerate(nx.connected_components(in_range)) for name in its}
    if apart := [
        (a, b) for a, b in partners.edges if b not in site.edges_at[a] and groups[a] != groups[b]
    ]:
        yield (
            f"these cameras must keep time for sync, and no chain of hops of {range_m:g} m joins "
            f"them: {_pairs(site, apart)}. Put a camera on the point where their edges meet."
        )
    hops = round(_HOPS_A_SECOND * (site.dead_after or DEAD_AFTER_MS / 1000))
    if lone := [
        (a, b)
        for a, b in partners.edges
        if in_range.has_edge(a, b)
        and any(nx.common_neighbors(linked, a, b))
        and not _has_detour(in_range, a, b, hops)
    ]:
        yield (
            f"at a radio range of {range_m:g} m, word cannot go round these links in {hops} hops: "
            f"{_pairs(site, lone)}. A fade there that outlasts `dead_after` counts as a death."
        )
    if in_step and (
        vital := [n for n in nx.articulation_points(in_range) if not site.blind_m([n])]
    ):
        yield (
            f"at a radio range of {range_m:g} m, the rest cannot keep time without "
            f"{named('camera', sorted(vital))}. After such a death they fall back to df, whatever "
            "`plan` gives for it."
        )


def _has_detour(graph: nx.Graph, a: str, b: str, hops: int) -> bool:
    reached, front = {a}, set(graph[a]) - {b}
    for _ in range(hops):
        if b in front or not front:
            return bool(front)
        reached |= front
        front = {to for name in front for to in graph[name]} - reached
    return False


def _pairs(site: Site, pairs: Sequence[tuple[str, str]]) -> str:
    """The furthest apart come first."""
    ordered = sorted(((apart_m(site, a, b), a, b) for a, b in pairs), key=lambda row: -row[0])
    return listed([f"{a!r} and {b!r} ({m:,.1f} m)" for m, a, b in ordered], _PAIRS_SHOWN)
