"""OpenStreetMap's XML, from its site, from Overpass or from JOSM."""

import json
from xml.etree.ElementTree import Element, tostring

from watchline.io.errors import InputError
from watchline.maps.attributes import name_in
from watchline.maps.formats.gdal import Driver, read_layers
from watchline.maps.formats.geojson import add_drawing
from watchline.maps.sketch import DEGREES, Feature, Sketch, number, tags_of

_OSM = Driver(
    "OSM",
    ".osm",
    config={"OSM_CONFIG_FILE": "map.ini", "OSM_USE_CUSTOM_INDEXING": "NO"},
    skipped=("multilinestrings", "other_relations"),  # routes, whose ways are read anyway
)
_LAYERS = ("points", "lines", "multipolygons", *_OSM.skipped)
_CONFIG = "closed_ways_are_polygons=building\nreport_all_ways=yes\ntags_format=json\n" + "".join(
    f"[{layer}]\nall_tags=yes\nunsignificant=created_by,source\n" for layer in _LAYERS
)


def read_osm(root: Element, source: str) -> Sketch:
    sketch = Sketch(source, "degrees", DEGREES)
    files = {".osm": tostring(_in_order(root, sketch), "utf-8"), ".ini": _CONFIG.encode()}
    layers, warnings = read_layers(_OSM, files, source)
    sketch.warnings += warnings
    for place, fields, drawing in (each for layer in layers for each in layer.features(source)):
        tags = tags_of(json.loads(fields.get("all_tags", "{}")).items())
        add_drawing(sketch, drawing, Feature(place, name_in(tags), tags))
    return sketch


def _in_order(root: Element, sketch: Sketch) -> Element:
    """Nodes, ways and then relations, as GDAL needs them, less what JOSM marks as deleted."""
    kept = [item for item in root if item.get("action") != "delete"]
    nodes: dict[str | None, Element] = {}
    for step in root.iterfind("way/nd[@lat]"):  # as Overpass writes `out geom`
        nodes[step.get("ref")] = Element("node", step.attrib, id=step.get("ref", ""))
    for node in sorted((item for item in kept if item.tag == "node"), key=len):
        nodes[node.get("id")] = node
    for key, node in nodes.items():
        for axis in ("lat", "lon"):
            number(node.get(axis), f"{sketch.source}: node {key!r:.30}: {axis}")
    ways = {way.get("id"): way for way in sorted((w for w in kept if w.tag == "way"), key=len)}
    for key, way in ways.items():
        if any(step.get("ref") not in nodes for step in way.iter("nd")):
            raise InputError(
                f"{sketch.source}: way {key!r:.30} runs through nodes that the file lacks. Export "
                "it with complete ways; in Overpass, end the query with `out geom`."
            )
    ordered = Element("osm", version="0.6")
    ordered.extend([*nodes.values(), *ways.values(), *(x for x in kept if x.tag == "relation")])
    return ordered
