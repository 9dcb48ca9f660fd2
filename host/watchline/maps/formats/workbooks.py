"""The sheets of an xlsx workbook, as tables."""

from collections.abc import Iterator

from watchline.io.errors import InputError
from watchline.io.tables import MAX_COLUMNS, Record
from watchline.maps.formats.archives import packed
from watchline.maps.formats.gdal import Driver, Layer, read_layers
from watchline.maps.formats.markup import entities_error

_XLSX = Driver(
    "XLSX", ".xlsx", config={"OGR_XLSX_HEADERS": "DISABLE", "OGR_XLSX_FIELD_TYPES": "STRING"}
)


def is_workbook(members: dict[str, bytes]) -> bool:
    return "xl/workbook.xml" in members


def read_sheets(members: dict[str, bytes], source: str) -> dict[str, list[Record]]:
    """The rows of each sheet that has any."""
    if any(b"<!ENTITY" in content.replace(b"\0", b"") for content in members.values()):
        raise entities_error(source)
    layers, warnings = read_layers(_XLSX, {".xlsx": packed(members)}, source)
    if warnings or any(len(layer.fields) > MAX_COLUMNS for layer in layers):
        cause = warnings[0] if warnings else f"it has more than {MAX_COLUMNS:,} columns"
        raise InputError(f"{source}: {cause}. Save the sheet as CSV.")
    return {layer.name: list(_records(layer)) for layer in layers if layer.numbers}


def _records(sheet: Layer) -> Iterator[Record]:
    for line, *cells in zip(sheet.numbers, *sheet.columns, strict=True):
        yield line, [(cell or "").strip() for cell in cells]
