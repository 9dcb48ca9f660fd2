"""The sheets of an xlsx workbook, as tables."""

import re
import sys
from collections.abc import Container, Iterator

from watchline.io.errors import InputError
from watchline.io.tables import MAX_COLUMNS, Record
from watchline.maps.formats.archives import packed
from watchline.maps.formats.gdal import Driver, Layer, read_layers
from watchline.maps.formats.markup import entities_error, parse_xml

_XLSX = Driver(
    "XLSX", ".xlsx", config={"OGR_XLSX_HEADERS": "DISABLE", "OGR_XLSX_FIELD_TYPES": "STRING"}
)
_INDEX = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
_HIDDEN = re.compile(rb' hidden="(1|true)"')
_IN_FEET = re.compile(rb"""formatCode="[^"]*(f\\?t|feet|yd|(&apos;|')(&quot;)?")""")


def is_workbook(members: dict[str, bytes]) -> bool:
    return _INDEX[0] in members


def read_sheets(members: dict[str, bytes], source: str) -> dict[str, list[Record]]:
    """The rows of each sheet that has any."""
    if any(b"<!ENTITY" in content.replace(b"\0", b"") for content in members.values()):
        raise entities_error(source)
    layers, warnings = read_layers(_XLSX, {".xlsx": packed(members)}, source)
    if warnings or any(len(layer.fields) > MAX_COLUMNS for layer in layers):
        cause = warnings[0] if warnings else f"it has more than {MAX_COLUMNS:,} columns"
        raise InputError(f"{source}: {cause}. Save the sheet as CSV.")
    return {layer.name: list(_records(layer)) for layer in layers if layer.numbers}


def hidden_lines(members: dict[str, bytes], source: str) -> dict[str, Container[int]]:
    """By sheet. GDAL reads them like any others."""
    book, links = (parse_xml(members.get(name, b"<none/>"), source, None) for name in _INDEX)
    files = {link.get("Id"): link.get("Target", "").removeprefix("/xl/") for link in links}
    found: dict[str, Container[int]] = {}
    for sheet in book.iter("sheet"):
        rows = re.findall(rb"<row [^<>]*>", members.get(f"xl/{files.get(sheet.get('r:id'))}", b""))
        numbers = (re.search(rb' r="(\d{1,9})"', row) for row in rows if _HIDDEN.search(row))
        lines = {int(number[1]) for number in numbers if number}
        is_shown = sheet.get("state", "visible") == "visible"
        found[sheet.get("name", "")] = lines if is_shown else range(sys.maxsize)
    return found


def format_warnings(members: dict[str, bytes]) -> list[str]:
    """A cell's format may show a unit that is not in its value."""
    if not _IN_FEET.search(members.get("xl/styles.xml", b"")):
        return []
    return [
        "some cells are formatted as feet or yards, and a format is not read: their numbers count "
        "as metres. Put the unit in the header, as in Range (ft)."
    ]


def _records(sheet: Layer) -> Iterator[Record]:
    for line, *cells in zip(sheet.numbers, *sheet.columns, strict=True):
        yield line, [(cell or "").strip() for cell in cells]
