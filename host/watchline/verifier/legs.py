"""Tracks and samples as legs: spans of time in which one view moves steadily along one edge."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from watchline.io.errors import InputError
from watchline.site import Site
from watchline.site.track import Floats, Motion, Track

Leg = tuple[float, float, float, float]  # from_s, until_s, from_m, to_m


def legs_of_track(track: Track) -> dict[str, list[Leg]]:
    """The legs of one period, by the far point of their edge."""
    legs: dict[str, list[Leg]] = {}
    for (t0, leaving, from_m), (t1, toward, to_m) in pairwise(track.waypoints):
        if leaving != toward:
            home_s = (t0 + t1) / 2
            if home_s > t0:
                legs.setdefault(leaving, []).append((t0, home_s, from_m, 0.0))
            t0 = home_s
        if t1 > t0:
            legs.setdefault(toward, []).append((t0, t1, from_m, to_m))
    return legs


def legs_of_motions(
    site: Site, motions: Iterable[Motion], start_s: float
) -> dict[tuple[str, str], Floats]:
    """A row for each leg, by camera and far point, with time counted from `start_s`."""
    found: dict[tuple[str, str], list[Floats]] = {}
    until_s: dict[str, float] = {}
    for motion in sorted((m for m in motions if len(m.t_s) > 1), key=lambda m: float(m.t_s[0])):
        towards = _checked_towards(site, motion, until_s.get(motion.camera, -np.inf))
        until_s[motion.camera] = float(motion.t_s[-1])
        rows, arms = _rows(motion, towards, start_s)
        for arm, toward in enumerate(towards):
            found.setdefault((motion.camera, toward), []).append(rows[arms == arm])
    return {key: np.concatenate(parts) for key, parts in found.items()}


def _checked_towards(site: Site, motion: Motion, not_before_s: float) -> list[str]:
    name, towards = motion.camera, list(dict.fromkeys(motion.toward))
    if name not in site.cameras:
        raise InputError(f"a motion is of {name!r}, which is not a camera of the site.")
    for toward in towards:
        if toward not in site.edges_at[name]:
            raise InputError(f"camera {name!r} has no edge toward {toward!r}.")
    if not len(motion.t_s) == len(motion.toward) == len(motion.distance_m):
        raise InputError(f"a motion of camera {name!r} has columns of different lengths.")
    if not np.isfinite([motion.t_s, motion.distance_m]).all() or (motion.distance_m < 0).any():
        raise InputError(
            f"a motion of camera {name!r} has a number that is negative or not finite."
        )
    if (np.diff(motion.t_s) < 0).any() or motion.t_s[0] < not_before_s:
        raise InputError(f"time runs backward in the motions of camera {name!r}.")
    return towards


def _rows(motion: Motion, towards: list[str], start_s: float) -> tuple[Floats, NDArray[np.intp]]:
    numbers = {toward: arm for arm, toward in enumerate(towards)}
    arms = np.array([numbers[toward] for toward in motion.toward], dtype=np.intp)
    t_s, out_m = motion.t_s - start_s, motion.distance_m
    # Each change of edge gets two more samples, both at the camera's point: one on each edge.
    turns = np.flatnonzero(arms[1:] != arms[:-1])
    way_m = out_m[turns] + out_m[turns + 1]
    share = np.divide(out_m[turns], way_m, out=np.full(len(turns), 0.5), where=way_m > 0)
    home_s = np.minimum(t_s[turns] + share * (t_s[turns + 1] - t_s[turns]), t_s[turns + 1])
    places = np.repeat(turns + 1, 2)
    t_s = np.insert(t_s, places, np.repeat(home_s, 2))
    out_m = np.insert(out_m, places, 0.0)
    arms = np.insert(arms, places, np.column_stack([arms[turns], arms[turns + 1]]).ravel())
    rows = np.column_stack([t_s[:-1], t_s[1:], out_m[:-1], out_m[1:]])
    lasting = rows[:, 1] > rows[:, 0]
    return rows[lasting], arms[1:][lasting]
