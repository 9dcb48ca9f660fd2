"""GeoJSON, and the geometries of other formats in its form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from watchline.io.errors import InputError
from watchline.maps.attributes import name_in
from watchline.maps.sketch import Feature, Position, Shape, Sketch, number, tags_of

MAX_DEPTH = 32
_SHAPES: dict[str, Shape] = {"point": "point", "linestring": "line", "polygon": "polygon"}

Shapes = list[tuple[Shape, list[Position]]]


def read_geojson(data: Any, source: str) -> Sketch:
    sketch = Sketch(source, "degrees", _crs(data))
    is_collection = isinstance(data, dict) and "features" in data
    features = data["features"] if is_collection else data if isinstance(data, list) else [data]
    if not isinstance(features, list):
        raise InputError(f"{source}: features is not a list. Export the map again.")
    for count, feature in enumerate(features, 1):
        place = f"{source}: feature {count}"
        if not isinstance(feature, dict):
            raise InputError(f"{place}: not GeoJSON. Export the map again.")
        facts = feature.get("properties")
        facts = facts if isinstance(facts, dict) else {}
        # Converters from OSM put its tags in an object of their own.
        inner = facts.pop("tags") if isinstance(facts.get("tags"), dict) else {}
        tags = tags_of((facts | inner).items())
        name = name_in(tags, tags_of([("id", feature.get("id"))]).get("id", ""))
        geometry = feature.get("geometry", feature)
        add_shapes(sketch, shapes_of(geometry, place), Feature(place, name, tags))
    return sketch


def add_shapes(sketch: Sketch, drawing: Shapes, like: Feature) -> None:
    """Add the shapes of one item. A point that comes with a line or a polygon is its label."""
    parts: dict[Shape, list[list[Position]]] = {}
    for shape, part in drawing:
        if part:
            parts.setdefault(shape, []).append(part)
    if not parts:
        sketch.add(like)
    for position in (position for part in parts.pop("point", ()) for position in part):
        sketch.add(replace(like, parts=[[position]], is_label=like.is_label or bool(parts)))
    for shape, its in parts.items():
        sketch.add(replace(like, shape=shape, parts=its))


def shapes_of(geometry: Any, place: str, depth: int = 0) -> Shapes:
    if geometry is None:
        return []
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    single = str(kind).casefold().removeprefix("multi")
    if single == "geometrycollection" and isinstance(parts := geometry.get("geometries"), list):
        return [each for part in parts for each in shapes_of(part, place, _deeper(depth, place))]
    if not (shape := _SHAPES.get(single)):
        raise InputError(
            f"{place}: {kind!r:.40} is not a GeoJSON geometry. Export lines, polygons or points."
        )
    nested = geometry.get("coordinates")
    return [(shape, run) for run in _runs([nested] if shape == "point" else nested, place, 0)]


def _runs(nested: Any, place: str, depth: int) -> Iterator[list[Position]]:
    """The lists of positions, however deep: real files wrap them once too often."""
    if not isinstance(nested, list | tuple) or not all(isinstance(x, list | tuple) for x in nested):
        raise InputError(f"{place}: {nested!r:.40} is not a list of positions. Mend or remove it.")
    if any(item and not isinstance(item[0], list | tuple) for item in nested):
        if short := [item for item in nested if len(item) < 2]:
            raise InputError(f"{place}: the position {short[0]!r:.40} needs two numbers.")
        yield [(number(item[0], place), number(item[1], place)) for item in nested]
    else:
        for item in nested:
            yield from _runs(item, place, _deeper(depth, place))


def _deeper(depth: int, place: str) -> int:
    if depth == MAX_DEPTH:
        raise InputError(f"{place}: nested more than {MAX_DEPTH} deep. Export the map again.")
    return depth + 1


def _crs(data: Any) -> str | None:
    """The `crs` member of the 2008 specification, which GIS programs still write."""
    stated = data.get("crs") if isinstance(data, dict) else None
    if not stated:
        return None
    properties = stated.get("properties") if isinstance(stated, dict) else {"name": stated}
    if not isinstance(properties, dict):
        return f"{stated!r:.60}"
    return str(properties.get("name") or f"EPSG:{properties.get('code')}")
