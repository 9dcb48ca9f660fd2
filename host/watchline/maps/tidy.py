"""From a drawing to a net that a person could walk: joined, closed if asked, and simplified."""

import math
from functools import partial

import numpy as np
import shapely

from watchline.io.errors import InputError
from watchline.io.wording import listed
from watchline.maps import slips, walks
from watchline.maps.chains import chains
from watchline.maps.drawing import Drawing
from watchline.maps.ground import Positions
from watchline.maps.homes import draw_paths_under, stand_above
from watchline.maps.joins import LEAST_M, join
from watchline.maps.names import is_key
from watchline.maps.net import Net
from watchline.maps.report import ImportReport
from watchline.maps.tolerances import NEAR_M, SMOOTH_M, SNAP_M, Tolerances
from watchline.site.camera import shown

_LOOSE = 4  # dead ends within so many times the snap are worth a warning
_BESIDE_M, _BESIDE_FOR_M = 3.0, 10.0  # as are lines that run this close for this long
_BENT = 0.95  # with --close, and no likelier perimeter, any path that is this far from straight


def tidied(drawing: Drawing, tolerances: Tolerances, report: ImportReport) -> Net:
    """The net's marks are the choice's cameras, and then its nodes."""
    choice, snap_m, bridges = drawing.choice, tolerances.snap_m, tolerances.bridges
    lines = [line for path in choice.paths for line in drawing.parts[path] if len(line) > 1]
    marks_xy = drawing.places([*choice.cameras, *choice.nodes])
    net = _net(lines, marks_xy)
    report.drawn_m = net.length_m
    names = ("" if is_key(n.name) and not tolerances.straight else n.name for n in choice.nodes)
    named = np.array([*[False] * len(choice.cameras), *map(bool, names)], dtype=bool)
    outlines = [part for each in choice.obstacles for part in drawing.parts[each] if len(part) > 1]
    if smooths_m := _smooth(lines, marks_xy[named], outlines, tolerances):
        net = _net(lines, marks_xy)
        what = f"GPS walks smoothed within {max(smooths_m):g} m: {{}}"
        report.step(what, len(smooths_m), net.length_m)
        report.notes.append(
            "a walk is no truer than its fixes, so check it against the ground. If it still "
            "zigzags, raise --smooth; --smooth 0 keeps every fix."
        )
    _join(net, snap_m, bridges, report)
    _close(net, lines, tolerances, report)
    cameras_xy = marks_xy[: len(choice.cameras)]
    if tolerances.straight:
        near_m = NEAR_M if tolerances.near_m is None else tolerances.near_m
        stand_above(net, cameras_xy, near_m, snap_m)
    else:
        draw_paths_under(net, cameras_xy, snap_m)
        report.step(f"paths within {snap_m:g} m of a camera drawn under it", 0, net.length_m)
    kept = [
        *net.marked[: len(choice.cameras)],
        *net.marked[named & (tolerances.simplify_m is None)],
    ]
    within_m = tolerances.straightened_m
    removed = _straighten(net, set(map(int, kept)), within_m)
    join(net, 0, bridges=bridges)
    report.step(f"bends within {within_m:g} m straightened: {{}}", removed, net.length_m)
    net.drop_stray_marks()
    _warn_of_near_misses(net, snap_m, 2 * max(smooths_m, default=0), report)
    return net


def _net(lines: list[Positions], marks_xy: Positions) -> Net:
    metres = np.concatenate([*lines, marks_xy])
    xy, numbers = np.unique(metres.round(3) + 0.0, axis=0, return_inverse=True)
    numbers, lasts = numbers.ravel(), np.cumsum([len(line) for line in lines]) - 1
    first = np.delete(np.arange(lasts[-1] + 1), lasts)
    net = Net(xy, np.column_stack((numbers[first], numbers[first + 1])), numbers[lasts[-1] + 1 :])
    net.drop_stray_marks()
    return net


def _smooth(
    lines: list[Positions], named_xy: Positions, outlines: list[Positions], tolerances: Tolerances
) -> list[float]:
    """Replace the walks that pass through no named point. Returns how far each was smoothed."""
    given_m = 0.0 if tolerances.smooth_m is None and tolerances.straight else tolerances.smooth_m
    named, found = set(map(tuple, named_xy.tolist())), {}
    for at, line in enumerate(lines if given_m != 0 else ()):
        drift_m = walks.drift_m(line)
        if drift_m and named.isdisjoint(map(tuple, line[1:-1].tolist())):
            found[at] = given_m or min(SMOOTH_M, math.ceil(10 * drift_m) / 10)
    if found:
        joints = walks.Joints(lines, max(tolerances.snap_m, LEAST_M))
        walls = shapely.STRtree([shapely.LineString(outline) for outline in outlines])
        for at, within_m in found.items():
            lines[at] = walks.smoothed(lines[at], within_m, partial(joints.along, at), walls)
    return list(found.values())


def _join(net: Net, snap_m: float, bridges: bool, report: ImportReport) -> None:
    count = int((net.ends[:, 0] != net.ends[:, 1]).sum())
    net.drop_doubles()
    report.step("doubled segments dropped: {}", count - len(net.ends), net.length_m)
    net.doubled_m = 0.0
    joined, crossed = join(net, snap_m, bridges=bridges)
    if not len(net.ends):
        raise InputError(f"every line is shorter than --snap {snap_m:g}. Check --units.")
    close = f"within {max(snap_m, LEAST_M):g} m"
    report.step(f"near misses {close} joined: {{}}", joined, net.length_m + net.doubled_m)
    report.step(f"lines that run {close} of another dropped as doubles", 0, net.length_m)
    report.step("crossings made junctions: {}", crossed, net.length_m)


def _close(net: Net, lines: list[Positions], tolerances: Tolerances, report: ImportReport) -> None:
    sides = slips.open_sides(net, lines, tolerances.snap_m)
    if tolerances.close and not sides:
        sides = slips.open_sides(net, lines, tolerances.snap_m, _BENT)
    if tolerances.close and sides:
        net.ends = np.concatenate((net.ends, sides))
        join(net, 0, bridges=tolerances.bridges)
        report.step("open sides closed: {}", len(sides), net.length_m)
    elif tolerances.close:
        report.warnings.append("--close found no open perimeter. Draw the side that is missing.")
    elif sides:
        places = [(tuple(net.xy[a]), tuple(net.xy[b])) for a, b in sides]
        gaps = [f"{math.dist(a, b):,.1f} m from {shown(a)} to {shown(b)}" for a, b in places]
        report.warnings.append(
            f"a perimeter seems to be left open, and nobody watches the gap: {listed(gaps, 3)}. "
            "--close joins its ends."
        )


def _warn_of_near_misses(net: Net, snap_m: float, astray_m: float, report: ImportReport) -> None:
    """Two walks of one path may be `astray_m` apart."""
    if loose := slips.loose_ends(net, loose_m := max(_LOOSE * max(snap_m, SNAP_M), astray_m)):
        report.warnings.append(
            f"dead ends within {loose_m:g} m of another line: {loose}. Plans take it that nobody "
            f"can step across; --snap {loose_m:g} joins them."
        )
    length_m, apart_m, place = slips.side_by_side(net, max(_BESIDE_M, astray_m))
    if place is not None and length_m >= _BESIDE_FOR_M:
        report.warnings.append(
            f"lines run side by side for {length_m:,.0f} m, up to {apart_m:.1f} m apart, as at "
            f"{shown(tuple(place))}. If that is one fence drawn twice, --snap "
            f"{math.ceil(2 * apart_m + 0.2) / 2:g} makes it one."
        )


def _straighten(net: Net, kept: set[int], within_m: float) -> int:
    """Douglas-Peucker on each run. Returns how many points it removed."""
    runs = list(chains(net.pairs(), kept))
    points = np.concatenate(runs)
    owners = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    # A point's number travels as its height, which the algorithm ignores.
    lines = shapely.linestrings(np.column_stack((net.xy[points], points)), indices=owners)
    simple = shapely.simplify(lines, max(within_m, 0.001), preserve_topology=False)
    simple = np.where(shapely.length(simple) > 0, simple, lines)
    left, owners = shapely.get_coordinates(simple, include_z=True, return_index=True)
    numbers = left[:, 2].astype(np.intp)
    net.ends = np.column_stack((numbers[:-1], numbers[1:]))[owners[:-1] == owners[1:]]
    net.drop_doubles()
    return len(points) - len(numbers)
