"""What cameras had in their pictures, from a site file's geometry and the servos' angles alone.

It shares no code with Watchline. The edges are cut into spots. A camera sees a spot on one of its
own edges if that is within its reach, behind no obstacle, and within half the field of view of its
line of sight. An intruder may be on any unseen spot, and run at any speed to those next to it.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

FRAME_S = 0.02
DWELL_SHARE = 0.9  # of the dwell: a shorter look does not count

_CELL_M = 0.1
_STILL_DEG_PER_S = 0.25
_ON_WALL_M = 0.02
_SETTING_OUT_S = 5.0  # from power-on, in which a head hurries from its centre to its track
_NEAR = {"sweep": 1 / 20, "step": 1 / 4}  # of the field of view


class Angles(NamedTuple):
    """One head's true pan and tilt. It was off wherever a sample is not `joined` to the last."""

    heading_deg: float
    t_s: np.ndarray
    pan_deg: np.ndarray
    tilt_deg: np.ndarray
    joined: np.ndarray


class Findings(NamedTuple):
    """The worst over all spots. A time that is as long as the run means never.

    `unseen_s` is the longest wait for any glimpse, and `unstudied_s` for a look that lasts the
    dwell and, from a camera that steps, is still. `moving_s` is the longest that an intruder can
    last. `dwell` is the shortest pass, as a share of its camera's dwell. `still` is the least share
    of the time that a camera with a dwell stood still.
    """

    unseen_s: float
    unstudied_s: float
    moving_s: float
    dwell: float
    still: float

    def faults(self, static_s, dynamic_s):
        """The names of the findings that break a promise."""
        is_broken = {
            "unseen_s": self.unseen_s > static_s,
            "unstudied_s": self.unstudied_s > static_s,
            "moving_s": self.moving_s > dynamic_s,
            "dwell": self.dwell < DWELL_SHARE,
        }
        return [name for name in is_broken if is_broken[name]]


def examine(file, angles, from_s, until_s):
    """`file` is the keys of a site file, and `angles` is by camera."""
    cameras = {
        name: {"height": 4.0, "fov": 20.0, "motion": "sweep", "pole": file["points"][name]}
        | file.get("defaults", {})
        | keys
        for name, keys in file["cameras"].items()
    }
    # No picture may fit between two spots, or an intruder would step over it.
    least_m = min(c["height"] * math.tan(math.radians(c["fov"] / 2)) for c in cameras.values())
    spots, edges = _spots(file, min(_CELL_M, least_m / 2))
    times_s = np.arange(0, until_s, FRAME_S)
    first = int(np.searchsorted(times_s, from_s))
    seen = np.zeros((len(spots), len(times_s)), dtype=bool)
    studied, dwells, stills = seen.copy(), [math.inf], [1.0]
    for name, head in angles.items():
        camera = cameras[name]
        its = _in_sight(file, name, camera, spots, edges)
        rays = np.column_stack([spots[its] - camera["pole"], np.full(len(its), camera["height"])])
        sights = _sights(head, times_s)
        cosines = (rays / np.linalg.norm(rays, axis=1, keepdims=True)) @ sights
        pictured = cosines >= math.cos(math.radians(camera["fov"] / 2))
        seen[its] |= pictured
        if "dwell" not in camera:
            studied[its] |= pictured
            continue

        turns_deg = np.degrees(np.linalg.norm(np.diff(sights, prepend=0), axis=0))
        is_still = turns_deg < _STILL_DEG_PER_S * FRAME_S
        stills.append(is_still[first:].mean())
        frames = camera["dwell"] / FRAME_S
        looks = _runs(pictured & is_still if camera["motion"] == "step" else pictured)
        for row, start, end in looks[looks[:, 2] - looks[:, 1] >= DWELL_SHARE * frames]:
            studied[its[row], start:end] = True
        # In a pass the spot comes near the middle, and the head does not go back the way it came.
        near, apart = np.cos(np.radians(camera["fov"] * np.array([_NEAR[camera["motion"]], 0.5])))
        dwells += (
            (end - start) / frames
            for row, start, end in _runs(pictured).tolist()
            if max(first, _SETTING_OUT_S / FRAME_S) < start < end < len(times_s)
            and cosines[row, start:end].max() >= near
            and 0 < sights[:, start - 1] @ sights[:, end] <= apart
        )
    return Findings(
        unseen_s=_longest_wait(seen[:, first:]) * FRAME_S,
        unstudied_s=_longest_wait(studied[:, first:]) * FRAME_S,
        moving_s=_longest_stay(seen[:, first:], list(edges.values())) * FRAME_S,
        dwell=min(dwells),
        still=float(min(stills)),
    )


def _spots(file, cell_m):
    """Their positions, and each edge's spots by number. Edges that meet share a spot."""
    points = file["points"]
    places, numbers, edges = list(points.values()), {n: at for at, n in enumerate(points)}, {}
    for path in file["paths"]:
        for start, end in pairwise(at for at, item in enumerate(path) if isinstance(item, str)):
            a, *bends, b = path[start : end + 1]
            line = shapely.segmentize(shapely.LineString([points[a], *bends, points[b]]), cell_m)
            inner = line.coords[1:-1]
            edges[a, b] = [numbers[a], *range(len(places), len(places) + len(inner)), numbers[b]]
            places += inner
    return np.array(places, dtype=float), edges


def _in_sight(file, name, camera, spots, edges):
    """The spots that a camera would see if it turned to them."""
    pole, near = camera["pole"], set()
    for (a, b), its in edges.items():
        if name in (a, b):
            reach_m = camera.get("reach", math.inf)
            reach_m = camera.get("reach_toward", {}).get(b if name == a else a, reach_m)
            near |= {spot for spot in its if math.dist(spots[spot], pole) <= reach_m + 1e-9}
    found = np.array(sorted(near))
    for outline in file.get("obstacles", {}).values():
        obstacle = shapely.Polygon(outline)
        inside = obstacle.buffer(-_ON_WALL_M if obstacle.intersects(shapely.Point(pole)) else -1e-5)
        ends = np.stack(np.broadcast_arrays(pole, spots[found]), axis=1)
        found = found[~shapely.intersects(shapely.linestrings(ends), inside)]
    return found


def _sights(head, times_s):
    """Unit vectors east, north and down. They are zero while the camera is off."""
    pan, tilt = (np.interp(times_s, head.t_s, each) for each in (head.pan_deg, head.tilt_deg))
    bearing, tilt = np.radians(head.heading_deg + pan), np.radians(tilt)
    is_on = np.append(head.joined, False)[np.searchsorted(head.t_s, times_s)]
    out = np.sin(tilt)
    return np.array([out * np.sin(bearing), out * np.cos(bearing), np.cos(tilt)]) * is_on


def _runs(flags):
    """Each unbroken run of true flags: its row, its first column and the one after its last."""
    rows, columns = np.nonzero(np.diff(flags, prepend=False, append=False))
    return np.column_stack([rows[::2], columns[::2], columns[1::2]])


def _longest_wait(seen):
    _, starts, ends = _runs(~seen).T
    return int((ends - starts).max(initial=0))


def _longest_stay(seen, edges):
    """Each unseen stretch, with those that it joins, takes on the age of its oldest intruder."""
    order = np.concatenate(edges)
    lasts = np.cumsum([len(edge) for edge in edges]) - 1
    firsts = np.append(0, lasts[:-1] + 1)
    ends = np.concatenate([firsts, lasts])
    at_points = [ends[order[ends] == point] for point in np.unique(order[ends])]
    ages, oldest = np.zeros(len(order), dtype=int), 0
    for unseen in np.ascontiguousarray(~seen[order].T):
        begins = np.append(True, unseen[1:] != unseen[:-1])
        begins[firsts] = True
        stretch_of = np.cumsum(begins) - 1
        stretches = np.maximum.reduceat((ages + 1) * unseen, np.flatnonzero(begins)).tolist()
        joints = [stretch_of[each].tolist() for each in at_points]
        while uneven := [each for each in joints if len({stretches[at] for at in each}) > 1]:
            for joint in uneven:
                age = max(stretches[at] for at in joint)
                for at in joint:
                    stretches[at] = age
        ages, oldest = np.array(stretches)[stretch_of], max(oldest, *stretches)
    return oldest
