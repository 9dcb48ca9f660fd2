"""The readers of map files. Each gives `Sketch`es in the file's own coordinates."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

from watchline.io.errors import InputError
from watchline.io.files import decode, read_bytes
from watchline.io.syntax import parse_json
from watchline.io.tables import parse_table
from watchline.io.wording import quoted
from watchline.maps.formats import foreign, gis, kml
from watchline.maps.formats.archives import is_archive, unpack
from watchline.maps.formats.dxf import code_page_of, is_dxf, read_dxf
from watchline.maps.formats.geojson import read_geojson
from watchline.maps.formats.graphml import read_graphml
from watchline.maps.formats.markup import parse_xml
from watchline.maps.formats.osm import read_osm
from watchline.maps.formats.patrol_graph import read_patrol_graph
from watchline.maps.formats.spreadsheets import COLUMNS, Sheet, read_tables, sheets_of
from watchline.maps.formats.workbooks import format_warnings, hidden_lines, is_workbook, read_sheets
from watchline.maps.names import plain
from watchline.maps.sketch import ENCODING_CURE, Sketch

MAX_DOCUMENTS = 100
_XML = (".kml", ".kmz", ".graphml", ".gpx", ".osm")
_IN_ARCHIVES = (".kml", ".shp", ".gpkg", ".geojson", ".json", ".gpx", ".osm", ".dxf", ".csv")
_BESIDE_SHAPEFILES = (*gis.SHAPEFILE_PARTS[1:], ".qix", ".sbn", ".sbx", ".qmd", ".qpj")

Found = Sketch | Sheet


def read_maps(paths: Sequence[Path], encoding: str | None) -> list[Sketch]:
    """A file's content says what it is. Tables are read together, as they refer to each other."""
    found: list[Found] = []
    shapefiles = {path.with_suffix("") for path in paths if path.suffix.lower() == ".shp"}
    for path in dict.fromkeys(paths):
        suffix = path.suffix.lower()
        if suffix not in _BESIDE_SHAPEFILES:
            foreign.refuse_by_start(b"", suffix, str(path))
            found += _read(read_bytes(path), suffix, _beside(path), str(path), encoding)
        elif path.with_suffix("") not in shapefiles:
            raise InputError(f"{path}: it is only a part of a shapefile. Give the .shp file.")
    sketches = [each for each in found if isinstance(each, Sketch)]
    return sketches + read_tables([each for each in found if isinstance(each, Sheet)])


def _beside(path: Path) -> dict[str, bytes]:
    """The files that belong with this one, by suffix."""
    suffixes = {".shp": gis.SHAPEFILE_PARTS[1:], ".gpkg": gis.GEOPACKAGE_PARTS}
    return {
        suffix: read_bytes(other)
        for suffix in suffixes.get(path.suffix.lower(), ())
        for other in (path.with_suffix(suffix.upper()), path.with_suffix(suffix))
        if other.is_file()
    }


def _read(
    data: bytes, suffix: str, beside: Mapping[str, bytes], source: str, encoding: str | None
) -> Sequence[Found]:
    foreign.refuse_by_start(data, suffix, source)
    if not data:
        raise InputError(f"{source}: the file is empty. Is it the right one?")
    if is_archive(data):
        return list(_archive(unpack(data, source), source, encoding))
    if suffix == ".shp":
        return gis.read_shapefile({**beside, ".shp": data}, source, encoding)
    if suffix == ".gpkg" or data.startswith(b"SQLite format 3\0"):
        return gis.read_geopackage({**beside, ".gpkg": data}, source)
    first = data[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
    if first == b"<":
        return _xml(data, source, encoding)
    text = decode(data, source, encoding or code_page_of(data), ENCODING_CURE)
    if first == b"{" or suffix in (".json", ".geojson"):
        return _json(text, source)
    if not text.strip():
        raise InputError(f"{source}: the file is empty. Is it the right one?")
    if suffix == ".graph":
        return [read_patrol_graph(text, source)]
    if suffix == ".dxf" or is_dxf(text):
        return [read_dxf(text, source)]
    if suffix in _XML:
        raise InputError(f"{source}: it is not the XML that its name says. Export it again.")
    return [Sheet(parse_table(text, source, COLUMNS), source)]


def _archive(members: dict[str, bytes], source: str, encoding: str | None) -> Iterator[Found]:
    if is_workbook(members):
        yield from sheets_of(read_sheets(members, source), hidden_lines(members, source), source)
        yield Sketch(source, "nothing", warnings=format_warnings(members))
        return
    paths = {name: PurePosixPath(name) for name in members}
    labels = {
        name: "/".join([source, *map(plain, path.parts[-3:])]) for name, path in paths.items()
    }
    maps = [n for n, path in paths.items() if path.suffix.lower() in _IN_ARCHIVES]
    maps = [name for name in maps if not is_archive(members[name])]
    for name in () if maps else members:
        foreign.refuse_by_start(b"", paths[name].suffix.lower(), labels[name])
    if not 0 < len(maps) <= MAX_DOCUMENTS:
        raise InputError(
            f"{source}: it holds {len(maps)} maps, and 1 to {MAX_DOCUMENTS} are read. "
            f"In an archive, their names end in {', '.join(_IN_ARCHIVES)}."
        )
    stems = {name: name.removesuffix(path.suffix) for name, path in paths.items()}
    for name in maps:
        beside = {paths[n].suffix.lower(): members[n] for n in members if stems[n] == stems[name]}
        parts = {suffix: beside[suffix] for suffix in gis.SHAPEFILE_PARTS if suffix in beside}
        yield from _read(members[name], paths[name].suffix.lower(), parts, labels[name], encoding)
    read = (*_IN_ARCHIVES, *_BESIDE_SHAPEFILES)
    if rest := [
        n for n in members if paths[n].suffix.lower() not in read or is_archive(members[n])
    ]:
        yield Sketch(source, "nothing", notes=[f"files in it that are not read: {quoted(rest)}."])


def _json(text: str, source: str) -> list[Sketch]:
    data = parse_json(text, source)
    foreign.refuse_json(data, source)
    if gis.is_esri_json(data):
        return gis.read_esri_json(data, source)
    return [read_geojson(data, source)]


def _xml(data: bytes, source: str, encoding: str | None) -> list[Sketch]:
    """GDAL too is given only what has passed this parser's limits."""
    root = parse_xml(data, source, encoding)
    if root.tag == "graphml":
        return [read_graphml(root, source)]
    if root.tag in kml.ROOTS:
        return [kml.read_kml(root, source)]
    if root.tag == "gpx":
        return gis.read_gpx(root, source)
    if root.tag == "osm":
        return [read_osm(root, source)]
    raise foreign.other_xml(root.tag, source)
