"""A plan as GeoJSON or KML: each camera and its stretches in its colour, and the obstacles."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from watchline.io.errors import InputError
from watchline.io.files import write_text
from watchline.io.finite import plain
from watchline.maps.ground import to_degrees
from watchline.planning import Plan
from watchline.planning.result import promise_of
from watchline.site import Site
from watchline.site.camera import Position
from watchline.site.colours import PALETTE, owner_colours

_OBSTACLE_COLOUR = "#6b6a66"


def check_overlay(path: Path, site: Site) -> None:
    if path.suffix.lower() not in (".geojson", ".json", ".kml"):
        raise InputError(f"{path}: an overlay's name must end in .geojson or .kml.")
    if path.suffix.lower() == ".kml" and not site.origin:
        raise InputError(
            f"{path}: KML needs to know where the site is. Add [origin] with longitude and "
            "latitude to the site file, or import the map with --crs."
        )


def write_overlay(site: Site, plan: Plan, path: Path) -> None:
    """With no origin, GeoJSON is in the site's own metres."""
    collection = {
        "type": "FeatureCollection",
        "name": site.name,
        "plan": plain(promise_of(plan)),
        "features": list(_features(site, plan)),
    }
    is_kml = path.suffix.lower() == ".kml"
    text = _kml(collection) if is_kml else json.dumps(collection, ensure_ascii=False)
    write_text(path, text + "\n")


def _features(site: Site, plan: Plan) -> Iterator[dict[str, Any]]:
    def laid(places: Sequence[Position]) -> Any:
        xy = np.array(places)
        return (to_degrees(xy, site.origin).round(9) if site.origin else xy).tolist()

    for name, colour in owner_colours(site).items():
        held = {toward: m for toward, m in plan.holds_m[name].items() if m}
        facts = {
            "name": name,
            "is_camera": "yes",
            "load_m": round(plan.loads_m[name], 3),
            "heading_deg": round(plan.headings_deg[name], 1),
            "marker-color": PALETTE[colour],
        }
        yield _feature("Point", laid([site.pole(name)])[0], facts)
        for toward, m in held.items():
            line = laid([site.points[name], *site.stretch(name, toward, 0.0, m)[1:]])
            facts = {"camera": name, "toward": toward, "length_m": round(m, 3)}
            yield _feature("LineString", line, facts | {"stroke": PALETTE[colour]})
    for name, outline in site.obstacles.items():
        ring = shapely.LinearRing(outline)  # both formats want it closed, and anticlockwise
        facts = {"name": name, "obstacle": "yes"}
        facts |= dict.fromkeys(("stroke", "fill"), _OBSTACLE_COLOUR)
        yield _feature("Polygon", [laid(ring.coords[:: 1 if ring.is_ccw else -1])], facts)


def _feature(kind: str, coordinates: Any, facts: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": facts, "geometry": geometry}


def _kml(collection: dict[str, Any]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _leaf(document, "name", collection["name"])
    for colour in PALETTE:
        style = SubElement(document, "Style", id=f"c{colour[1:]}")
        _leaf(SubElement(style, "IconStyle"), "color", _backwards(colour))
        _leaf(line := SubElement(style, "LineStyle"), "color", _backwards(colour))
        _leaf(line, "width", 4)
    if any("fill" in feature["properties"] for feature in collection["features"]):
        style = SubElement(document, "Style", id=f"c{_OBSTACLE_COLOUR[1:]}")
        _leaf(SubElement(style, "LineStyle"), "color", _backwards(_OBSTACLE_COLOUR))
        _leaf(SubElement(style, "PolyStyle"), "color", _backwards(_OBSTACLE_COLOUR, "80"))
    _data(document, collection["plan"])
    for feature in collection["features"]:
        facts, geometry = dict(feature["properties"]), feature["geometry"]
        placemark = SubElement(document, "Placemark")
        _leaf(placemark, "name", facts.pop("name", None) or facts["camera"])
        colour = facts.pop("stroke", None) or facts.pop("marker-color")
        _leaf(placemark, "styleUrl", f"#c{colour[1:]}")
        facts.pop("fill", None)
        _data(placemark, facts)
        positions = np.reshape(geometry["coordinates"], (-1, 2))
        text = " ".join(f"{x:.9f},{y:.9f}" for x, y in positions)
        shape = SubElement(placemark, geometry["type"])
        if geometry["type"] == "Polygon":
            shape = SubElement(SubElement(shape, "outerBoundaryIs"), "LinearRing")
        _leaf(shape, "coordinates", text)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode")


def _backwards(colour: str, opacity: str = "ff") -> str:
    """KML's order is aabbggrr."""
    return opacity + bytes.fromhex(colour[1:])[::-1].hex()


def _data(parent: Element, facts: dict[str, Any]) -> None:
    extended = SubElement(parent, "ExtendedData")
    for key, value in facts.items():
        if value is not None:
            _leaf(SubElement(extended, "Data", name=key), "value", value)


def _leaf(parent: Element, tag: str, value: Any) -> None:
    SubElement(parent, tag).text = str(value)
