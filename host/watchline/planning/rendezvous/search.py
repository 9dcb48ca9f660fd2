"""The best rendezvous for one piece of a site."""

from watchline.planning.partition import Mounts
from watchline.planning.rendezvous.joint import best_jointly
from watchline.planning.rendezvous.paper import tree_sync_paths
from watchline.planning.rendezvous.paths import (
    Paths,
    any_paths,
    best_tree_paths,
    is_hub,
    junctions_of,
)
from watchline.planning.rendezvous.phases import (
    Phases,
    coloured,
    is_odd_ring,
    junction_graph,
    staggered,
)
from watchline.planning.rendezvous.shuttles import balanced, schedule_of
from watchline.planning.result import Schedule
from watchline.site import Piece, Site

# The program chooses the paths too for so many cameras, and only the phases for so many.
_FREE_CAMERAS, _FIXED_CAMERAS = 100, 2000
_FIXED_CYCLES = 60
_GAIN = 1e-6  # a rival must be this much better, as a fraction


def best_rendezvous(site: Site, piece: Piece, mounts: Mounts) -> Schedule | None:
    """None if the piece has no rendezvous."""
    paths = any_paths(site, piece, mounts)
    if paths is None:
        return None
    cycles = len(piece.edges) - len(piece.points) + 1
    hubs = any(is_hub(site, point) for point in piece.points)
    if hubs and not cycles:
        paths = best_tree_paths(site, piece, mounts)
    graph = junction_graph(paths)
    phases = coloured(graph)
    alternating = set(phases.values()) == {0.0, 0.5}
    if odd_ring := is_odd_ring(graph):
        halves = dict.fromkeys(junctions_of(paths), 0.5)
        phases = dict(staggered(graph, balanced(site, piece, mounts, paths, halves)[1]))
    best = schedule_of(site, piece, mounts, paths, phases)

    rival: tuple[Paths, Phases] | None = None
    if not cycles:
        # With one edge each, no camera spends time turning.
        if len(paths) <= _FIXED_CAMERAS and (single := tree_sync_paths(site, piece)):
            rival = single, coloured(junction_graph(single))
    elif len(paths) <= _FREE_CAMERAS:
        if hubs or not alternating:
            rival = best_jointly(site, piece, mounts, best.period_s, None)
    elif not (alternating or odd_ring) and len(paths) <= _FIXED_CAMERAS and cycles <= _FIXED_CYCLES:
        rival = best_jointly(site, piece, mounts, best.period_s, paths)
    if rival:
        other = schedule_of(site, piece, mounts, *rival)
        return other if other.period_s < best.period_s * (1 - _GAIN) else best
    return best
