"""Slips of drawing that tidying must not mend unasked: gaps, open perimeters, doubled fences."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from watchline.maps.chains import chains
from watchline.maps.ground import Positions
from watchline.maps.joins import boxes, pairs
from watchline.maps.net import Net

OPEN = 0.6  # of a path's length: the widest gap between its ends that is taken for a missing side
_GATES = 0.1  # the same for the gaps, together, of a perimeter that is in several pieces
_PARALLEL = math.cos(math.radians(10))


def loose_ends(net: Net, within_m: float) -> int:
    """How many dead ends come this close to a line that they do not lead to."""
    tips = np.flatnonzero(net.degrees == 1)
    other = np.zeros(len(net.xy), dtype=np.intp)
    other[net.ends] = net.ends[:, ::-1]
    loose = set()
    for at, segments in pairs(net.tree(), boxes(net, tips, within_m)):
        points, ends = tips[at], net.ends[segments]
        gaps_m = np.hypot(*(net.feet(net.xy[points], segments)[1] - net.xy[points]).T)
        apart = ((ends != points[:, None]) & (ends != other[points][:, None])).all(axis=1)
        own_m = np.hypot(*(net.xy[other[points]] - net.xy[points]).T)
        loose.update(points[apart & (gaps_m < np.minimum(own_m, within_m))].tolist())
    return len(loose)


def open_sides(
    net: Net, lines: Sequence[Positions], snap_m: float, widest: float = OPEN
) -> list[tuple[int, int]]:
    """The pairs of dead ends that would close a perimeter, across no path. `lines` are as drawn."""
    far_ends = _far_ends(net, lines, snap_m)
    if not (tips := list(far_ends)):
        return []
    near = KDTree(net.xy[tips]).query(net.xy[tips], k=2)[1][:, 1]
    nearest = {tip: tips[at] for tip, at in zip(tips, near, strict=True)}
    found = []
    while tips:
        first = tip = tips.pop()
        sides, length_m = [], 0.0
        while tip in far_ends:
            end, its_m = far_ends.pop(tip)
            far_ends.pop(end, None)
            # Only where another path's end is much nearer is that the way on.
            own_m, other_m = (math.dist(net.xy[end], net.xy[x]) for x in (tip, nearest[end]))
            tip = nearest[end] if other_m < min(own_m, _GATES * its_m) else first
            sides.append((end, tip))
            length_m += its_m
        gap_m = sum(math.dist(net.xy[a], net.xy[b]) for a, b in sides)
        if tip == first and gap_m <= length_m * (widest if len(sides) == 1 else _GATES):
            found.append(sides)
    tree = net.tree()
    clear = (s for s in found if not tree.query(shapely.linestrings(net.xy[s]), "crosses").size)
    return [side for sides in clear for side in sides]


def _far_ends(net: Net, lines: Sequence[Positions], snap_m: float) -> dict[int, tuple[int, float]]:
    """For each end of a path that has two dead ends: its other end, and its length."""
    degrees = net.degrees
    if len(tips := np.flatnonzero(degrees == 1)) < 2:
        return {}
    ends = np.array([line[[0, -1]] for line in lines])
    gaps_m, at = KDTree(net.xy[tips]).query(ends, distance_upper_bound=snap_m + 0.01)
    whole = np.flatnonzero((gaps_m < np.inf).all(axis=1) & (at[:, 0] != at[:, 1])).tolist()
    paths = [(*tips[at[each]].tolist(), lines[each]) for each in whole]
    runs = (run for run in chains(net.pairs()) if degrees[run[0]] == degrees[run[-1]] == 1)
    paths += ((run[0], run[-1], net.xy[run]) for run in runs)
    found: dict[Any, tuple[Any, float]] = {}
    for a, b, line in paths:
        length_m = float(np.hypot(*np.diff(line, axis=0).T).sum())
        found[a], found[b] = (b, length_m), (a, length_m)
    return found


def side_by_side(net: Net, within_m: float) -> tuple[float, float, Positions | None]:
    """How long lines run this close beside others, how far apart at most, and one such place."""
    starts, lengths_m = net.xy[net.ends[:, 0]], net.lengths_m
    ways = (net.xy[net.ends[:, 1]] - starts) / lengths_m[:, None]
    tree, total_m, widest_m, longest_m, place = net.tree(), 0.0, 0.0, 0.0, None
    corners = shapely.bounds(tree.geometries) + np.array([-1, -1, 1, 1]) * within_m
    for ones, others in pairs(tree, shapely.linestrings(corners.reshape(-1, 2, 2)), limited=False):
        cosines = abs((ways[ones] * ways[others]).sum(axis=1))
        kept = (ones < others) & (cosines > _PARALLEL)
        ones, others = ones[kept], others[kept]
        offsets, way = net.xy[net.ends[others]] - starts[ones][:, None], ways[ones][:, None]
        along_m = (offsets * way).sum(axis=2)
        across_m = offsets[..., 0] * way[..., 1] - offsets[..., 1] * way[..., 0]
        shared_m = along_m.clip(0, lengths_m[ones][:, None])
        slopes = np.diff(across_m) / np.diff(along_m)
        gaps_m = abs(across_m + slopes * (shared_m - along_m)).max(axis=1)
        overlaps_m = np.where(gaps_m <= within_m, abs(np.diff(shared_m)[:, 0]), 0)
        if overlaps_m.any():
            total_m += overlaps_m.sum()
            widest_m = max(widest_m, gaps_m[overlaps_m > 0].max())
            if overlaps_m[at := overlaps_m.argmax()] > longest_m:
                longest_m, place = (
                    overlaps_m[at],
                    starts[ones[at]] + way[at, 0] * shared_m[at].mean(),
                )
    return total_m, widest_m, place
