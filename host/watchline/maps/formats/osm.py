"""OpenStreetMap's XML, from its site, from Overpass or from JOSM."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, tostring

from watchline.io.errors import InputError
from watchline.io.wording import quoted
from watchline.maps.attributes import name_in
from watchline.maps.formats.gdal import Driver, read_layers
from watchline.maps.formats.geojson import add_shapes
from watchline.maps.sketch import DEGREES, Feature, Sketch, number, tags_of

_OSM = Driver(
    "OSM",
    ".osm",
    config={"OSM_CONFIG_FILE": "map.ini"},
    skipped=("multilinestrings", "other_relations"),  # routes, whose ways are read anyway
)
_LAYERS = ("points", "lines", "multipolygons", *_OSM.skipped)
_CONFIG = "closed_ways_are_polygons=building\nreport_all_ways=yes\ntags_format=json\n" + "".join(
    f"[{layer}]\nosm_id=yes\nall_tags=yes\nunsignificant=created_by,source\n" for layer in _LAYERS
)


def read_osm(root: Element, source: str) -> Sketch:
    sketch = Sketch(source, "degrees", DEGREES)
    kept = [item for item in root if item.get("action") != "delete"]  # as JOSM marks them
    areas = [x for x in kept if x.find("tag[@k='type'][@v='multipolygon']") is not None]
    unread = {str(at): area.get("id", "") for at, area in enumerate(areas, 1)}
    nodes, ways = _nodes_and_ways([*_inner_ways(areas), *kept], source)
    text = tostring(_numbered(nodes, ways, areas), "utf-8")
    layers, sketch.warnings = read_layers(_OSM, {".osm": text, ".ini": _CONFIG.encode()}, source)
    for layer in layers:
        for place, fields, drawing in layer.features(source):
            tags = tags_of(json.loads(fields.get("all_tags", "{}")).items())
            add_shapes(sketch, drawing, Feature(place, name_in(tags), tags))
            if layer.name == "multipolygons":
                unread.pop(fields.get("osm_id", ""), None)
    if unread:
        sketch.warnings.append(
            f"multipolygons that are not whole are left out: {quoted(list(unread.values()))}. "
            "If any is a building, it hides nothing. Export them with all their ways."
        )
    return sketch


def _inner_ways(areas: list[Element]) -> Iterator[Element]:
    """Those that Overpass's `out geom` writes inside a relation. Their nodes have no numbers."""
    for at, member in enumerate(each for area in areas for each in area.iterfind("member[nd]")):
        member.set("ref", key := f"inner {at}")
        way = Element("way", id=key)
        way.extend(member)
        member[:] = []
        for step in way:
            step.set("ref", f"{step.get('lat')} {step.get('lon')}")
        yield way


def _nodes_and_ways(
    items: list[Element], source: str
) -> tuple[dict[str | None, Element], dict[str | None, Element]]:
    """By their numbers. Of one that is given twice, the fuller counts."""
    steps = (step for item in items for step in item.iterfind("nd[@lat]"))
    nodes = {step.get("ref"): Element("node", step.attrib) for step in steps}
    items = sorted(items, key=len)
    nodes |= {item.get("id"): item for item in items if item.tag == "node"}
    ways = {item.get("id"): item for item in items if item.tag == "way"}
    for key, node in nodes.items():
        for axis in ("lat", "lon"):
            number(node.get(axis), f"{source}: node {key!r:.30}: {axis}")
    for key, way in ways.items():
        if any(step.get("ref") not in nodes for step in way.iter("nd")):
            raise InputError(
                f"{source}: way {key!r:.30} runs through nodes that the file lacks. Export it with "
                "complete ways; in Overpass, end the query with `out geom`."
            )
    return nodes, ways


def _numbered(
    nodes: dict[str | None, Element], ways: dict[str | None, Element], areas: list[Element]
) -> Element:
    """GDAL needs nodes, ways and relations in that order, each with rising numbers over 0."""
    root = Element("osm", version="0.6")
    numbers: dict[str, dict[object, int]] = defaultdict(
        lambda: defaultdict(itertools.count(1).__next__)
    )
    for own_key, item in (*nodes.items(), *ways.items(), *enumerate(areas)):
        item.set("id", str(numbers[item.tag][own_key]))
        root.append(item)
    for link in (*root.iterfind("way/nd"), *root.iterfind("relation/member")):
        key = str(numbers[link.get("type", "node")][link.get("ref")])
        # It overlooks a step whose first attribute is not `ref`.
        link.attrib = {"ref": key} if link.tag == "nd" else link.attrib | {"ref": key}
    return root
