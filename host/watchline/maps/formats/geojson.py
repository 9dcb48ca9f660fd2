"""GeoJSON: lines and polygon outlines are paths, and points are cameras."""

from collections.abc import Iterator
from typing import Any

from watchline.io.errors import InputError
from watchline.io.syntax import parse_json
from watchline.maps.sketch import Mark, Position, Sketch, folded, name_in, number, settings_in

MAX_DEPTH = 32
_SHAPES = ("point", "linestring", "polygon")


def read_geojson(text: str, source: str) -> Sketch:
    data = parse_json(text, source)
    sketch = Sketch(source, "degrees", _crs(data))
    is_collection = isinstance(data, dict) and "features" in data
    features = data["features"] if is_collection else data if isinstance(data, list) else [data]
    if not isinstance(features, list):
        raise InputError(f"{source}: features is not a list. Export the map again.")
    bare = 0
    for count, feature in enumerate(features, 1):
        place = f"{source}: feature {count}"
        if not isinstance(feature, dict):
            raise InputError(f"{place}: not GeoJSON. Export the map again.")
        if (geometry := feature.get("geometry", feature)) is None:
            bare += 1
        else:
            add_geometry(sketch, geometry, feature, place)
    if bare:
        sketch.notes.append(f"features with no geometry are left out: {bare}.")
    return sketch


def add_geometry(
    sketch: Sketch, geometry: Any, feature: dict[str, Any], place: str, depth: int = 0
) -> None:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    shape = str(kind).casefold().removeprefix("multi")
    if shape == "geometrycollection" and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"]:
            add_geometry(sketch, part, feature, place, _deeper(depth, place))
    elif shape not in _SHAPES:
        raise InputError(
            f"{place}: {kind!r:.40} is not a GeoJSON geometry. Export lines, polygons or points."
        )
    elif shape == "point":
        properties = feature.get("properties")
        attributes = folded(properties.items() if isinstance(properties, dict) else ())
        name = name_in(attributes, feature.get("id", ""))
        for run in _runs([geometry.get("coordinates")], place, 0):
            for position in run:
                sketch.add_mark(Mark(name, position, settings_in(attributes, place)))
    else:
        for run in _runs(geometry.get("coordinates"), place, 0):
            sketch.add_line(run, closed=shape == "polygon")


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
