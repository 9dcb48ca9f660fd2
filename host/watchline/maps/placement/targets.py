"""What a placement must give beyond cover: a moving intruder caught, a time, cameras to spare."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from watchline.io.errors import WatchlineError
from watchline.maps.layout import Layout
from watchline.maps.placement.cover import Cover, Placed
from watchline.maps.placement.rehoming import rehomed
from watchline.planning import NoScheduleError, plan
from watchline.planning.explain import worst_case_s
from watchline.planning.rendezvous.paths import any_paths
from watchline.planning.sweep.guards import guarded_sweep
from watchline.site import Camera, Site, scale_of
from watchline.site.camera import Position

MOST_SWEPT_EDGES = 1000  # of a site on which a guarded sweep is looked for

_CLOSEST_M = 0.25  # half the least spacing tried for a target time
_HALVINGS, _SWEEP_HALVINGS = 10, 4
_SHARE = 6  # one in so many of the junctions at which a sweep sticks is left bare at a time
_WORK = 10_000  # edges that are placed anew, to find bare junctions that need not be


class Target(NamedTuple):
    dynamic: bool = False
    within_s: float | None = None
    spare: bool = False


def place(
    layout: Layout, model: Camera, target: Target, as_written: Callable[[Site], Site]
) -> Placed:
    """New cameras are like `model`. Times are verified on a site `as_written` to its file."""
    trajectory = "sync" if target.dynamic else "df" if target.within_s else layout.site.trajectory
    cover = Cover(replace(layout, site=replace(layout.site, trajectory=trajectory)), model)
    moved = rehomed(cover, model)

    def best_for(target: Target) -> Placed:
        """With the homes as they are, or with those that save cameras on mere cover."""
        found = [_Search(cover, model, target, as_written).best()]
        if moved is not cover:
            with suppress(WatchlineError):
                found.append(_Search(moved, model, target, as_written).best())
        return replace(min(found, key=lambda x: x.added), least=min(x.least for x in found))

    best = best_for(target)
    if target.spare:
        without = best_for(target._replace(spare=False))
        return replace(best, spare=max(0, best.added - without.added))
    return best


class _Search:
    def __init__(
        self, cover: Cover, model: Camera, target: Target, as_written: Callable[[Site], Site]
    ) -> None:
        self._cover, self._model, self._target, self._as_written = cover, model, target, as_written
        self._spaced = cover.twice if target.spare else cover.once
        self._bare = cover.junctions if target.dynamic else frozenset()
        self._times_s: dict[tuple[Position, ...], float] = {}
        self._least = 0

    def best(self) -> Placed:
        cover, (dynamic, within_s, spare) = self._cover, self._target
        best = fewest = cover.twice(math.inf, ()) if spare else cover.fewest
        least = fewest.added if spare and cover.is_plain else cover.least
        self._least = max(least, self._least_in_time())
        if dynamic and (spare or not _has_rendezvous(fewest.site)):
            best = self._spaced(math.inf, self._bare)
        most_m = math.inf
        if within_s:
            best, most_m = self._quickened(best)
        if dynamic and cover.junctions and not spare:
            best = self._swept(best, most_m)
        if dynamic and not best.time_s and not _has_rendezvous(best.site):
            # A narrow pan may leave none even so. The planner finds a sweep, or says why not.
            time_s = worst_case_s(plan(self._as_written(best.site)))
            best = replace(best, time_s=time_s, is_guarded=True)
        return replace(best, least=self._least)

    def _least_in_time(self) -> int:
        """Every camera goes over its stretch twice in the time."""
        layout, half_s = self._cover.layout, (self._target.within_s or math.inf) / 2
        speeds = [camera.speed for camera in layout.site.cameras.values()]
        if math.inf in (half_s, self._model.speed, *speeds):
            return 0
        return math.ceil((layout.length_m / half_s - sum(speeds)) / self._model.speed - 1e-9)

    def _timed(self, placed: Placed) -> Placed | None:
        """With its verified time, if that meets the target."""
        key = tuple(placed.site.points[name] for name in placed.site.cameras)
        if placed.added >= self._least and key not in self._times_s:
            self._times_s[key] = worst_case_s(plan(self._as_written(placed.site)))
        time_s = self._times_s.get(key, math.inf)
        is_met = time_s < math.inf and time_s <= (self._target.within_s or math.inf)
        return replace(placed, time_s=time_s) if is_met else None

    def _widest_m(self) -> float:
        """The most that a camera could be counted on for, each way."""
        longest_m = max(run.length_m for run in self._cover.layout.runs)
        in_time_m = self._model.speed * (self._target.within_s or math.inf) / 2
        widest_m = min(self._model.reach, in_time_m)
        return widest_m if in_time_m < math.inf else min(widest_m, longest_m)

    def _quickened(self, first: Placed) -> tuple[Placed, float]:
        """Space the cameras as if they reached less far, as widely as the verified time allows."""
        if best := self._timed(first):
            return best, math.inf
        high_m, within_s = self._widest_m(), self._target.within_s or math.inf
        closest_m = max(_CLOSEST_M, min(self._model.speed * within_s / 2, 40.0) / 32)
        while not (best := self._timed(self._spaced(low_m := high_m / 2, self._bare))):
            if (high_m := low_m) / 2 < closest_m:
                cure = "lower --dwell" if self._model.dwell else "--speed"
                raise WatchlineError(
                    f"no placement was found that sees an intruder within {within_s:g} s. "
                    f"Raise --within or {cure}."
                )
        for _ in range(_HALVINGS):
            placed = self._spaced(middle_m := (low_m + high_m) / 2, self._bare)
            if placed.added >= best.added:
                low_m = middle_m
            elif better := self._timed(placed):
                best, low_m = better, middle_m
            else:
                high_m = middle_m
        return best, low_m

    def _swept(self, best: Placed, low_m: float) -> Placed:
        """One with fewer cameras, if a guarded sweep of it meets the target."""
        if len(best.site.edges) > MOST_SWEPT_EDGES:
            return best
        if found := self._guarded(math.inf, best.added):
            return found
        high_m = self._widest_m()
        for at in range(_SWEEP_HALVINGS if low_m < high_m else 0):
            middle_m = (low_m + high_m) / 2 if at else low_m
            if found := self._guarded(middle_m, best.added):
                best, low_m = found, middle_m
            elif at:
                high_m = middle_m
        return best

    def _guarded(self, most_m: float, to_beat: int) -> Placed | None:
        """Junctions keep their cameras if a sweep is found so, and else as many as may."""
        for placed in takewhile(lambda each: each.added < to_beat, self._tries(most_m)):
            with suppress(NoScheduleError):
                found = self._timed(placed)
                return found and replace(found, is_guarded=not _has_rendezvous(found.site))
        return None

    def _tries(self, most_m: float) -> Iterator[Placed]:
        """With no junction bare, and then with those at which a first try at a sweep sticks."""
        bare: list[str] = []
        yield (placed := self._spaced(most_m, bare))
        while stuck := self._stuck(placed):
            if not (more := [point for point in stuck if point not in bare]):
                return
            bare += more[: 1 + len(more) // _SHARE]
            placed = self._spaced(most_m, bare)
        for point in bare[::-1][: _WORK // len(placed.site.edges)]:
            fewer = [other for other in bare if other != point]
            other = self._spaced(most_m, fewer)
            if other.added <= placed.added and not self._stuck(other):
                placed, bare = other, fewer
        yield placed

    def _stuck(self, placed: Placed) -> list[str]:
        """The junctions with edges left, the most first. The planner's search starts no worse."""
        site, points = self._as_written(placed.site), self._cover.layout.site.points
        scale, counts = scale_of(site), Counter[Position]()
        for piece in scale.site.pieces:
            if not any_paths(scale.site, piece, scale.mounts):
                left = guarded_sweep(scale.site, piece, scale.mounts, 0)[1]
                counts.update(site.points[end] for edge in left for end in (edge.a, edge.b))
        stuck = (point for point in sorted(self._cover.junctions) if counts[points[point]])
        return sorted(stuck, key=lambda point: -counts[points[point]])


def _has_rendezvous(site: Site) -> bool:
    scale = scale_of(site)
    return all(any_paths(scale.site, piece, scale.mounts) for piece in scale.site.pieces)
