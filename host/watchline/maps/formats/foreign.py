"""The formats that are not read: how each is known, and how to convert it."""

from typing import Any

from watchline.io.errors import InputError

_BY_QGIS = "Open it in QGIS and export it as a GeoPackage, or run: ogr2ogr map.gpkg FILE"
_BY_CAD = "Save it as ASCII DXF in your CAD program, or with the ODA File Converter."
_AS_XLSX = "Save it as .xlsx or CSV, with no password."
_TRACE = "Lay it over a map in QGIS or Google Earth, trace the paths, and save those."
_UNPACK = "Unpack it, and give the map that is inside."

# The format, its cure, its suffixes, and how its files begin.
_BY_START: tuple[tuple[str, str, tuple[str, ...], tuple[bytes, ...]], ...] = (
    ("DWG", _BY_CAD, (".dwg",), (b"AC1012", b"AC1014", b"AC1015", b"AC1018", b"AC102", b"AC103")),
    ("binary DXF", _BY_CAD, (), (b"AutoCAD Binary DXF",)),
    ("a DGN, Revit or IFC model", _BY_CAD, (".dgn", ".rvt", ".ifc"), ()),
    ("an old or locked Office file", _AS_XLSX, (), (b"\xd0\xcf\x11\xe0",)),
    ("a workbook of another kind", _AS_XLSX, (".ods", ".numbers", ".xlsb"), ()),
    ("OSM PBF", "Convert it with: osmium cat FILE -o map.osm", (".pbf",), ()),
    ("a FIT or TCX activity", "Export it as GPX.", (".fit", ".tcx"), ()),
    ("PDF", _TRACE, (".pdf",), (b"%PDF",)),
    ("a picture", _TRACE, (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".svg"), (b"\x89PNG",)),
    ("an archive other than zip", _UNPACK, (".gz", ".bz2", ".7z", ".rar", ".tar"), (b"\x1f\x8b",)),
    ("a QGIS project", "Export its layers as a GeoPackage.", (".qgs", ".qgz"), ()),
    ("a file geodatabase", _BY_QGIS, (".gdb", ".gdbtable"), ()),
    ("FlatGeobuf", _BY_QGIS, (".fgb",), (b"fgb\3",)),
    ("GeoParquet", _BY_QGIS, (".parquet",), ()),
    ("MapInfo", _BY_QGIS, (".mif",), (b"!table",)),
    ("GML", _BY_QGIS, (".gml",), ()),
)


def refuse_by_start(data: bytes, suffix: str, source: str) -> None:
    for name, cure, suffixes, starts in _BY_START:
        if suffix in suffixes or data.startswith(starts):
            raise _not_read(source, name, cure)


def refuse_json(data: Any, source: str) -> None:
    members = data if isinstance(data, dict) else {}
    if "elements" in members:
        cure = "PathRun the query with [out:xml] and save that as .osm, or export it as GeoJSON."
        raise _not_read(source, "Overpass JSON", cure)
    if members.get("type") == "Topology":
        raise _not_read(source, "TopoJSON", _BY_QGIS)


def other_xml(root: str, source: str) -> InputError:
    name = "GML" if root == "FeatureCollection" else f"XML that holds {root!r:.40}"
    return _not_read(source, name, _BY_QGIS)


def _not_read(source: str, name: str, cure: str) -> InputError:
    return InputError(f"{source}: it is {name}, which is not read. {cure}")
