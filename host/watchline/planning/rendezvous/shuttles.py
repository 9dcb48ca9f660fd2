"""From paths and phases to borders, a period and tracks: as the boards settle them."""

from collections.abc import Mapping

from watchline.planning.partition import ROUNDING_M, Holds, Mounts, share_out, slowest
from watchline.planning.rendezvous.paths import PARKED, Paths, junctions_of, turn_s
from watchline.planning.rendezvous.phases import Phases
from watchline.planning.result import PlannedShuttle, Schedule
from watchline.site import Mount, Piece, Site
from watchline.site.track import Track, delayed


def schedule_of(site: Site, piece: Piece, mounts: Mounts, paths: Paths, phases: Phases) -> Schedule:
    junctions = junctions_of(paths)
    shuttles = {name: PlannedShuttle(ends, (0.0, 0.0)) for name, ends in paths.items()}
    for name, (first, last) in junctions.items():
        shuttles[name] = PlannedShuttle(paths[name], (phases[first], phases[last]))
    return schedule_for(site, piece, mounts, shuttles)


def schedule_for(
    site: Site,
    piece: Piece,
    mounts: Mounts,
    shuttles: dict[str, PlannedShuttle],
    least_s: float = 0.0,
) -> Schedule:
    """The period is the shortest that will do, and `least_s` at least."""
    paths = {name: shuttle.ends for name, shuttle in shuttles.items()}
    shares = {name: shuttle.share for name, shuttle in shuttles.items() if shuttle.ends != PARKED}
    holds_m, crossings_s = balanced(site, piece, mounts, paths, shares)
    needs_s = {name: crossings_s[name] / share for name, share in shares.items()}
    period_s = max(least_s, *needs_s.values())
    tracks = {name: _track(mounts[name], shuttles[name], holds_m[name], period_s) for name in paths}
    return Schedule(period_s, holds_m, tracks, shuttles, slowest(needs_s))


def balanced(
    site: Site, piece: Piece, mounts: Mounts, paths: Paths, shares: Mapping[str, float]
) -> tuple[Holds, dict[str, float]]:
    """Borders and crossing times, where each moving camera has a share of the period to cross."""
    holds_m = {
        name: {to: site.reach_m(name, to) if to in ends else 0.0 for to in mounts[name].arms}
        for name, ends in paths.items()
    }
    shared = [
        edge
        for edge in piece.edges
        if edge.a in paths
        and edge.b in paths
        and holds_m[edge.a][edge.b] + holds_m[edge.b][edge.a] > edge.length_m + ROUNDING_M
    ]
    turns_s = {name: turn_s(mounts[name], paths[name]) for name in shares}
    share_out(
        site,
        holds_m,
        shared,
        {name: mounts[name].speed * share for name, share in shares.items()},
        {name: turns_s[name] / share for name, share in shares.items()},
    )
    return holds_m, {
        name: sum(holds_m[name].values()) / mounts[name].speed + turns_s[name] for name in shares
    }


def _track(
    mount: Mount, shuttle: PlannedShuttle, holds_m: Mapping[str, float], period_s: float
) -> Track:
    """Wait at an end, then cross at full speed, just in time."""
    used = [to for to in shuttle.ends if to is not None] or [next(iter(mount.arms))]
    towards = used[0], used[-1]
    outs_m = [0.0 if to is None else holds_m[to] for to in shuttle.ends]
    arrivals_s = period_s, (shuttle.phases[1] - shuttle.phases[0]) % 1 * period_s
    points = [(0.0, towards[0], outs_m[0])]
    for here, there in ((0, 1), (1, 0)):
        turned_s = arrivals_s[there] - outs_m[there] / mount.speed
        home_s = turned_s - mount.turn_s(*towards)
        for t_s, toward, distance_m in (
            (home_s - outs_m[here] / mount.speed, towards[here], outs_m[here]),
            (home_s, towards[here], 0.0),
            (turned_s, towards[there], 0.0),
            (arrivals_s[there], towards[there], outs_m[there]),
        ):
            points.append((max(t_s, points[-1][0]), toward, distance_m))
    return delayed(points, shuttle.phases[0] * period_s)
