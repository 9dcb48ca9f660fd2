"""A plan as GeoJSON or KML: each camera, and the stretches that it sweeps, in its colour."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from watchline.io.errors import InputError
from watchline.io.files import write_text
from watchline.io.finite import plain
from watchline.maps.ground import to_degrees
from watchline.planning import Plan
from watchline.planning.result import promise_of
from watchline.site import Site
from watchline.site.colours import PALETTE, owner_colours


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
    for name, colour in owner_colours(site).items():
        held = {toward: m for toward, m in plan.holds_m[name].items() if m}
        xy = np.array([site.points[name], *(site.place(name, to, m) for to, m in held.items())])
        home, *ends = (to_degrees(xy, site.origin).round(9) if site.origin else xy).tolist()
        facts = {
            "name": name,
            "load_m": round(plan.loads_m[name], 3),
            "heading_deg": round(plan.headings_deg[name], 1),
            "marker-color": PALETTE[colour],
        }
        yield _feature("Point", home, facts)
        for (toward, m), end in zip(held.items(), ends, strict=True):
            facts = {"camera": name, "toward": toward, "length_m": round(m, 3)}
            yield _feature("LineString", [home, end], facts | {"stroke": PALETTE[colour]})


def _feature(kind: str, coordinates: Any, facts: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": facts, "geometry": geometry}


def _kml(collection: dict[str, Any]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _leaf(document, "name", collection["name"])
    for colour in PALETTE:
        style = SubElement(document, "Style", id=f"c{colour[1:]}")
        backwards = "ff" + bytes.fromhex(colour[1:])[::-1].hex()  # KML's order is aabbggrr
        _leaf(SubElement(style, "IconStyle"), "color", backwards)
        _leaf(line := SubElement(style, "LineStyle"), "color", backwards)
        _leaf(line, "width", 4)
    _data(document, collection["plan"])
    for feature in collection["features"]:
        facts, geometry = dict(feature["properties"]), feature["geometry"]
        placemark = SubElement(document, "Placemark")
        _leaf(placemark, "name", facts.pop("name", None) or facts["camera"])
        colour = facts.pop("stroke", None) or facts.pop("marker-color")
        _leaf(placemark, "styleUrl", f"#c{colour[1:]}")
        _data(placemark, facts)
        positions = np.reshape(geometry["coordinates"], (-1, 2))
        text = " ".join(f"{x:.9f},{y:.9f}" for x, y in positions)
        _leaf(SubElement(placemark, geometry["type"]), "coordinates", text)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode")


def _data(parent: Element, facts: dict[str, Any]) -> None:
    extended = SubElement(parent, "ExtendedData")
    for key, value in facts.items():
        if value is not None:
            _leaf(SubElement(extended, "Data", name=key), "value", value)


def _leaf(parent: Element, tag: str, value: Any) -> None:
    SubElement(parent, tag).text = str(value)
