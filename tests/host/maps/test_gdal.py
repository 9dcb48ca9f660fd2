"""The formats that GDAL reads for us."""

import sqlite3
from contextlib import closing

import numpy as np
import pyproj
import pytest
import shapely
from pyogrio.raw import read, write

from drawing import said, zipped
from watchline.io.errors import InputError
from watchline.maps.formats import gdal
from watchline.maps.importer import Request, import_maps

CORNERS = [(10, 60), (10.002, 60), (10.002, 60.001)]
LENGTH_M = 0.002 * 55_800.0 + 0.001 * 111_412.3  # degrees at 60° N on WGS 84
STEPS = [f'lat="{lat}" lon="{lon}"' for lon, lat in CORNERS]


def write_layer(path, name, code, kind, corners, /, **columns):
    change = pyproj.Transformer.from_crs(4326, code, always_xy=True)
    shape = getattr(shapely, kind)([change.transform(*corner) for corner in corners])
    values = [
        np.array([value], type(value) if key != "name" else object)
        for key, value in columns.items()
    ]
    shapes, crs = np.array([shape.wkb], object), f"EPSG:{code}"
    write(path, shapes, values, list(columns), layer=name, crs=crs, geometry_type=kind)


def write_site(fence, cameras):
    write_layer(fence, "fence", 32632, "LineString", CORNERS, name="fence")
    write_layer(cameras, "cameras", 3857, "Point", CORNERS[:1], name="Süd", range=25.0)


def check(found, reach_m=25):
    assert found.site.length_m == pytest.approx(LENGTH_M, abs=0.01)
    assert {name: camera.reach for name, camera in found.site.cameras.items()} == {"Süd": reach_m}


def test_a_geopackage_with_a_system_for_each_layer(imported, tmp_path):
    write_site(path := tmp_path / "made.gpkg", path)
    found = imported({"a.gpkg": path.read_bytes()})
    check(found)
    assert found.report.taken == ["paths: fence (1)", "cameras: cameras (1)"]


def test_shapefiles_loose_and_zipped(imported, tmp_path):
    (folder := tmp_path / "made").mkdir()
    write_site(folder / "fence.shp", folder / "cameras.shp")
    check(import_maps(sorted(folder.iterdir()), tmp_path / "out.toml", Request()))
    files = {f"../gis/{path.name.upper()}": path.read_bytes() for path in folder.iterdir()}
    del files["../gis/FENCE.SHX"]
    found = imported({"a.zip": zipped(files | {"read me.txt": "Hello"})}, paths=["fence"])
    check(found)
    assert "not read: 'read me.txt'" in said(found)


def test_gpx(imported):
    track = "".join(f"<trkpt {step}/>" for step in STEPS)
    point = f"<wpt {STEPS[0]}><ele>412</ele><name>Süd</name></wpt>"
    gpx = f'<gpx version="1.1">{point}<trk><trkseg>{track}</trkseg></trk></gpx>'
    found = imported({"a.gpx": gpx.encode("utf-16")}, defaults={"reach": 25})
    check(found)
    assert found.site.cameras["Süd"].height == 4


def test_osm_in_any_order_and_less_what_is_deleted(imported):
    tags = {"man_made": "surveillance", "name": "Süd", "range": "25"}
    camera = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
    ring = "".join(f'<nd lat="60.000{y}" lon="10.000{x}"/>' for x, y in ("11", "21", "22", "11"))
    building = '<tag k="type" v="multipolygon"/><tag k="building" v="yes"/>'
    osm = f"""<osm version="0.6">
    <way id="9"><nd ref="5"/><nd ref="-2"/><nd ref="3" {STEPS[2]}/>
    <tag k="barrier" v="fence"/></way>
    <way id="8" action="delete"><nd ref="5"/><nd ref="3"/><tag k="barrier" v="fence"/></way>
    <node id="5" {STEPS[0]}>{camera}</node>
    <node id="-2" {STEPS[1]}><tag k="barrier" v="gate"/></node>
    <relation id="4"><member type="way" ref="6" role="outer">{ring}</member>{building}</relation>
    <relation id="7"><member type="way" ref="1" role="outer"/>{building}</relation></osm>"""
    found = imported({"a.osm": osm}, paths=["barrier=fence"], obstacles=["building=yes"])
    check(found)
    assert [len(outline) for outline in found.site.obstacles.values()] == [3]
    assert "not whole are left out: '7'" in said(found)


def test_esri_json_and_a_server_that_held_some_back(imported):
    features = [{"attributes": {"OBJECTID": 1}, "geometry": {"paths": [CORNERS]}}]
    esri = {"features": features, "exceededTransferLimit": True}
    esri |= {"geometryType": "esriGeometryPolyline", "spatialReference": {"wkid": 4326}}
    found = imported({"a.json": esri})
    assert found.site.length_m == pytest.approx(LENGTH_M, abs=0.01)
    assert "only some of the features" in said(found)


def test_dxf_with_its_unit_its_blocks_and_a_layer_that_is_off(imported):
    records = """0 SECTION 2 HEADER 9 $INSUNITS 70 2 9 $DWGCODEPAGE 3 ANSI_1251 0 ENDSEC
    0 SECTION 2 TABLES 0 TABLE 2 LAYER 0 LAYER 2 OLD 70 0 62 -7 0 ENDTAB 0 ENDSEC
    0 SECTION 2 BLOCKS 0 BLOCK 2 PTZ 0 CIRCLE 10 0 20 0 40 3 0 ENDBLK 0 ENDSEC
    0 SECTION 2 ENTITIES 0 LINE 8 Забор 10 0 20 0 11 300 21 400
    0 LINE 8 OLD 10 0 20 0 11 90 21 0
    0 LINE 8 Забор 60 1 10 0 20 0 11 0 21 90
    0 TEXT 8 0 10 3 20 4 1 fence 0 DIMENSION 8 0 10 9 20 9 11 5 21 5 13 0 23 0 14 9 24 0
    0 INSERT 8 0 66 1 2 PTZ 10 0 20 0 0 ATTRIB 10 0 20 0 1 S\\U+00FCd 2 NAME
    0 SEQEND 0 ENDSEC 0 EOF"""
    found = imported({"a.dxf": " \r\n".join(records.split()).encode("cp1251")})
    assert (found.site.length_m, list(found.site.cameras)) == (pytest.approx(152.4), ["Süd"])
    assert found.report.taken == ["paths: 'Забор' (1)", "cameras: PTZ (1)"]
    assert all(words in said(found) for words in ("hidden: OLD", "labels", "dimensions"))


def test_no_driver_but_the_format_s_own_is_tried(tmp_path):
    """GDAL would follow this file to another, whatever its name."""
    (other := tmp_path / "other.csv").write_text('WKT,a\n"LINESTRING (0 0, 9 0)",1\n')
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    content = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    (disguised := tmp_path / "a.dxf").write_bytes(content)
    assert len(read(disguised)[2]) == 1
    with pytest.raises(InputError, match="cannot be read as DXF"):
        gdal.read_layers(gdal.Driver("DXF", ".dxf"), {".dxf": content}, "a.dxf")


def test_a_file_that_keeps_gdal_busy_for_ever_is_given_up(imported, tmp_path, monkeypatch):
    write_layer(path := tmp_path / "made.gpkg", "fence", 4326, "LineString", CORNERS, name="a")
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) a FROM n"
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            f"CREATE VIEW slow AS {endless}; "
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('slow', 'attributes')"
        )
    monkeypatch.setattr(gdal, "MAX_SECONDS", 1)
    with pytest.raises(InputError, match=r"a\.gpkg: .* takes more than 1 s"):
        imported({"a.gpkg": path.read_bytes()})


def test_a_shapefile_that_is_cut_short_is_refused(imported, tmp_path):
    write_layer(path := tmp_path / "a.shp", "a", 4326, "LineString", CORNERS, name="a")
    with pytest.raises(InputError, match=r"a\.shp: "):
        imported({"a.shp": path.read_bytes()[:-20]})
