"""Add the fewest cameras that cover a site.

Once it is known which points have a camera, each edge needs a number of cameras along it that
follows from its length. So the choice is only of points, with a cost on each edge.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from watchline.io.errors import InputError, WatchlineError
from watchline.maps.binary_program import BinaryProgram
from watchline.maps.names import Names
from watchline.maps.sketch import Position
from watchline.planning import plan
from watchline.planning.explain import worst_case_s
from watchline.planning.rendezvous.paths import any_paths
from watchline.site import Camera, Edge, Site, scale_of
from watchline.site.faults import MAX_EDGE_M, MAX_EDGES_PER_CAMERA
from watchline.site.reader import MAX_POINTS

_ROUNDING_M = 1e-10
_CLOSEST_M = 0.25  # half the least spacing tried for a target time
_HALVINGS = 10


@dataclass(frozen=True)
class Placed:
    """`least` is a number of added cameras that no placement beats; `time_s` is verified."""

    site: Site
    added: int
    least: int
    time_s: float | None = None


def place(site: Site, model: Camera, *, dynamic: bool, within_s: float | None) -> Placed:
    """New cameras are like `model`. `dynamic` asks for a site that has a rendezvous."""
    site = replace(site, trajectory="sync" if dynamic else "df" if within_s else site.trajectory)
    best = _cover(site, model, math.inf, dynamic=False)
    if dynamic and not _has_rendezvous(best.site):
        best = replace(_cover(site, model, math.inf, dynamic=True), least=best.least)
    return _quicken(site, model, best, within_s, dynamic) if within_s else best


def _has_rendezvous(site: Site) -> bool:
    scale = scale_of(site)
    return all(any_paths(scale.site, piece, scale.mounts) for piece in scale.site.pieces)


def _quicken(site: Site, model: Camera, cover: Placed, within_s: float, dynamic: bool) -> Placed:
    """Space the cameras as if they reached less far, as widely as the verified time allows."""
    # Every camera goes over its stretch twice in the time.
    left_m = site.length_m - sum(camera.speed for camera in site.cameras.values()) * within_s / 2
    least = max(cover.least, math.ceil(left_m / (model.speed * within_s / 2) - 1e-9))
    times_s: dict[tuple[Position, ...], float] = {}

    def timed(placed: Placed) -> Placed | None:
        key = tuple(placed.site.points[name] for name in placed.site.cameras)
        if placed.added >= least and key not in times_s:
            times_s[key] = worst_case_s(plan(placed.site))
        met = times_s.get(key, math.inf) <= within_s
        return replace(placed, least=least, time_s=times_s[key]) if met else None

    if best := timed(cover):
        return best
    high_m = min(model.reach, model.speed * within_s / 2)
    low_m = high_m / 2
    while not (best := timed(_cover(site, model, low_m, dynamic=dynamic))):
        high_m, low_m = low_m, low_m / 2
        if low_m < max(_CLOSEST_M, model.speed * within_s / 64):
            raise WatchlineError(
                f"no placement was found that sees an intruder within {within_s:g} s. "
                "Raise --within or --speed."
            )
    for _ in range(_HALVINGS):
        placed = _cover(site, model, middle_m := (low_m + high_m) / 2, dynamic=dynamic)
        if placed.added >= best.added:
            low_m = middle_m
        elif better := timed(placed):
            best, low_m = better, middle_m
        else:
            high_m = middle_m
    return best


def _cover(site: Site, model: Camera, most_m: float, *, dynamic: bool) -> Placed:
    """No camera is counted on for more than `most_m`.

    In a rendezvous a camera on a junction serves one edge. So there, no new one stands on a
    junction, since it does more from a little way along that edge.
    """
    reach_m = min(model.reach, most_m, MAX_EDGE_M)
    if site.length_m / (2 * reach_m) > MAX_POINTS:
        raise InputError(f"that takes more than {MAX_POINTS:,} cameras. Check --reach and --units.")
    most_edges = 2 if dynamic else MAX_EDGES_PER_CAMERA
    free = (p for p, edges in site.edges_at.items() if 0 < len(edges) <= most_edges)
    numbers = {point: at for at, point in enumerate(p for p in free if p not in site.cameras)}
    given_m = {
        (name, toward): min(site.reach_m(name, toward), most_m)
        for name in site.cameras
        for toward in _served(site, name, dynamic)
    }
    choices = BinaryProgram([1] * len(numbers))
    for edge in site.edges:
        left_m = edge.length_m - given_m.get((edge.a, edge.b), 0) - given_m.get((edge.b, edge.a), 0)
        none, one, both = (_count(left_m - ends * reach_m, reach_m) for ends in range(3))
        choices.add(numbers.get(edge.a), numbers.get(edge.b), (none, one, one, both))
    yes, least = choices.solve()
    points, edges, cameras = dict(site.points), list[Edge](), dict(site.cameras)
    cameras |= {point: replace(model, name=point) for point, at in numbers.items() if yes[at]}
    names = Names(points)
    for edge in site.edges:
        sides = (edge.a, edge.b), (edge.b, edge.a)
        ends_m = [given_m.get(s, reach_m * (s[0] in numbers and s[0] in cameras)) for s in sides]
        inner = {names.claim(""): xy for xy in _spread(site, edge, ends_m[0], ends_m[1], reach_m)}
        points |= inner
        cameras |= {name: replace(model, name=name) for name in inner}
        run = [edge.a, *inner, edge.b]
        edges += (Edge(a, b, math.dist(points[a], points[b])) for a, b in pairwise(run))
        for (name, old), new in zip(sides, (run[1], run[-2]), strict=True):
            if name in cameras and old in (limits := cameras[name].reach_toward):
                limits = {new if toward == old else toward: m for toward, m in limits.items()}
                cameras[name] = replace(cameras[name], reach_toward=limits)
    placed = replace(site, points=points, edges=tuple(edges), cameras=cameras)
    return Placed(placed, len(cameras) - len(site.cameras), least)


def _served(site: Site, name: str, dynamic: bool) -> list[str]:
    towards = list(site.edges_at[name])
    if dynamic and len(towards) > 2:
        # An edge that it sees whole, with no camera at the far end, surely saves one.
        def worth(to: str) -> tuple[bool, bool, float]:
            seen_m = site.reach_m(name, to)
            is_lone = to not in site.cameras or len(site.edges_at[to]) > 2
            return is_lone, seen_m == site.edges_at[name][to].length_m, seen_m

        return [max(towards, key=worth)]
    return towards


def _count(left_m: float, reach_m: float) -> int:
    return max(0, math.ceil((left_m - _ROUNDING_M) / (2 * reach_m)))


def _spread(site: Site, edge: Edge, a_m: float, b_m: float, reach_m: float) -> list[Position]:
    """Positions for the cameras along an edge whose ends reach so far: whole millimetres if those
    leave no gap."""
    count = _count(edge.length_m - a_m - b_m, reach_m)
    while count:
        spans_m = [a_m + reach_m, *[2 * reach_m] * (count - 1), reach_m + b_m]
        for digits in (3, 15):
            inner = [(round(x, digits), round(y, digits)) for x, y in _stops(site, edge, spans_m)]
            steps = pairwise([site.points[edge.a], *inner, site.points[edge.b]])
            gaps_m = (math.dist(*step) - m for step, m in zip(steps, spans_m, strict=True))
            if max(gaps_m) <= 5 * _ROUNDING_M:
                return inner
        count += 1
    return []


def _stops(site: Site, edge: Edge, spans_m: list[float]) -> Iterator[Position]:
    share, along_m = edge.length_m / math.fsum(spans_m), 0.0
    for span_m in spans_m[:-1]:
        along_m += span_m
        yield site.place(edge.a, edge.b, along_m * share)
