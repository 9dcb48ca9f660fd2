"""From a tidied net to a layout: its obstacles, the map's own cameras, and runs between points."""

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from watchline.io.wording import quoted
from watchline.maps.chains import chains
from watchline.maps.drawing import Drawing
from watchline.maps.layout import Layout, PathRun
from watchline.maps.names import Names, is_key
from watchline.maps.net import Net, Numbers
from watchline.maps.obstacles import Drawn, outlines_of
from watchline.maps.own_cameras import own_cameras
from watchline.maps.report import ImportReport
from watchline.maps.tolerances import SIMPLIFY_M, Tolerances
from watchline.site import Site
from watchline.site.camera import Position
from watchline.site.faults import MAX_EDGE_M
from watchline.site.obstacles import Outlines, obstacles_of
from watchline.site.paths import turns_back


def layout_of(
    drawing: Drawing,
    net: Net,
    tolerances: Tolerances,
    defaults: Mapping[str, Any],
    report: ImportReport,
) -> Layout:
    """Points that the map does not name get stand-ins from `Names`."""
    choice = drawing.choice
    within_m = max(SIMPLIFY_M, tolerances.snap_m + tolerances.straightened_m)
    obstacles = _obstacles(drawing, net, within_m, report) if choice.obstacles else {}
    found = own_cameras(
        drawing, net, obstacles_of(obstacles), tolerances, within_m, defaults, report
    )
    names = Names()
    by_point = {point: names.claim(camera.name) for point, camera in found.items()}
    cameras = {by_point[p]: replace(camera, name=by_point[p]) for p, camera in found.items()}
    lost: dict[str, list[str]] = {}
    for node, point in zip(choice.nodes, net.marked[len(choice.cameras) :].tolist(), strict=True):
        if node.name and point >= 0 and point not in by_point:
            by_point[point] = names.claim(node.name)
        elif node.name and not is_key(node.name) and by_point.get(point) != node.name:
            why = "that are on no edge now" if point < 0 else "merged into others"
            lost.setdefault(why, []).append(node.name)
    report.notes += (f"named points {why}: {quoted(each)}." for why, each in lost.items())
    if names.changed:
        report.notes.append(f"names shortened or made distinct: {quoted(names.changed)}.")
    _divide_long_segments(net)
    xy = [(x, y) for x, y in net.xy.tolist()]
    named = (point for point, name in by_point.items() if point in found or not is_key(name))
    stops = range(len(xy)) if tolerances.straight else {*named, *_hairpins(net, xy)}
    degrees, runs, rings = net.degrees, [], set()
    for chain in (part for whole in chains(net.pairs()) for part in _cut(whole, stops, degrees)):
        is_bare_ring = degrees[chain[0]] == 2 and chain[0] not in stops
        for end in (chain[0], chain[-1]):
            by_point[end] = by_point.get(end) or names.claim("")
        runs.append(
            PathRun(by_point[chain[0]], by_point[chain[-1]], [xy[point] for point in chain])
        )
        rings.update([runs[-1].a] * bool(is_bare_ring))
    points = {run.a: run.line[0] for run in runs} | {run.b: run.line[-1] for run in runs}
    fixed = {int(net.marked[mark]) for mark, each in enumerate(choice.cameras) if each.is_node}
    movable = (by_point[point] for point in found if not tolerances.straight and point not in fixed)
    site = Site("", points, (), cameras, None, drawing.origin, obstacles)
    return Layout(site, runs, frozenset(rings), frozenset(movable))


def _cut(chain: list[int], stops: Container[int], degrees: Numbers) -> Iterator[list[int]]:
    """A chain's parts from stop to stop. A ring starts at one, if it has any."""
    if degrees[chain[0]] == 2:
        first = next((at for at, point in enumerate(chain) if point in stops), 0)
        chain = chain[first:-1] + chain[: first + 1]
    inner = (at for at in range(1, len(chain) - 1) if chain[at] in stops)
    return (chain[start : end + 1] for start, end in pairwise([0, *inner, len(chain) - 1]))


def _obstacles(drawing: Drawing, net: Net, within_m: float, report: ImportReport) -> Outlines:
    wholes, parts = Names(), Names()
    drawn = [
        Drawn(wholes.claim(each.name or "obstacle"), each.shape == "polygon", drawing.parts[each])
        for each in drawing.choice.obstacles
    ]
    outlines = outlines_of(drawn, net, within_m, report)
    counts = Counter(name for name, _ in outlines)
    return {parts.claim(f"{n} part" if counts[n] > 1 else n): corners for n, corners in outlines}


def _divide_long_segments(net: Net) -> None:
    for segment in np.flatnonzero(net.lengths_m > MAX_EDGE_M)[::-1].tolist():
        a, b = net.xy[net.ends[segment]]
        inner = np.linspace(a, b, 2 + int(math.dist(a, b) // (MAX_EDGE_M - 1)))[1:-1]
        net.route(np.full(len(inner), segment), net.add_points(inner))


def _hairpins(net: Net, xy: Sequence[Position]) -> Iterator[int]:
    """The turns that are too sharp for a bend."""
    for chain in chains(net.pairs()):
        around = [chain[-2], *chain] if chain[0] == chain[-1] else chain
        for before, point, after in zip(around, around[1:], around[2:], strict=False):
            if turns_back(xy[before], xy[point], xy[after]):
                yield point
