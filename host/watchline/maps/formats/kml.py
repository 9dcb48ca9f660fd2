"""KML and KMZ, as Google Earth and QGIS save them."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from watchline.io.errors import InputError
from watchline.io.files import MAX_TEXT_BYTES
from watchline.maps.sketch import DEGREES, Mark, Position, Sketch, folded, number, settings_in

MAX_DOCUMENTS = 100


def read_kml(root: Element, source: str) -> Sketch:
    sketch = Sketch(source, "degrees", DEGREES)
    for count, placemark in enumerate(root.iter("Placemark"), 1):
        name = (placemark.findtext("name") or "").strip()
        place = f"{source}: placemark {name or count!r:.70}"
        for shape in placemark.iter():
            if shape.tag == "Point":
                settings = settings_in(_attributes(placemark), place)
                for position in _positions(shape, place):
                    sketch.add_mark(Mark(name, position, settings))
            elif shape.tag in ("LineString", "LinearRing"):
                sketch.add_line(_positions(shape, place), closed=shape.tag == "LinearRing")
            elif shape.tag == "Track":
                steps = ((coord.text or "").split() for coord in shape.iter("coord"))
                sketch.add_line([_position(step, place) for step in steps if step])
    if root.find(".//NetworkLink") is not None:
        sketch.notes.append("links to other files are not followed. Import those files too.")
    return sketch


def unpack_kmz(data: bytes, source: str) -> Iterator[tuple[str, bytes]]:
    """The KML documents in an archive. No more than the limit is ever inflated."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if _is_document(m.filename)]
            if not 0 < len(members) <= MAX_DOCUMENTS:
                raise InputError(
                    f"{source}: it holds {len(members)} KML files, and 1 to {MAX_DOCUMENTS} are "
                    "read. Save the place as KML."
                )
            if sum(member.file_size for member in members) > MAX_TEXT_BYTES:
                raise InputError(
                    f"{source}: it unpacks to more than {MAX_TEXT_BYTES >> 20} MiB. "
                    "Cut it down to one site."
                )
            for member in members:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError("it is not packed as a KMZ is")
                with archive.open(member) as file:
                    yield f"{source} ({member.filename[:60]!r})", file.read(member.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"{source}: cannot be unpacked: {error}. Save it as KML.") from None


def _is_document(name: str) -> bool:
    return name.lower().endswith(".kml") and not name.startswith("__MACOSX")


def _attributes(placemark: Element) -> dict[str, str]:
    pairs = [(data.get("name", ""), data.findtext("value")) for data in placemark.iter("Data")]
    return folded(pairs + [(d.get("name", ""), d.text) for d in placemark.iter("SimpleData")])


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
