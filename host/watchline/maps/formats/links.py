"""Nodes and the links between them, as graphs and tables give them."""

import math
from dataclasses import replace
from itertools import pairwise

import shapely

from watchline.io.errors import InputError
from watchline.io.wording import suggest
from watchline.maps.attributes import floors_among
from watchline.maps.sketch import Feature, Position, Sketch

_SAME_WAY = 0.1  # of its length: how far the way back may stray and still be the same street


class Links:
    def __init__(self) -> None:
        self._nodes: dict[str, Feature] = {}
        self._curves: dict[tuple[str, str], list[Position]] = {}
        self._merged = 0
        self._length = self._straight = 0.0

    def add_node(self, sketch: Sketch, key: str, node: Feature) -> None:
        if key not in self._nodes:
            self._nodes[key] = node
            sketch.add(replace(node, is_node=True))
        elif self._nodes[key].parts != node.parts:
            raise InputError(f"{node.place}: two different points are called {key!r}. Rename one.")

    def position(self, key: str, place: str) -> Position:
        if key not in self._nodes:
            cure = suggest(key, list(self._nodes)[:5000], "Add it, with its position.")
            raise InputError(f"{place}: unknown point {key!r:.70}. {cure}")
        return self._nodes[key].parts[0][0]

    def add_link(
        self, sketch: Sketch, a: str, b: str, curve: list[Position], like: Feature
    ) -> None:
        """`curve` runs from node to node, either way round. The nodes replace its ends."""
        first, last = self.position(a, like.place), self.position(b, like.place)
        if curve and _astray(curve, first, last) > _astray(curve, last, first):
            curve = curve[::-1]
        line = [first, *curve[1:-1], last]
        back = self._curves.get((b, a))
        if back and (back == line[::-1] or _is_same_way(line, back)):
            self._merged += back != line[::-1]
            return
        self._length += _length(line)
        self._straight += math.dist(first, last)
        self._curves[a, b] = line
        tags = {**floors_among([self._nodes[a].tags, self._nodes[b].tags]), **like.tags}
        sketch.add(replace(like, tags=tags, shape="line", parts=[line]))

    def finish(self, sketch: Sketch) -> None:
        """Note what was done to the links of this sketch."""
        if self._length > 1.001 * self._straight > 0:
            more = self._length / self._straight - 1
            sketch.notes.append(
                f"links follow their own curves, about {more:.1%} longer than straight lines."
            )
        if self._merged:
            sketch.notes.append(
                f"two-way links drawn side by side, and taken as one: {self._merged}."
            )
        self._merged, self._length, self._straight = 0, 0.0, 0.0


def curve_of(text: str, place: str) -> list[Position]:
    """The positions of a WKT line."""
    shape = shape_of(text, place)
    if shape.geom_type == "MultiLineString":
        shape = shapely.line_merge(shape)
    if not shape.is_empty and shape.geom_type != "LineString":
        raise InputError(f"{place}: a link's geometry must be one line. Mend or remove it.")
    return [(x, y) for x, y in shapely.get_coordinates(shape).tolist()]


def shape_of(text: str, place: str) -> shapely.Geometry:
    # GEOS reads collections by recursion, with no limit of its own.
    shape = None if text.upper().count("COLLECTION") > 1 else shapely.from_wkt(text, "ignore")
    if shape is None or not (abs(shapely.get_coordinates(shape)) < 1e15).all():
        raise InputError(f"{place}: {text!r:.40} is not WKT such as LINESTRING (0 0, 5 0).")
    return shape


def _astray(curve: list[Position], first: Position, last: Position) -> float:
    return math.dist(curve[0], first) + math.dist(curve[-1], last)


def _is_same_way(one: list[Position], other: list[Position]) -> bool:
    if len(one) * len(other) > 10_000:
        return False
    apart = shapely.hausdorff_distance(shapely.LineString(one), shapely.LineString(other))
    return bool(apart <= _SAME_WAY * _length(one))


def _length(line: list[Position]) -> float:
    return sum(math.dist(*step) for step in pairwise(line))
