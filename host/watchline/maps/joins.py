"""Join what nearly meets and split what crosses, so that the net is one a person could walk."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree

from watchline.io.errors import InputError
from watchline.maps.net import Net, Numbers

LEAST_M = 0.01  # anything closer is always joined, so that no edge is too short for a site
MAX_NEIGHBOURS = 5_000_000  # pairs of segments with overlapping bounding boxes
MAX_CROSSINGS = 200_000

_ROUNDS = 6
_BATCH = 200


def join(net: Net, snap_m: float, *, bridges: bool) -> tuple[int, int]:
    """Returns how many near misses were joined, and how many crossings split.

    One join can cause the next, so after a few rounds only what touches is joined.
    """
    joined = crossed = 0
    for within_m in [max(snap_m, LEAST_M)] * _ROUNDS + [LEAST_M] * 3 * _ROUNDS:
        joins = _merge_points(net, within_m)
        if len(net.ends):
            joins += _touch_segments(net, within_m, ends_only=bridges)
        crossings = 0 if bridges or not len(net.ends) else _split_crossings(net)
        joined, crossed = joined + joins, crossed + crossings
        if not joins + crossings:
            break
    _merge_points(net, LEAST_M)
    return joined, crossed


def _merge_points(net: Net, within_m: float) -> int:
    """Marks and junctions draw in the points around them, so that no point moves twice."""
    degrees = net.degrees
    used = np.flatnonzero(degrees)
    if len(used) < 2:
        return 0
    tree = KDTree(net.xy[used])
    crowded = used[tree.query(net.xy[used], k=2, distance_upper_bound=within_m)[0][:, 1] < np.inf]
    ranks = np.where(degrees == 2, 0, degrees) + 1000 * np.isin(np.arange(len(degrees)), net.marked)
    into, taken = np.arange(len(net.xy)), np.zeros(len(net.xy), dtype=bool)
    for point in crowded[np.argsort(-ranks[crowded], kind="stable")].tolist():
        if not taken[point]:
            near = used[tree.query_ball_point(net.xy[point], within_m * (1 - 1e-9))]
            near = near[~taken[near]]
            into[near], taken[near] = point, True
    net.merge(into)
    return int((into != np.arange(len(into))).sum())


def _touch_segments(net: Net, within_m: float, *, ends_only: bool) -> int:
    """A dead end moves onto the segment beside it. Any other point bends the segment to itself."""
    degrees = net.degrees
    used = np.flatnonzero(degrees == 1 if ends_only else degrees)
    lengths_m, found = net.lengths_m, [(used[:0], used[:0], net.xy[:0], net.xy[:0, 0])]
    for at, segments in pairs(net.tree(), boxes(net, used, within_m)):
        points = used[at]
        xy = net.xy[points]
        feet = net.feet(xy, segments)[1]
        gaps_m = np.hypot(*(feet - xy).T)
        # Both parts must be shorter than the whole, or two segments could swap for ever.
        parts_m = np.linalg.norm(net.xy[net.ends[segments]] - xy[:, None], axis=2)
        near = (gaps_m < within_m) & (parts_m.max(axis=1) < lengths_m[segments] - 1e-6)
        found.append((points[near], segments[near], feet[near], gaps_m[near]))
    points, segments, feet, gaps_m = map(np.concatenate, zip(*found, strict=True))
    if not len(points):
        return 0
    order = np.argsort(gaps_m, kind="stable")
    nearest = order[np.unique(points[order], return_index=True)[1]]
    tips = nearest[(degrees[points[nearest]] == 1) & ~np.isin(points[nearest], net.marked)]
    net.xy[points[tips]] = feet[tips].round(3)
    net.route(segments, points)
    return len(nearest)


def _split_crossings(net: Net) -> int:
    tree, found, count = net.tree(), [], 0
    for ones, others in pairs(tree, tree.geometries):
        ones, others = ones[ones < others], others[ones < others]
        (a, b), (c, d) = (net.xy[net.ends[each]].transpose(1, 0, 2) for each in (ones, others))
        sides = _side(c, d, a), _side(c, d, b)
        cross = (sides[0] * sides[1] < 0) & (_side(a, b, c) * _side(a, b, d) < 0)
        shares = sides[0][cross] / (sides[0] - sides[1])[cross]
        found.append((ones[cross], others[cross], a[cross] + (b - a)[cross] * shares[:, None]))
        if (count := count + len(shares)) > MAX_CROSSINGS:
            raise InputError(f"its lines cross over {MAX_CROSSINGS:,} times. Keep only the paths.")
    if count:
        ones, others, xy = map(np.concatenate, zip(*found, strict=True))
        points = net.add_points(xy)
        net.route(np.concatenate((ones, others)), np.tile(points, 2))
    return count


def _side(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
    (x, y), (px, py) = (end - start).T, (point - start).T
    return np.asarray(x * py - y * px)


def boxes(net: Net, points: Numbers, within_m: float) -> np.ndarray:
    xy = net.xy[points]
    return np.asarray(shapely.linestrings(np.stack((xy - within_m, xy + within_m), axis=1)))


def pairs(
    tree: shapely.STRtree, shapes: np.ndarray, *, limited: bool = True
) -> Iterator[tuple[Numbers, Numbers]]:
    """Shapes and segments whose boxes overlap, a few at a time, to refuse a tangle early."""
    count = 0
    for start in range(0, len(shapes), _BATCH):
        at, segments = tree.query(shapes[start : start + _BATCH])
        if limited and (count := count + len(at)) > MAX_NEIGHBOURS:
            raise InputError("too many of its lines lie over one another. Keep only the paths.")
        yield at + start, segments
