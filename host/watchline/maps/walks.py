"""Lines that were walked with a GPS receiver. Their jitter would count as path, and as bends."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import shapely
from scipy import ndimage

from watchline.maps.ground import Positions

_FEWEST_FIXES = 40
_LONGEST_STEP_M = 5.0  # the median, of someone on foot with a fix every few seconds
_SLIGHT_DEG = 3.0
_DRIFT = 15  # a receiver strays from the path by up to so many times its jitter
_PAUSE_FIXES = 15
_STANDING = 0.2  # of the length of the steps: the most headway that someone makes in a pause


def drift_m(line: Positions) -> float:
    """How far a walk may have strayed from the path, or 0 for a line that is no walk.

    A walk goes in short steps that swerve now left, now right, and not by right angles.
    """
    if len(line) < _FEWEST_FIXES:
        return 0.0
    steps = np.diff(line, axis=0)
    steps = steps[steps.any(axis=1)]
    lengths_m = np.hypot(*steps.T)
    if len(steps) < _FEWEST_FIXES or np.median(lengths_m) > _LONGEST_STEP_M:
        return 0.0
    turns_deg = (np.diff(np.degrees(np.arctan2(*steps.T))) + 180) % 360 - 180
    is_odd = abs((turns_deg + 45) % 90 - 45) > _SLIGHT_DEG
    swerves = (turns_deg[:-1] * turns_deg[1:] < 0) & is_odd[:-1] & is_odd[1:]
    jitter_m = np.median(lengths_m[1:] * abs(np.sin(np.radians(turns_deg / 2))))
    return float(_DRIFT * jitter_m) if swerves.mean() > 0.2 else 0.0


def smoothed(
    line: Positions,
    within_m: float,
    joints: Callable[[np.ndarray], np.ndarray],
    walls: shapely.STRtree,
) -> Positions:
    """Few of its fixes, with no other further than `within_m` from the line through those.

    A pause counts as one fix. The line keeps the steps that `joints` picks, and goes through none
    of the `walls` that the walk went round.
    """
    line = _closed(_without_pauses(line, within_m), within_m)
    steps = shapely.linestrings(np.stack((line[:-1], line[1:]), axis=1))
    held = joints(steps)
    stops = np.unique([0, *held, *(held + 1), len(line) - 1])
    hits = np.bincount(walls.query(steps, "intersects")[0], minlength=len(steps))
    kept = [0]
    for first, last in pairwise(stops):
        # A fix's number travels as its height, which the algorithm ignores.
        part = np.column_stack((line[first : last + 1], np.arange(first, last + 1)))
        simple = shapely.simplify(shapely.LineString(part), within_m, preserve_topology=False)
        ahead = shapely.get_coordinates(simple, include_z=True)[:0:-1, 2].astype(int).tolist()
        while ahead:
            leg = shapely.LineString(line[[kept[-1], ahead[-1]]])
            is_clear = not hits[kept[-1] : ahead[-1]].any()
            if is_clear and len(walls.query(leg, "intersects")):
                between = shapely.points(line[kept[-1] + 1 : ahead[-1]])
                ahead.append(kept[-1] + 1 + int(shapely.distance(leg, between).argmax()))
            else:
                kept.append(ahead.pop())
    return line[kept] if np.ptp(line[kept], axis=0).any() else line


def _without_pauses(line: Positions, within_m: float) -> Positions:
    """With the middle of each cloud of fixes in its place."""
    size, reach = _PAUSE_FIXES, _PAUSE_FIXES // 2 + 1
    means = np.pad(ndimage.uniform_filter1d(line, size, axis=0), ((reach, reach), (0, 0)), "edge")
    headway_m = np.hypot(*(means[2 * reach :] - means[: -2 * reach]).T)
    steps_m = np.hypot(*np.diff(line, axis=0, prepend=line[:1]).T)
    is_standing = headway_m < _STANDING * size * ndimage.uniform_filter1d(steps_m, size)
    line = line.copy()
    for (pause,) in ndimage.find_objects(ndimage.label(is_standing)[0]):
        first, last, middle = pause.start, pause.stop, np.median(line[pause], axis=0)
        if last - first >= size and np.ptp(means[reach:][pause], axis=0).max() <= 2 * within_m:
            start = max(0, first - size)
            near = np.hypot(*(line[start : last + size] - middle).T) <= 2 * within_m
            near[first - start : last - start] = True
            line[start : last + size][near] = middle
    return line


def _closed(line: Positions, within_m: float) -> Positions:
    """A walk that comes back to its start, or a little way past, ends there."""
    from_start_m, half = np.hypot(*(line - line[0]).T), len(line) // 2
    backs = half + np.flatnonzero(from_start_m[half:] <= 2 * within_m)
    if len(backs) and from_start_m.max() > 10 * within_m:
        start = shapely.LineString(line[:half])
        shapely.prepare(start)
        last = backs[from_start_m[backs].argmin()]
        if shapely.dwithin(start, shapely.points(line[last + 1 :]), 2 * within_m).all():
            return np.concatenate((line[: last + 1], line[:1]))
    return line


class Joints:
    """Where lines may meet: at their ends, and at positions that two of them have."""

    def __init__(self, lines: Sequence[Positions], snap_m: float) -> None:
        places, sizes = np.concatenate(lines), [len(line) for line in lines]
        owners, lasts = np.repeat(np.arange(len(lines)), sizes), np.cumsum(sizes) - 1
        _, firsts, groups = np.unique(places @ [1, 1j], return_index=True, return_inverse=True)
        is_joint = np.isin(groups, groups[owners != owners[firsts][groups]])
        is_joint[lasts] = is_joint[lasts - sizes + 1] = True
        self._tree, self._owners = (
            shapely.STRtree(shapely.points(places[is_joint])),
            owners[is_joint],
        )
        self._snap_m = snap_m

    def along(self, number: int, steps: np.ndarray) -> np.ndarray:
        """Those of one line's steps at which another line meets it."""
        at, joints = self._tree.query(steps, "dwithin", self._snap_m)
        return np.asarray(at[self._owners[joints] != number])
