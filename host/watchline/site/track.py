"""Where a camera's view is over time: a planned `Track`, or a recorded `Motion`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from watchline.site.curve import Curve

Floats = NDArray[np.float64]
Waypoint = tuple[float, str, float]  # t_s, toward, distance_m


@dataclass(frozen=True)
class Track:
    """One period of a camera's motion, as `(t_s, toward, distance_m)` waypoints.

    Time runs from 0 to `period_s`, motion between waypoints is linear, and `toward`, the point at
    the edge's far end, changes only at distance 0.
    """

    period_s: float
    waypoints: tuple[Waypoint, ...]

    def to_dict(self) -> dict[str, object]:
        return {"period_s": self.period_s, "waypoints": [list(point) for point in self.waypoints]}


@dataclass(frozen=True)
class Motion:
    """An unbroken run of one camera's samples, with `t_s` rising.

    Motion between samples is linear, by way of the camera's own point where `toward` changes.
    Outside its motions a camera sees nothing.
    """

    camera: str
    t_s: NDArray[np.float64]
    toward: tuple[str, ...]
    distance_m: NDArray[np.float64]


def delayed(waypoints: Sequence[Waypoint], delay_s: float) -> Track:
    """The track that plays one period of waypoints, from time 0 to the last, `delay_s` later."""
    period_s = waypoints[-1][0]
    cut_s = -delay_s % period_s
    if not 0 < cut_s < period_s:
        return Track(period_s, _without_repeats(waypoints))
    at = next(index for index, point in enumerate(waypoints) if point[0] > cut_s)
    (t0, _, from_m), (t1, toward, to_m) = waypoints[at - 1 : at + 1]
    cut_m = max(0.0, from_m + (to_m - from_m) * (cut_s - t0) / (t1 - t0))
    rest_s = period_s - cut_s
    points = [(0.0, toward, cut_m), *((t_s - cut_s, to, m) for t_s, to, m in waypoints[at:])]
    points += ((min(rest_s + t_s, period_s), to, m) for t_s, to, m in waypoints[:at])
    return Track(period_s, _without_repeats([*points, (period_s, toward, cut_m)]))


def mapped(track: Track, curves: Mapping[str, Curve]) -> Track:
    """The track with its distances put through each edge's curve, where the edge has one."""
    if not curves:
        return track
    points: list[Waypoint] = []
    t0, _, from_m = track.waypoints[0]
    for t1, toward, to_m in track.waypoints:
        curve = curves.get(toward)
        if curve and to_m != from_m:
            pace = (t1 - t0) / (to_m - from_m)
            for knot in curve.passed(from_m, to_m):
                t_s = min(t1, t0 + (curve.xs[knot] - from_m) * pace)
                points.append((t_s, toward, curve.ys[knot]))
        points.append((t1, toward, curve.at(to_m) if curve else to_m))
        t0, from_m = t1, to_m
    return Track(track.period_s, tuple(points))


def _without_repeats(points: Sequence[Waypoint]) -> tuple[Waypoint, ...]:
    return (points[0], *(point for before, point in pairwise(points) if point != before))
