"""Shapefile, GeoPackage, Esri JSON and GPX."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, tostring

from watchline.maps.attributes import name_in
from watchline.maps.formats.gdal import Driver, read_layers
from watchline.maps.formats.geojson import add_shapes
from watchline.maps.sketch import Feature, Sketch

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEOPACKAGE_PARTS = (".gpkg-wal",)  # edits that an open QGIS has not yet moved into the file

_SHAPEFILE = Driver("ESRI Shapefile", ".shp")
_GEOPACKAGE = Driver("GPKG", ".gpkg", skipped=("layer_styles",))
_ESRI_JSON = Driver("ESRIJSON", ".json", options={"FEATURE_SERVER_PAGING": "NO"})
_GPX = Driver("GPX", ".gpx", skipped=("route_points", "track_points"))


def read_shapefile(parts: Mapping[str, bytes], source: str, encoding: str | None) -> list[Sketch]:
    """`parts` are by suffix. Its one layer is named by the file."""
    config = {"SHAPE_RESTORE_SHX": "NO" if ".shx" in parts else "YES"}
    driver = replace(_SHAPEFILE, config=config, options={"encoding": encoding})
    sketches = _sketches(driver, parts, source, has_layers=False)
    if ".dbf" not in parts:
        _warn(sketches, ["its .dbf file is missing, and with it all names and settings."])
    return sketches


def read_geopackage(parts: Mapping[str, bytes], source: str) -> list[Sketch]:
    return _sketches(_GEOPACKAGE, parts, source)


def is_esri_json(data: Any) -> bool:
    return isinstance(data, dict) and bool(data.keys() & {"geometryType", "spatialReference"})


def read_esri_json(data: dict[str, Any], source: str) -> list[Sketch]:
    # GDAL knows the format by its first lines.
    text = json.dumps(dict(sorted(data.items(), key=lambda member: member[0] == "features")))
    sketches = _sketches(_ESRI_JSON, {".json": text.encode()}, source, has_layers=False)
    if data.get("exceededTransferLimit"):
        _warn(sketches, ["the server sent only some of the features. Ask it for a smaller area."])
    return sketches


def read_gpx(root: Element, source: str) -> list[Sketch]:
    return _sketches(_GPX, {".gpx": tostring(root, "utf-8")}, source)


def _sketches(
    driver: Driver, files: Mapping[str, bytes], source: str, *, has_layers: bool = True
) -> list[Sketch]:
    """One for each coordinate system."""
    layers, warnings = read_layers(driver, files, source)
    sketches: dict[str | None, Sketch] = {}
    for layer in layers:
        crs = None if (layer.crs or "").startswith(("LOCAL_CS", "ENGCRS")) else layer.crs
        sketch = sketches.setdefault(crs, Sketch(source, "metres", crs))
        if layer.shapes is None:
            sketch.notes.append(f"the table {layer.name!r:.70} has no geometry, and is not read.")
        for place, tags, drawing in layer.features(source):
            like = Feature(place, name_in(tags), tags, (layer.name,) if has_layers else ())
            add_shapes(sketch, drawing, like)
    _warn(sketches.values(), warnings)
    return list(sketches.values())


def _warn(sketches: Iterable[Sketch], warnings: list[str]) -> None:
    for sketch in sketches:
        sketch.warnings += warnings
