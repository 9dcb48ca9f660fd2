"""The paper's three trajectories against a moving intruder. Each is a kind of rendezvous."""

from watchline.io.errors import WatchlineError
from watchline.planning.partition import Mounts, sees_all_of
from watchline.planning.rendezvous.paths import PARKED, Ends, Paths, plain_ends
from watchline.planning.rendezvous.phases import coloured, junction_graph
from watchline.planning.rendezvous.shuttles import schedule_of
from watchline.planning.result import Schedule
from watchline.site import Piece, Site
from watchline.site.graphs import parents_from


def paper_schedule(site: Site, piece: Piece, mounts: Mounts, trajectory: str) -> Schedule:
    if fault := _misfit(site, piece, trajectory):
        raise WatchlineError(f"{trajectory} {fault}. Use --trajectory sync, which fits any site.")
    paths = tree_sync_paths(site, piece) if trajectory == "tree-sync" else None
    paths = paths or {n: plain_ends(site, n, mounts[n]) for n in piece.points if n in mounts}
    return schedule_of(site, piece, mounts, paths, coloured(junction_graph(paths)))


def tree_sync_paths(site: Site, piece: Piece) -> Paths | None:
    """On a tree, each camera sweeps its edge toward the root. None if one cannot."""
    paths: dict[str, Ends] = {}
    for point, parent in _parents(site, piece).items():
        if parent is not None and not sees_all_of(site, point, parent):
            return None
        if point in site.cameras:
            paths[point] = PARKED if parent is None else (None, parent)
    return paths


def _parents(site: Site, piece: Piece) -> dict[str, str | None]:
    """The root is a point with no camera, or else the first point."""
    root = next((p for p in piece.points if p not in site.cameras), piece.points[0])
    return parents_from(site.graph, root)


def _misfit(site: Site, piece: Piece, trajectory: str) -> str | None:
    is_tree = len(piece.edges) < len(piece.points)
    shape = {"tree-sync": "a tree", "ring-sync": "a ring", "equal-waiting": "a chain"}[trajectory]
    for point in piece.points:
        if trajectory != "tree-sync" and len(site.edges_at[point]) > 2:
            return f"needs {shape}, and {len(site.edges_at[point])} edges meet at {point!r}"
    if is_tree == (trajectory == "ring-sync"):
        has = "no loop" if is_tree else "a loop"
        return f"needs {shape}, and the part of the site around {piece.points[0]!r} has {has}"
    for point, parent in _parents(site, piece).items() if trajectory == "tree-sync" else ():
        if parent is not None and point not in site.cameras:
            return f"needs a camera on every point but one, and {point!r} is a second without"
        if parent is not None and not sees_all_of(site, point, parent):
            return f"needs camera {point!r} to reach all the way to {parent!r}"
    return None
