"""Lines that were walked with a GPS receiver. Their jitter would count as path, and as bends."""

import numpy as np
import shapely

from watchline.maps.ground import Positions

_FEWEST_FIXES = 20
_LONGEST_STEP_M = 5.0  # the median, of someone on foot with a fix every few seconds
_SLIGHT_DEG = 3.0


def is_walk(line: Positions) -> bool:
    """Whether it goes in short steps that swerve now left, now right, and not by right angles."""
    if len(line) < _FEWEST_FIXES:
        return False
    steps = np.diff(line, axis=0)
    steps = steps[steps.any(axis=1)]
    if len(steps) < _FEWEST_FIXES or np.median(np.hypot(*steps.T)) > _LONGEST_STEP_M:
        return False
    turns_deg = (np.diff(np.degrees(np.arctan2(*steps.T))) + 180) % 360 - 180
    is_odd = abs((turns_deg + 45) % 90 - 45) > _SLIGHT_DEG
    swerves = (turns_deg[:-1] * turns_deg[1:] < 0) & is_odd[:-1] & is_odd[1:]
    return bool(swerves.mean() > 0.2)


def smoothed(line: Positions, within_m: float) -> Positions:
    """Few of its fixes, with no other further than `within_m` from the line through those.

    A walk that comes back to its start, or a little way past, is closed there.
    """
    from_start_m, half = np.hypot(*(line - line[0]).T), len(line) // 2
    backs = half + np.flatnonzero(from_start_m[half:] <= 2 * within_m)
    if len(backs) and from_start_m.max() > 10 * within_m:
        start = shapely.LineString(line[:half])
        shapely.prepare(start)
        last = backs[from_start_m[backs].argmin()]
        if shapely.dwithin(start, shapely.points(line[last + 1 :]), 2 * within_m).all():
            line = np.concatenate((line[: last + 1], line[:1]))
    simple = shapely.simplify(shapely.LineString(line), within_m, preserve_topology=False)
    return np.asarray(shapely.get_coordinates(simple)) if simple.length else line
