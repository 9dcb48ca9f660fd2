"""The readers of map files. Each gives a `Sketch` in the file's own coordinates."""

from collections.abc import Sequence
from pathlib import Path

from watchline.io.errors import InputError
from watchline.io.files import decode, read_bytes
from watchline.io.tables import parse_table
from watchline.maps.formats.geojson import read_geojson
from watchline.maps.formats.graphml import read_graphml
from watchline.maps.formats.kml import read_kml, unpack_kmz
from watchline.maps.formats.markup import parse_xml
from watchline.maps.formats.patrol_graph import read_patrol_graph
from watchline.maps.formats.spreadsheets import COLUMNS, read_tables
from watchline.maps.sketch import ENCODING_CURE, Sketch

_FOREIGN = (".shp", ".gpkg", ".dxf", ".dwg", ".pdf", ".png", ".jpg", ".gpx", ".osm", ".svg")


def read_maps(paths: Sequence[Path], encoding: str | None) -> list[Sketch]:
    """A file's content says what it is. Tables are read together, as they refer to each other."""
    sketches, tables = [], []
    for path in paths:
        source, data, suffix = str(path), read_bytes(path), path.suffix.lower()
        if suffix in _FOREIGN:
            raise InputError(f"{source}: {suffix} is not read. Save it as GeoJSON, KML or CSV.")
        if data.startswith(b"PK") and suffix in (".kmz", ".kml", ".zip"):
            sketches += [_xml(inner, name, encoding) for name, inner in unpack_kmz(data, source)]
            continue
        first = data[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
        if first == b"<":
            sketches.append(_xml(data, source, encoding))
            continue
        text = decode(data, source, encoding, ENCODING_CURE)
        if first == b"{" or suffix in (".json", ".geojson"):
            sketches.append(read_geojson(text, source))
        elif not text.strip():
            raise InputError(f"{source}: the file is empty. Is it the right one?")
        elif suffix == ".graph":
            sketches.append(read_patrol_graph(text, source))
        elif suffix in (".kml", ".kmz", ".graphml"):
            raise InputError(f"{source}: it is not the XML that its name says. Export it again.")
        else:
            tables.append(parse_table(text, source, COLUMNS))
    return sketches + read_tables(tables)


def _xml(data: bytes, source: str, encoding: str | None) -> Sketch:
    root = parse_xml(data, source, encoding)
    if root.tag == "graphml":
        return read_graphml(root, source)
    if root.tag in ("kml", "Document", "Folder", "Placemark"):
        return read_kml(root, source)
    raise InputError(f"{source}: it holds {root.tag!r:.40}, not KML or GraphML. Export it as one.")
