"""Add the fewest cameras that cover a site.

Once it is known which points have a camera, each edge needs a number of cameras along it that
follows from its length. So the choice is only of points, with a cost on each edge. To have cameras
to spare there is no choice at all: every point needs one, and each must see its edges whole.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from watchline.io.errors import InputError, WatchlineError
from watchline.maps.binary_program import BinaryProgram
from watchline.maps.names import Names
from watchline.maps.sketch import Position
from watchline.planning import plan
from watchline.planning.explain import worst_case_s
from watchline.planning.rendezvous.paths import any_paths
from watchline.site import Camera, Edge, Site, scale_of
from watchline.site.camera import shown
from watchline.site.faults import MAX_EDGE_M, MAX_EDGES_PER_CAMERA
from watchline.site.reader import MAX_POINTS

_ROUNDING_M = 1e-10
_CLOSEST_M = 0.25  # half the least spacing tried for a target time
_HALVINGS = 10


@dataclass(frozen=True)
class Placed:
    """`least` is a number of added cameras that no placement beats; `time_s` is verified.

    `spare` of the added cameras are there only so that no death leaves ground blind.
    """

    site: Site
    added: int
    least: int
    time_s: float | None = None
    spare: int | None = None


Cover = Callable[[float], Placed]  # with no camera counted on for more than so many metres


def place(
    site: Site, model: Camera, *, dynamic: bool, within_s: float | None, spare: bool = False
) -> Placed:
    """New cameras are like `model`. `dynamic` asks for a site that has a rendezvous."""
    site = replace(site, trajectory="sync" if dynamic else "df" if within_s else site.trajectory)
    cover = partial(_cover_twice if spare else _cover, site, model)
    best = cover(math.inf, dynamic=False)
    if dynamic and (spare or not _has_rendezvous(best.site)):
        best = replace(cover(math.inf, dynamic=True), least=best.least)
    if within_s:
        best = _quicken(site, model, best, within_s, partial(cover, dynamic=dynamic))
    if spare:
        without = place(site, model, dynamic=dynamic, within_s=within_s)
        best = replace(best, spare=max(0, best.added - without.added))
    return best


def _has_rendezvous(site: Site) -> bool:
    scale = scale_of(site)
    return all(any_paths(scale.site, piece, scale.mounts) for piece in scale.site.pieces)


def _quicken(site: Site, model: Camera, first: Placed, within_s: float, cover: Cover) -> Placed:
    """Space the cameras as if they reached less far, as widely as the verified time allows."""
    # Every camera goes over its stretch twice in the time.
    left_m = site.length_m - sum(camera.speed for camera in site.cameras.values()) * within_s / 2
    least = max(first.least, math.ceil(left_m / (model.speed * within_s / 2) - 1e-9))
    times_s: dict[tuple[Position, ...], float] = {}

    def timed(placed: Placed) -> Placed | None:
        key = tuple(placed.site.points[name] for name in placed.site.cameras)
        if placed.added >= least and key not in times_s:
            times_s[key] = worst_case_s(plan(placed.site))
        met = times_s.get(key, math.inf) <= within_s
        return replace(placed, least=least, time_s=times_s[key]) if met else None

    if best := timed(first):
        return best
    high_m = min(model.reach, model.speed * within_s / 2)
    low_m = high_m / 2
    while not (best := timed(cover(low_m))):
        high_m, low_m = low_m, low_m / 2
        if low_m < max(_CLOSEST_M, model.speed * within_s / 64):
            raise WatchlineError(
                f"no placement was found that sees an intruder within {within_s:g} s. "
                "Raise --within or --speed."
            )
    for _ in range(_HALVINGS):
        placed = cover(middle_m := (low_m + high_m) / 2)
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
    _require_few(site, 2 * reach_m)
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
    chosen = dict.fromkeys(point for point, at in numbers.items() if yes[at])
    along = {}
    for edge in site.edges:
        a_m, b_m = (given_m.get(side, reach_m * (side[0] in chosen)) for side in _sides(edge))
        if _count(edge.length_m - a_m - b_m, reach_m):
            along[edge] = _spread(site, edge, a_m + reach_m, 2 * reach_m, reach_m + b_m)
    return replace(_with_cameras(site, model, chosen, along), least=least)


def _cover_twice(site: Site, model: Camera, most_m: float, *, dynamic: bool) -> Placed:
    """With `dynamic`, no two junctions are neighbours, so each death leaves a rendezvous."""
    apart_m = min(model.reach, 2 * most_m, MAX_EDGE_M)
    _require_few(site, apart_m)
    for point, edges in site.edges_at.items():
        if len(edges) > MAX_EDGES_PER_CAMERA:
            raise InputError(
                f"--spare needs a camera on every point, but {len(edges)} edges meet at "
                f"{shown(site.points[point])} and a camera can have {MAX_EDGES_PER_CAMERA}."
            )

    def first_m(point: str, toward: str) -> float:
        """How far from this point the next camera may be."""
        if point in site.cameras and not site.reach_m(point, toward):
            raise InputError(
                f"--spare: camera {point!r} has no reach along one of its edges, so it could not "
                "stand in for a neighbour there. Give it some."
            )
        return min(apart_m, site.reach_m(point, toward)) if point in site.cameras else apart_m

    along = {}
    for edge in site.edges:
        a_m, b_m = (first_m(*side) for side in _sides(edge))
        joins_junctions = all(len(site.edges_at[point]) > 2 for point in (edge.a, edge.b))
        if edge.length_m > min(a_m, b_m) + _ROUNDING_M or (dynamic and joins_junctions):
            a_m, b_m = min(a_m, edge.length_m), min(b_m, edge.length_m)
            along[edge] = _spread(site, edge, a_m, apart_m, b_m)
    bare = (point for point, edges in site.edges_at.items() if edges and point not in site.cameras)
    return _with_cameras(site, model, bare, along)


def _require_few(site: Site, apart_m: float) -> None:
    if site.length_m / apart_m > MAX_POINTS:
        raise InputError(f"that takes more than {MAX_POINTS:,} cameras. Check --reach and --units.")


def _sides(edge: Edge) -> tuple[tuple[str, str], ...]:
    return (edge.a, edge.b), (edge.b, edge.a)


def _with_cameras(
    site: Site, model: Camera, on: Iterable[str], along: Mapping[Edge, list[Position]]
) -> Placed:
    """The site with new cameras on these points, and along these edges."""
    points, edges = dict(site.points), list[Edge]()
    cameras = dict(site.cameras) | {point: replace(model, name=point) for point in on}
    names = Names(points)
    for edge in site.edges:
        inner = {names.claim(""): xy for xy in along.get(edge, ())}
        points |= inner
        cameras |= {name: replace(model, name=name) for name in inner}
        run = [edge.a, *inner, edge.b]
        edges += (Edge(a, b, math.dist(points[a], points[b])) for a, b in pairwise(run))
        for (name, old), new in zip(_sides(edge), (run[1], run[-2]), strict=True):
            if name in cameras and old in (limits := cameras[name].reach_toward):
                limits = {new if toward == old else toward: m for toward, m in limits.items()}
                cameras[name] = replace(cameras[name], reach_toward=limits)
    added = len(cameras) - len(site.cameras)
    return Placed(replace(site, points=points, edges=tuple(edges), cameras=cameras), added, added)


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


def _spread(site: Site, edge: Edge, a_m: float, apart_m: float, b_m: float) -> list[Position]:
    """One camera or more along an edge, no further than this from its ends and from each other.

    They stand on whole millimetres if those will do.
    """
    between = _count(edge.length_m - a_m - b_m, apart_m / 2)
    while True:
        spans_m = [a_m, *[apart_m] * between, b_m]
        for digits in (3, 15):
            inner = [(round(x, digits), round(y, digits)) for x, y in _stops(site, edge, spans_m)]
            steps = pairwise([site.points[edge.a], *inner, site.points[edge.b]])
            gaps_m = (math.dist(*step) - m for step, m in zip(steps, spans_m, strict=True))
            if max(gaps_m) <= 5 * _ROUNDING_M:
                return inner
        between += 1


def _stops(site: Site, edge: Edge, spans_m: list[float]) -> Iterator[Position]:
    share, along_m = edge.length_m / math.fsum(spans_m), 0.0
    for span_m in spans_m[:-1]:
        along_m += span_m
        yield site.place(edge.a, edge.b, along_m * share)
