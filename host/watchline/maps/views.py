"""How much of a run a camera would see from some place, by the rules of `watchline.site.sight`."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from watchline.maps.layout import PathRun
from watchline.site import Camera
from watchline.site.camera import Position
from watchline.site.faults import MAX_EDGE_M
from watchline.site.obstacles import Obstacles, first_corner
from watchline.site.sight import Sight, sight_of

# Of one arm along a run with bends. They keep edges within a site file's limits, and a camera's
# tables small.
_LONGEST_M, _MOST_BENDS = MAX_EDGE_M / 2 - 1, 100
_MARGIN_M = 0.01  # of overlap between two views, as places are rounded to millimetres
_OPEN = Obstacles({})


class Viewpoint(NamedTuple):
    """A camera that is `at_m` along a run, and sees on to `until_m` with this heading."""

    at_m: float
    place: Position
    until_m: float
    heading_deg: float | None = None


def exit_m(run: PathRun, from_m: float, centre: Position, radius_m: float) -> float:
    """Where the run first leaves a disc, after a place that is in it."""
    stations_m, line, (east, north) = run.stations_m, run.line, centre
    for at in range(bisect_right(stations_m, from_m), len(line)):
        (x0, y0), (x1, y1) = line[at - 1], line[at]
        if math.hypot(x1 - east, y1 - north) > radius_m:
            x, y, length_m = x0 - east, y0 - north, stations_m[at] - stations_m[at - 1]
            along_m = (x * (x1 - x0) + y * (y1 - y0)) / length_m
            half_m = math.sqrt(max(0.0, radius_m * radius_m - x * x - y * y + along_m * along_m))
            return max(from_m, stations_m[at - 1] + half_m - along_m)
    return run.length_m


def arm_end_m(run: PathRun, from_m: float, pole: Position, reach_m: float) -> float:
    """The furthest that a camera whose home is at `from_m` is counted on."""
    last = min(bisect_right(run.stations_m, from_m) + _MOST_BENDS, len(run.line) - 1)
    end_m = exit_m(run, from_m, pole, reach_m - _MARGIN_M)
    return min(end_m, from_m + _LONGEST_M, run.stations_m[last])


def reaches_from(
    camera: Camera, runs: Sequence[PathRun], obstacles: Obstacles
) -> tuple[list[float], float | None]:
    """How far a camera on a point sees along each run that leaves it, and with which heading."""
    limits_m = [camera.reach_toward.get(run.b, camera.reach) for run in runs]
    if not camera.pole and camera.pan_range >= 180 and all(run.is_straight for run in runs):
        return [min(m, run.length_m) for m, run in zip(limits_m, runs, strict=True)], None
    lines, pole = {}, camera.pole or runs[0].line[0]
    for at, (run, limit_m) in enumerate(zip(runs, limits_m, strict=True)):
        end_m = min(arm_end_m(run, 0.0, pole, limit_m), run.length_m / (1 + (run.a == run.b)))
        end_m = max(end_m, min(_MARGIN_M, run.length_m))
        key = run.b if run.b in camera.reach_toward else f"\0{at}"
        lines[key] = _stretch(run, 0.0, run.line[0], end_m), end_m
    sight = sight_of(camera, lines, obstacles, ())
    is_stuck = any(arm.limit == "pan_range" and not arm.reach_m for arm in sight.arms.values())
    if is_stuck and camera.heading is None:
        turned = (replace(camera, heading=15.0 * at) for at in range(24))
        sights = [sight, *(sight_of(each, lines, obstacles, ()) for each in turned)]
        sight = max(sights, key=lambda each: (not each.blind_home, _worth(each)))
    arms = zip(runs, (sight.arms[key] for key in lines), strict=True)
    reaches_m = [_trusted_m(run, 0, arm.reach_m) if arm.limit else arm.reach_m for run, arm in arms]
    return reaches_m, sight.heading_deg


def _worth(sight: Sight) -> tuple[int, float]:
    reaches_m = [arm.reach_m for arm in sight.arms.values()]
    return sum(map(bool, reaches_m)), sum(reaches_m)


def _trusted_m(run: PathRun, from_m: float, until_m: float) -> float:
    """A little short of where a view ends, but not short of a bend that it gets to."""
    bend_m = run.stations_m[bisect_right(run.stations_m, until_m + 1e-9) - 1]
    return max(from_m, bend_m, until_m - _MARGIN_M)


def sees(camera: Camera, home: Position, obstacles: Obstacles) -> bool:
    """Whether a camera with a pole could have this home."""
    line = [home, (home[0] + _MARGIN_M, home[1])]
    shorter = replace(camera, reach=camera.reach - _MARGIN_M)
    return not sight_of(shorter, {"": (line, _MARGIN_M)}, obstacles, ()).blind_home


class Outlook:
    """The views of new cameras that must see back to `back_m`, from no further on than `far_m`."""

    def __init__(
        self,
        camera: Camera,
        run: PathRun,
        back_m: float,
        far_m: float,
        most_m: float,
        obstacles: Obstacles,
    ) -> None:
        self._camera, self._run, self._back_m, self._most_m = camera, run, back_m, most_m
        self._corners: list[Position] = []
        if obstacles:
            end_m = min(exit_m(run, far_m, run.place(back_m), 2 * camera.reach), far_m + _LONGEST_M)
            self._corners = obstacles.corners_among(_stretch(run, back_m, run.place(back_m), end_m))

    @property
    def is_open(self) -> bool:
        return not self._corners

    def sees_back(self, at_m: float) -> bool:
        """Whether one about there is near enough, with nothing in the way."""
        at_m, place = self._run.stop(at_m, self._back_m)
        if not self._back_m < at_m < self._run.length_m:
            return False
        back, reach_m = _stretch(self._run, at_m, place, self._back_m), self._camera.reach
        if back[1] == place or any(math.dist(place, each) > reach_m for each in back):
            return False
        if _first_hidden_m(back, self._corners) < math.inf:
            return False
        return (
            self._heading_deg(at_m) is not None
            or not self._sight(at_m, place, at_m).arms["back"].limit
        )

    def view(self, at_m: float) -> Viewpoint | None:
        if not self.sees_back(at_m):
            return None
        run, (at_m, place) = self._run, self._run.stop(at_m, self._back_m)
        until_m = min(arm_end_m(run, at_m, place, self._camera.reach), at_m + self._most_m)
        if self._corners:
            hidden_m = _first_hidden_m(_stretch(run, at_m, place, until_m), self._corners)
            until_m = min(until_m, _trusted_m(run, at_m, at_m + hidden_m))
        if (heading_deg := self._heading_deg(until_m)) is None:
            heading_deg, arms, _ = self._sight(at_m, place, until_m)
            if arms["back"].limit:
                return None
            if "ahead" in arms and arms["ahead"].limit:
                until_m = _trusted_m(run, at_m, at_m + arms["ahead"].reach_m)
        return Viewpoint(at_m, place, until_m, heading_deg)

    def _heading_deg(self, until_m: float) -> float | None:
        """One that is sure to suit. From a place on a line, the line lies within its directions."""
        stations_m = self._run.stations_m
        first, last = bisect_right(stations_m, self._back_m) - 1, bisect_left(stations_m, until_m)
        bearings_deg = self._run.bearings_deg[first:last]
        low_deg, high_deg = min(bearings_deg), max(bearings_deg)
        fits = high_deg - low_deg < min(self._camera.pan_range, 180) - 1
        return (low_deg + high_deg) / 2 % 180 if fits else None

    def _sight(self, at_m: float, place: Position, until_m: float) -> Sight:
        ends_m = {"back": self._back_m} | ({"ahead": until_m} if until_m > at_m + _MARGIN_M else {})
        lines = {k: (_stretch(self._run, at_m, place, m), abs(m - at_m)) for k, m in ends_m.items()}
        return sight_of(self._camera, lines, _OPEN, ["back"])


def _first_hidden_m(line: Sequence[Position], corners: Sequence[Position]) -> float:
    """As `Obstacles.first_hidden` from the start of a line that enters no obstacle, and quicker."""
    from_m = 0.0
    for start, end in pairwise(line) if corners else ():
        if (share := first_corner(line[0], start, end, corners)) < math.inf:
            return from_m + share * math.dist(start, end)
        from_m += math.dist(start, end)
    return math.inf


def _stretch(run: PathRun, from_m: float, start: Position, to_m: float) -> list[Position]:
    """The line from one place to another, either way, with no last step too short to aim along."""
    bends = run.bends(from_m, to_m) if from_m < to_m else run.bends(to_m, from_m)[::-1]
    end = run.place(to_m)
    return [start, *bends] if bends and math.dist(bends[-1], end) < 1e-4 else [start, *bends, end]
