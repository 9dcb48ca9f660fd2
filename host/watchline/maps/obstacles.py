"""A map's buildings and walls as a site's obstacles, and the paths that run into them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from watchline.io.errors import InputError
from watchline.io.wording import quoted
from watchline.maps.ground import Positions
from watchline.maps.joins import join
from watchline.maps.net import Net
from watchline.maps.report import ImportReport
from watchline.site.camera import Position
from watchline.site.faults import MAX_CORNERS_PER_OBSTACLE, outline_faults

WALL_M = 0.1  # the thickness of an obstacle that is drawn as a line
_CLEAR_M = 0.005  # between a path and a wall, so that no rounding hides the path
_STEP_BACK_M = 0.02  # from a wall, of a path that ends at it
_SEAM_M = 0.01  # by which the parts of one obstacle overlap


class Drawn(NamedTuple):
    name: str
    is_polygon: bool
    parts: Sequence[Positions]


def outlines_of(
    drawn: Sequence[Drawn], net: Net, within_m: float, report: ImportReport
) -> list[tuple[str, list[Position]]]:
    """Also takes out of the net what is inside. A wall up to `within_m` over a path gives way."""
    tree, shapes, moved, entered = net.tree(), [], list[str](), list[str]()
    for each in drawn:
        shape = _shape(each, tree, within_m)
        if len(near := tree.query(shape, "intersects")):
            paths = shapely.multilinestrings(tree.geometries[near])
            whole, shape = shape, _shaved(shape, paths, within_m)
            if shape is not whole:
                moved.append(each.name)
            if _inside(shape).intersects(paths):
                entered.append(each.name)
        shapes.append(shape)
    if entered:
        _cut(net, np.array([_inside(shape) for shape in shapes]))
        report.step("paths inside obstacles left out", 1, net.length_m)
        report.warnings.append(
            f"paths run through obstacles, where no camera sees them: {quoted(entered)}. Plans "
            "take it that nobody passes there. If someone can, draw the obstacle with its passage."
        )
    if moved:
        report.notes.append(
            f"walls that lay up to {within_m:g} m over a path are moved back: {quoted(moved)}."
        )
    if not len(net.ends):
        raise InputError("every path lies inside an obstacle. Check --obstacles.")
    tree, found, empty = net.tree(), [], []
    for each, shape in zip(drawn, shapes, strict=True):
        if len(near := tree.query(shape, "dwithin", _CLEAR_M)):
            shape -= shapely.multilinestrings(tree.geometries[near]).buffer(_CLEAR_M, quad_segs=2)
        if outlines := list(_outlines(shape)):
            found += [(each.name, outline) for outline in outlines]
        else:
            empty.append(each.name)
    if empty:
        report.warnings.append(f"obstacles left out as they enclose nothing: {quoted(empty)}.")
    return found


def _shape(drawn: Drawn, paths: shapely.STRtree, within_m: float) -> shapely.Geometry:
    """A closed line is a building, unless paths lie inside it. Then it is a wall, as others are."""
    is_ring = [len(part) > 3 and (part[0] == part[-1]).all() for part in drawn.parts]
    rings = [shapely.Polygon(p) for p, ring in zip(drawn.parts, is_ring, strict=True) if ring]
    filled = shapely.Polygon()
    for ring in sorted(
        (x if x.is_valid else _areas(shapely.make_valid(x)) for x in rings), key=lambda x: -x.area
    ):
        is_hole = ring.area < filled.area and filled.contains(ring)
        filled = filled - ring if is_hole else filled | ring if filled.area else ring
    is_yard = not drawn.is_polygon and len(paths.query(filled.buffer(-within_m), "intersects"))
    if filled.area and all(is_ring) and not is_yard:
        return filled
    lines = shapely.MultiLineString([part for part in drawn.parts if len(part) > 1])
    return lines.buffer(WALL_M / 2, cap_style="flat", join_style="mitre")


def _areas(shape: shapely.Geometry) -> shapely.MultiPolygon:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area])


def _inside(shape: shapely.Geometry) -> shapely.Geometry:
    return shape.buffer(-_CLEAR_M / 2, join_style="mitre")


def _shaved(shape: shapely.Geometry, paths: shapely.Geometry, within_m: float) -> shapely.Geometry:
    """Without the slivers that paths cut off it."""
    pieces = shapely.get_parts(shape - paths.buffer(_CLEAR_M / 10))
    band = paths.buffer(within_m) - shape.buffer(-within_m)
    largest = max(shapely.area(pieces), default=0)
    slivers = [piece for piece in pieces if piece.area < largest and band.contains(piece)]
    return shape - shapely.union_all(slivers).buffer(_CLEAR_M / 5) if slivers else shape


def _cut(net: Net, insides: np.ndarray) -> None:
    """Split the segments where they meet a wall, and drop the parts that are inside."""
    lines, tree = net.tree().geometries, shapely.STRtree(insides)
    segments, shapes = tree.query(lines, "intersects")
    crossings = shapely.intersection(lines[segments], shapely.boundary(insides[shapes]))
    xy, at = shapely.get_coordinates(crossings, return_index=True)
    net.route(segments[at], cuts := net.add_points(xy))
    inside = tree.query(shapely.points(net.xy[net.ends].mean(axis=1)), "intersects")[0]
    net.ends = np.delete(net.ends, inside, axis=0)
    if len(net.ends):
        join(net, 0, bridges=True)
        # New dead ends step back from the wall, so that it needs no notch for them.
        ends = np.concatenate((net.ends, net.ends[:, ::-1]))
        tips, others = ends[np.isin(ends[:, 0], cuts) & (net.degrees[ends[:, 0]] == 1)].T
        ways = net.xy[others] - net.xy[tips]
        shares = np.minimum(_STEP_BACK_M / np.hypot(*ways.T), 1 / 3)
        net.xy[tips] = (net.xy[tips] + ways * shares[:, None]).round(3)
    net.drop_stray_marks()


def _corners(shape: shapely.Polygon) -> list[Position]:
    return [(round(x, 3), round(y, 3)) for x, y in shape.exterior.coords[:-1]]


def _outlines(shape: shapely.Geometry) -> Iterator[list[Position]]:
    """In parts that have no hole and few enough corners, on whole millimetres."""
    corners = _corners(shape) if shape.geom_type == "Polygon" and not shape.interiors else []
    if len(set(corners)) == len(corners) and not any(outline_faults({"": corners})):
        yield corners
        return
    for part in shapely.get_parts(_areas(shapely.set_precision(shape, 0.001))):
        corners = _corners(part)
        if not part.interiors and len(corners) <= MAX_CORNERS_PER_OBSTACLE:
            if not any(outline_faults({"": corners})):
                yield corners
            continue
        west, south, east, north = part.bounds
        around = shapely.Polygon(part.interiors[0] if part.interiors else corners).bounds
        is_wide = around[2] - around[0] >= around[3] - around[1]
        low, high = around[::2] if is_wide else around[1::2]
        middle, seam_m = (low + high) / 2, min(_SEAM_M, (high - low) / 8)
        halves = [(west, south, middle + seam_m, north), (middle - seam_m, south, east, north)]
        if not is_wide:
            halves = [(west, south, east, middle + seam_m), (west, middle - seam_m, east, north)]
        if high - low < _SEAM_M and part.interiors:  # too small a hole to cut through
            yield from _outlines(shapely.Polygon(part.exterior, part.interiors[1:]))
            continue
        for half in halves:
            yield from _outlines(part & shapely.box(*half))
