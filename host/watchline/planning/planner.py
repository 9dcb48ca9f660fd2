"""From a site to a verified plan."""

import math
from dataclasses import replace

from watchline.io.errors import InputError, WatchlineError
from watchline.io.wording import listed
from watchline.planning.bound import lower_bound_s
from watchline.planning.depth_first import tour
from watchline.planning.partition import Mounts, loads_of, partition_among, slowest
from watchline.planning.rendezvous.paper import paper_schedule
from watchline.planning.rendezvous.paths import any_paths
from watchline.planning.rendezvous.search import best_rendezvous
from watchline.planning.result import NoScheduleError, Plan, Schedule
from watchline.planning.sweep.search import best_sweep
from watchline.site import TRAJECTORIES, Piece, Site, require_covered, scale_of
from watchline.site.margin import picture_m
from watchline.verifier import verify_tracks
from watchline.verifier.limits import faults_of


def plan(site: Site, trajectory: str | None = None, *, ideal: bool = False) -> Plan:
    """Plan a patrol, or raise `WatchlineError` saying why that trajectory cannot be had.

    Left out, the trajectory is the site's own, else "sync" where a rendezvous exists, else "df".
    `ideal` is the paper's model, with instant turns and no angular limits.
    """
    try:
        return plan_with_effort(site, trajectory, ideal, 1.0)
    except NoScheduleError as error:
        _blame_stubs(site, error, trajectory, ideal)
        raise


def plan_with_effort(site: Site, trajectory: str | None, ideal: bool, effort: float) -> Plan:
    """As `plan`, with the work of the search for a guarded sweep scaled by `effort`."""
    require_covered(site, site.name)
    scale = scale_of(site, ideal=ideal)
    scaled, mounts = scale.site, scale.mounts
    trajectory = trajectory or site.trajectory or _default(scaled, mounts)
    if trajectory not in TRAJECTORIES:
        raise InputError(f"no trajectory is called {trajectory!r}. Use {', '.join(TRAJECTORIES)}.")
    partition = partition_among(scaled, mounts)
    if trajectory == "df":
        holds_m, shuttles = partition.holds_m, {}
        critical = slowest(partition.times_s)
        scaled_tracks = {name: tour(mount, holds_m[name]) for name, mount in mounts.items()}
    else:
        parts = [_schedule(scaled, piece, mounts, trajectory, effort) for piece in scaled.pieces]
        part_of = {name: part for part in parts for name in part.tracks}
        holds_m = {name: part_of[name].holds_m[name] for name in mounts}
        scaled_tracks = {name: part_of[name].tracks[name] for name in mounts}
        shuttles = {name: shuttle for part in parts for name, shuttle in part.shuttles.items()}
        critical = max(parts, key=lambda part: part.period_s).critical
    holds_m = scale.holds_on_ground(holds_m)
    tracks = {name: scale.track_on_ground(name, track) for name, track in scaled_tracks.items()}
    faults = faults_of(site, tracks, mounts)
    verdict = None if faults else verify_tracks(site, tracks, in_step=trajectory != "df")
    if not verdict or math.isinf(verdict.static_s if trajectory == "df" else verdict.dynamic_s):
        raise WatchlineError(
            f"the verifier rejected the {trajectory} plan, so nothing is promised: "
            f"{faults[0] if faults else 'an intruder escapes.'} Please report this site as a bug."
        )
    return Plan(
        trajectory=trajectory,
        ideal=ideal,
        lower_bound_s=lower_bound_s(site, partition, ideal=ideal),
        loads_m=loads_of(holds_m),
        holds_m=holds_m,
        headings_deg={name: mount.heading_deg for name, mount in mounts.items()},
        tracks=tracks,
        scaled_tracks=scaled_tracks,
        shuttles=shuttles,
        critical=critical,
        verdict=verdict,
    )


def _default(site: Site, mounts: Mounts) -> str:
    return "sync" if all(any_paths(site, piece, mounts) for piece in site.pieces) else "df"


def _schedule(site: Site, piece: Piece, mounts: Mounts, trajectory: str, effort: float) -> Schedule:
    if trajectory not in ("sync", "sweep"):
        return paper_schedule(site, piece, mounts, trajectory)
    rendezvous = best_rendezvous(site, piece, mounts) if trajectory == "sync" else None
    return rendezvous or best_sweep(site, piece, mounts, effort, trajectory)


def _blame_stubs(site: Site, error: NoScheduleError, trajectory: str | None, ideal: bool) -> None:
    """Raise a better error if a schedule exists without the stubs that a picture covers anyway."""
    stubs = {
        tip: edge
        for name in error.junctions
        if name in site.cameras
        for tip, edge in site.edges_at[name].items()
        if len(site.edges_at[tip]) == 1
        and tip not in site.cameras
        and edge.length_m <= picture_m(site.cameras[name])
    }
    if not stubs:
        return
    points = {name: place for name, place in site.points.items() if name not in stubs}
    edges = tuple(edge for edge in site.edges if edge not in stubs.values())
    try:
        cured = plan(replace(site, points=points, edges=edges), trajectory, ideal=ideal)
    except WatchlineError:
        return
    each = [
        f"{edge.length_m:.2g} m from {edge.other(tip)!r} to {tip!r}" for tip, edge in stubs.items()
    ]
    stub, it = ("a stub", "it") if len(stubs) == 1 else ("stubs", "them")
    raise NoScheduleError(
        error.finding,
        error.junctions,
        proved=error.proved,
        cure=f"The cause is {stub} shorter than the picture: {listed(each)}. A plan takes "
        f"the view for a point, but a camera that looks at its home sees all of {it}. Take {it} "
        f"out of `paths`, and a moving intruder is seen within {cured.dynamic_s:.2f} s.",
    ) from None
