"""What sets a plan's worst case, and what would shorten it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from watchline.io.errors import WatchlineError
from watchline.planning.partition import ROUNDING_M, sees_all_of
from watchline.planning.planner import plan, plan_with_effort
from watchline.planning.result import Plan
from watchline.site import Edge, Site
from watchline.site.paths import MIN_EDGE_M

_QUICK = 0.1  # the effort spent on each place before the best is planned in full
_LEAST_GAIN = 0.001
_SWEEP_GAIN = 0.05
_MOST_PLACES = 24
_CAMERAS_PLANNED = 600  # in all, over the places tried


@dataclass(frozen=True)
class ReachLimit:
    """`camera` has time to spare, and cannot see far enough to relieve `toward`."""

    camera: str
    toward: str
    reach_m: float


@dataclass(frozen=True)
class Advice:
    """One more camera at `position`, the best of `tried` places, gives a verified `time_s`.

    The place is one of the site's points, or halfway along the edge `between` two.
    """

    point: str | None
    between: tuple[str, str] | None
    position: tuple[float, float]
    time_s: float
    tried: int

    @property
    def where(self) -> str:
        if self.between:
            return "halfway between {!r} and {!r}".format(*self.between)
        return f"at {self.point!r}"


def worst_case_s(plan: Plan) -> float:
    """The time that a plan's trajectory is chosen for."""
    return plan.static_s if plan.trajectory == "df" else plan.dynamic_s


def rivals_of(site: Site, found: Plan) -> dict[str, Plan | WatchlineError]:
    """`df` and `sync`, and a guarded sweep where that is clearly quicker than the rendezvous."""
    rivals: dict[str, Plan | WatchlineError] = {}
    for name in ("df", "sync"):
        try:
            if name != found.trajectory:
                rivals[name] = plan(site, name, ideal=found.ideal)
        except WatchlineError as error:
            rivals[name] = error
    sync = rivals.get("sync", found)
    if found.trajectory != "sweep" and isinstance(sync, Plan) and sync.shuttles:
        to_beat_s = sync.dynamic_s / (1 + _SWEEP_GAIN)
        with suppress(WatchlineError):
            if to_beat_s > sync.lower_bound_s:
                sweep = plan(site, "sweep", ideal=found.ideal)
                rivals |= {"sweep": sweep} if sweep.dynamic_s < to_beat_s else {}
    return rivals


def reach_limits(site: Site, plan: Plan) -> list[ReachLimit]:
    critical = set(plan.critical)
    return [
        ReachLimit(other, name, site.reach_m(other, name))
        for name in plan.critical
        for other in site.edges_at[name]
        if other in site.cameras
        and other not in critical
        and not sees_all_of(site, other, name)
        and plan.holds_m[other][name] >= site.reach_m(other, name) - ROUNDING_M
    ]


def one_more_camera(
    site: Site, trajectory: str, near: Sequence[str], time_s: float, *, ideal: bool
) -> Advice | None:
    """The best place for a camera like its neighbours, around the points `near`, if any helps."""

    def time_with(extended: Site, effort: float) -> float:
        try:
            return worst_case_s(plan_with_effort(extended, trajectory, ideal, effort))
        except WatchlineError:
            return math.inf

    count = max(2, min(_MOST_PLACES, _CAMERAS_PLANNED // len(site.cameras)))
    places = list(dict.fromkeys(_places(site, near)))[:count]
    if not places:
        return None
    quick_s = {place: time_with(_with_camera(site, place), _QUICK) for place in places}
    best = min(places, key=quick_s.__getitem__)
    best_s = time_with(_with_camera(site, best), 1.0)
    if not best_s < time_s * (1 - _LEAST_GAIN):
        return None
    if isinstance(best, str):
        return Advice(best, None, site.points[best], best_s, len(places))
    middle = site.place(best.a, best.b, best.length_m / 2)
    return Advice(None, (best.a, best.b), middle, best_s, len(places))


def _places(site: Site, near: Sequence[str]) -> Iterator[str | Edge]:
    """Bare points first, since they need no new point, and longer edges before shorter ones."""
    edges = [edge for point in near for edge in site.edges_at[point].values()]
    edges.sort(key=lambda edge: -edge.length_m)
    yield from (point for edge in edges for point in (edge.a, edge.b) if point not in site.cameras)
    yield from edges


def _with_camera(site: Site, place: str | Edge) -> Site:
    points, edges, cameras = dict(site.points), list(site.edges), dict(site.cameras)
    if isinstance(place, str):
        name, neighbours = place, list(site.edges_at[place])
    else:
        name, neighbours = "+" + max(points, key=len), [place.a, place.b]
        half_m = place.length_m / 2
        points[name] = site.place(place.a, place.b, half_m)
        edges.remove(place)
        for end in neighbours:
            far = place.other(end)
            bends = site.stretch(end, far, 0.0, half_m - MIN_EDGE_M)[1:-1]
            edges.append(Edge(end, name, half_m, tuple(bends)))
            if (camera := cameras.get(end)) and far in camera.reach_toward:
                reaches_m = {**camera.reach_toward, name: camera.reach_toward[far]}
                cameras[end] = replace(camera, reach_toward=reaches_m)
    model = max((cameras[n] for n in neighbours if n in cameras), key=lambda camera: camera.reach)
    cameras[name] = replace(model, name=name, heading=None, reach_toward={}, pole=None)
    return replace(site, points=points, edges=tuple(edges), cameras=cameras)
