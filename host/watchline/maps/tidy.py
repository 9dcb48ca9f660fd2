"""From sketches to a site: true metres, joined lines, straight edges, and the map's own cameras."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely

from watchline.io.errors import InputError
from watchline.io.wording import quoted
from watchline.maps.chains import chains
from watchline.maps.ground import Positions, Units, on_the_ground
from watchline.maps.joins import LEAST_M, join, loose_ends
from watchline.maps.names import Names
from watchline.maps.net import Net
from watchline.maps.sketch import Mark, Sketch
from watchline.maps.tolerances import SIMPLIFY_M, SNAP_M, Tolerances
from watchline.site import Camera, Edge, Origin, Site
from watchline.site.faults import MAX_EDGE_M

_LOOSE = 4  # dead ends within so many times the snap are worth a warning


@dataclass
class Changes:
    """`steps` are what was done, each with the metres that it added to the length as drawn."""

    drawn_m: float = 0.0
    steps: list[tuple[str, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def step(self, what: str, count: int, length_m: float) -> None:
        added_m = length_m - self.drawn_m - sum(m for _, m in self.steps)
        if count or abs(added_m) >= 0.05:
            self.steps.append((what.format(f"{count:,}"), added_m))


def tidied(
    sketches: Sequence[Sketch], units: Units, tolerances: Tolerances, model: Camera
) -> tuple[Site, Changes]:
    """The cameras are like `model` where the map says no more. Names are left to `Names`."""
    sources = ", ".join(sketch.source for sketch in sketches)
    if not any(len(line) > 1 for sketch in sketches for line in sketch.lines):
        raise InputError(
            f"{sources}: there are no lines to watch. Draw lines or polygons; for a table of "
            "points, give a table of edges too, or add a column path."
        )
    net, marks, marks_xy, origin = _drawn(sketches, units)
    changes = Changes(net.length_m)
    changes.notes += (f"{sketch.source}: {note}" for sketch in sketches for note in sketch.notes)
    try:
        _clean(net, marks, marks_xy, tolerances, changes)
    except InputError as error:
        raise InputError(f"{sources}: {error}") from None
    return _site(net, marks, origin, model, changes), changes


def _drawn(
    sketches: Sequence[Sketch], units: Units
) -> tuple[Net, list[Mark], Positions, Origin | None]:
    filled = [sketch for sketch in sketches if any(sketch.lines) or sketch.marks]
    arrays, starts, at_marks, count = [], list[int](), list[int](), 0
    for sketch in filled:
        for line in sketch.lines:
            starts += range(count, count + len(line) - 1)
            count += len(line)
        at_marks += range(count, count := count + len(sketch.marks))
        positions = [position for line in sketch.lines for position in line]
        arrays.append(np.array(positions + [mark.position for mark in sketch.marks]))
    metres, origin = on_the_ground(filled, arrays, units)
    xy, numbers = np.unique(metres.round(3) + 0.0, axis=0, return_inverse=True)
    numbers, first = numbers.ravel(), np.array(starts)
    net = Net(xy, np.column_stack((numbers[first], numbers[first + 1])), numbers[at_marks])
    net.drop_stray_marks()
    return net, [mark for sketch in filled for mark in sketch.marks], metres[at_marks], origin


def _clean(
    net: Net, marks: Sequence[Mark], marks_xy: Positions, tolerances: Tolerances, changes: Changes
) -> None:
    count = int((net.ends[:, 0] != net.ends[:, 1]).sum())
    net.drop_doubles()
    changes.step("doubled segments dropped: {}", count - len(net.ends), net.length_m)
    snap_m, bridges, net.doubled_m = tolerances.snap_m, tolerances.bridges, 0.0
    joined, crossed = join(net, snap_m, bridges=bridges)
    if not len(net.ends):
        raise InputError(f"every line is shorter than --snap {snap_m:g}. Check --units.")
    close = f"within {max(snap_m, LEAST_M):g} m"
    changes.step(f"near misses {close} joined: {{}}", joined, net.length_m + net.doubled_m)
    changes.step(f"lines that run {close} of another dropped as doubles", 0, net.length_m)
    changes.step("crossings made junctions: {}", crossed, net.length_m)
    cameras = np.array([mark.settings is not None for mark in marks], dtype=bool)
    _stand_cameras(net, cameras, marks_xy, tolerances)
    named = np.array([bool(mark.name) for mark in marks], dtype=bool)
    keeps_names = tolerances.simplify_m is None
    within_m = SIMPLIFY_M if tolerances.simplify_m is None else tolerances.simplify_m
    removed = _straighten(net, set(net.marked[cameras | (named & keeps_names)].tolist()), within_m)
    join(net, 0, bridges=bridges)
    changes.step(f"bends within {within_m:g} m straightened: {{}}", removed, net.length_m)
    net.drop_stray_marks()
    moves_m = np.hypot(*(net.xy[net.marked] - marks_xy).T)[cameras & (net.marked >= 0)]
    if moved := int((moves_m > LEAST_M).sum()):
        changes.notes.append(
            f"cameras moved onto a path: {moved}, by up to {moves_m.max():.2f} m. "
            "Mount them where the site file says."
        )
    if loose := loose_ends(net, loose_m := _LOOSE * max(snap_m, SNAP_M)):
        changes.notes.append(
            f"dead ends within {loose_m:g} m of another line: {loose}. Plans take it that nobody "
            f"can step across; --snap {loose_m:g} joins them."
        )


def _stand_cameras(net: Net, cameras: np.ndarray, xy: Positions, tolerances: Tolerances) -> None:
    """Put each camera that is beside a path on its nearest place, or on a point close to that."""
    net.drop_stray_marks()
    waiting = np.flatnonzero(cameras & (net.marked < 0))
    at, segments = net.tree().query_nearest(
        shapely.points(xy[waiting]), max(tolerances.near_m, LEAST_M), all_matches=False
    )
    waiting = waiting[at]
    feet, ends = net.feet(xy[waiting], segments)[1], net.ends[segments]
    gaps_m = np.linalg.norm(net.xy[ends] - feet[:, None], axis=2)
    between = gaps_m.min(axis=1) >= max(tolerances.snap_m, LEAST_M)
    net.marked[waiting] = ends[np.arange(len(ends)), gaps_m.argmin(axis=1)]
    net.marked[waiting[between]] = net.add_points(feet[between])
    net.route(segments[between], net.marked[waiting[between]])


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


def _site(
    net: Net, marks: Sequence[Mark], origin: Origin | None, model: Camera, changes: Changes
) -> Site:
    for segment in np.flatnonzero(net.lengths_m > MAX_EDGE_M)[::-1].tolist():
        a, b = net.xy[net.ends[segment]]
        inner = np.linspace(a, b, 2 + int(math.dist(a, b) // (MAX_EDGE_M - 1)))[1:-1]
        net.route(np.full(len(inner), segment), net.add_points(inner))
    names, by_point, cameras = Names(), dict[int, str](), {}
    left_out: dict[str, list[str]] = {}
    pairs = sorted(
        zip(marks, net.marked.tolist(), strict=True), key=lambda p: p[0].settings is None
    )
    for mark, point in pairs:
        if point >= 0 and point not in by_point:
            by_point[point] = name = names.claim(mark.name)
            if mark.settings is not None:
                cameras[name] = Camera(**{**vars(model), **mark.settings, "name": name})
        elif mark.settings is not None:
            why = "too far from any path (see --near)" if point < 0 else "on another camera"
            left_out.setdefault(f"points left out as {why}", []).append(mark.name)
        elif mark.name and (point < 0 or by_point[point] != mark.name):
            why = "that are on no edge now" if point < 0 else "merged into others"
            left_out.setdefault(f"named points {why}", []).append(mark.name)
    changes.notes += (f"{why}: {quoted(each)}." for why, each in left_out.items())
    if names.changed:
        changes.notes.append(f"names shortened or made distinct: {quoted(names.changed)}.")
    if keys := sorted({key for mark, p in pairs if p >= 0 for key in mark.settings or ()}):
        changes.notes.append(f"camera settings taken from the map: {', '.join(keys)}.")
    xy, points, edges = net.xy.tolist(), {}, list[Edge]()
    for run in chains(net.pairs()):
        for point in run:
            by_point[point] = name = by_point.get(point) or names.claim("")
            points[name] = xy[point][0], xy[point][1]
        edges += (Edge(by_point[a], by_point[b], math.dist(xy[a], xy[b])) for a, b in pairwise(run))
    return Site("", points, tuple(edges), cameras, None, origin)
