"""KML, as Google Earth and QGIS save it."""

import re
from collections.abc import Iterator
from itertools import takewhile
from xml.etree.ElementTree import Element

from watchline.io.errors import InputError
from watchline.maps.attributes import name_in
from watchline.maps.formats.geojson import Shapes, add_shapes
from watchline.maps.sketch import DEGREES, Feature, Position, Shape, Sketch, number, tags_of

ROOTS = ("kml", "Document", "Folder", "Placemark")
_SHAPES: dict[str, Shape] = {"Point": "point", "LineString": "line", "LinearRing": "polygon"}


def read_kml(root: Element, source: str) -> Sketch:
    sketch = Sketch(source, "degrees", DEGREES)
    found = list(_placemarks(root, (), False))
    by_depth = zip(*(folders for _, folders, _ in found), strict=False)
    titles = len(list(takewhile(lambda names: len(set(names)) == 1, by_depth)))
    inner = {name.casefold() for _, folders, _ in found for name in folders[titles:]}
    is_all_off = all(is_hidden for _, _, is_hidden in found)
    for count, (placemark, folders, is_hidden) in enumerate(found, 1):
        # The document's own name and switch say nothing of one thing beside another.
        folders = (*(x for x in folders[:titles] if x.casefold() not in inner), *folders[titles:])
        is_hidden = _is_off(placemark) if is_all_off else is_hidden
        tags = _tags(placemark)
        name = (placemark.findtext("name") or "").strip() or name_in(tags)
        place = f"{source}: placemark {name or count!r:.70}"
        like = Feature(place, name, tags, folders, is_hidden)
        add_shapes(sketch, _drawing(placemark, place), like)
    if root.find(".//NetworkLink") is not None:
        sketch.notes.append("links to other files are not followed. Import those files too.")
    if root.find(".//GroundOverlay") is not None:
        sketch.notes.append("pictures laid over the ground are not read. Trace what they show.")
    return sketch


def _placemarks(
    item: Element, folders: tuple[str, ...], is_hidden: bool
) -> Iterator[tuple[Element, tuple[str, ...], bool]]:
    """Each with its folders, and whether it or one of them is switched off."""
    is_hidden = is_hidden or _is_off(item)
    if item.tag == "Placemark":
        yield item, folders, is_hidden
        return
    name = (item.findtext("name") or "").strip()
    for child in item:
        yield from _placemarks(child, (*folders, name) if name else folders, is_hidden)


def _is_off(item: Element) -> bool:
    return (item.findtext("visibility") or "").strip() in ("0", "false")


def _tags(placemark: Element) -> dict[str, str]:
    pairs = [(data.get("name", ""), data.findtext("value")) for data in placemark.iter("Data")]
    pairs += [(data.get("name", ""), data.text) for data in placemark.iter("SimpleData")]
    return tags_of([*pairs, *((key, placemark.findtext(key)) for key in ("name", "description"))])


def _drawing(placemark: Element, place: str) -> Shapes:
    drawing: Shapes = []
    for shape in placemark.iter():
        if shape.tag in _SHAPES:
            drawing.append((_SHAPES[shape.tag], _positions(shape, place)))
        elif shape.tag == "Track":
            steps = ((coord.text or "").split() for coord in shape.iter("coord"))
            drawing.append(("line", [_position(step, place) for step in steps if step]))
    return drawing


def _positions(shape: Element, place: str) -> list[Position]:
    text = " ".join((shape.findtext("coordinates") or "").split())
    return [_position(each.split(","), place) for each in re.sub(" ?, ?", ",", text).split()]


def _position(parts: list[str], place: str) -> Position:
    if len(parts) not in (2, 3):
        raise InputError(
            f"{place}: {','.join(parts)!r:.60} is not a position. "
            "Write longitude,latitude with decimal points, and spaces between positions."
        )
    return number(parts[0], place), number(parts[1], place)
