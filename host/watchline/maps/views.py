"""How much of a run a camera would see from some place, by the rules of `watchline.site.sight`."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from watchline.maps.layout import Run
from watchline.site import Camera
from watchline.site.camera import Position
from watchline.site.faults import MAX_EDGE_M
from watchline.site.obstacles import Obstacles
from watchline.site.sight import sight_of

# Of one arm along a run with bends. They keep edges within a site file's limits, and a camera's
# tables small.
_LONGEST_M, _MOST_BENDS = MAX_EDGE_M / 2 - 1, 100
_MARGIN_M = 0.01  # of overlap between two views, as places are rounded to millimetres


class View(NamedTuple):
    """A camera that is `at_m` along a run, and sees on to `until_m` with this heading."""

    at_m: float
    place: Position
    until_m: float
    heading_deg: float | None = None


def exit_m(run: Run, from_m: float, centre: Position, radius_m: float) -> float:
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


def arm_end_m(run: Run, from_m: float, pole: Position, reach_m: float) -> float:
    """The furthest that a camera whose home is at `from_m` is counted on."""
    last = min(bisect_right(run.stations_m, from_m) + _MOST_BENDS, len(run.line) - 1)
    end_m = exit_m(run, from_m, pole, reach_m - _MARGIN_M)
    return min(end_m, from_m + _LONGEST_M, run.stations_m[last])


def reaches_from(
    camera: Camera, runs: Sequence[Run], obstacles: Obstacles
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
    arms = (sight.arms[key] for key in lines)
    return [max(0.0, a.reach_m - _MARGIN_M * bool(a.limit)) for a in arms], sight.heading_deg


def sees(camera: Camera, home: Position, obstacles: Obstacles) -> bool:
    """Whether a camera with a pole could have this home."""
    line = [home, (home[0] + _MARGIN_M, home[1])]
    shorter = replace(camera, reach=camera.reach - _MARGIN_M)
    return not sight_of(shorter, {"": (line, _MARGIN_M)}, obstacles, ()).blind_home


def view_from(
    camera: Camera, run: Run, at_m: float, back_m: float, most_m: float, obstacles: Obstacles | None
) -> View | None:
    """That of a new camera about `at_m`, if it sees back to `back_m`."""
    at_m, place = run.stop(at_m)
    if not back_m < at_m < run.length_m:
        return None
    back = _stretch(run, at_m, place, back_m)
    if any(math.dist(place, each) > camera.reach for each in back):
        return None
    until_m = min(arm_end_m(run, at_m, place, camera.reach), at_m + most_m)
    first, last = bisect_right(run.stations_m, back_m) - 1, bisect_left(run.stations_m, until_m)
    # From a place on a line, all of the line lies within the range of its own directions.
    bearings_deg = run.bearings_deg[first:last]
    low_deg, high_deg = min(bearings_deg), max(bearings_deg)
    if not obstacles and high_deg - low_deg < min(camera.pan_range, 180) - 1:
        return View(at_m, place, until_m, (low_deg + high_deg) / 2 % 180)
    ahead = _stretch(run, at_m, place, until_m)
    if back[1] == place or ahead[1] == place:
        return None
    lines = {"back": (back, at_m - back_m), "ahead": (ahead, until_m - at_m)}
    sight = sight_of(camera, lines, obstacles or Obstacles({}), ["back"])
    if sight.arms["back"].limit:
        return None
    arm = sight.arms["ahead"]
    until_m = at_m + max(0.0, arm.reach_m - _MARGIN_M) if arm.limit else until_m
    return View(at_m, place, until_m, sight.heading_deg)


def _stretch(run: Run, from_m: float, start: Position, to_m: float) -> list[Position]:
    """The line from one place to another, either way, with no last step too short to aim along."""
    bends = run.bends(from_m, to_m) if from_m < to_m else run.bends(to_m, from_m)[::-1]
    end = run.place(to_m)
    return [start, *bends] if bends and math.dist(bends[-1], end) < 1e-4 else [start, *bends, end]
