import math
import struct

import networkx as nx
import pyproj
import pytest

from drawing import geojson, kmz, said, xlsx, zipped
from watchline.io.errors import InputError
from watchline.maps.ground import Units
from watchline.site import read_site

CORNERS = {"Süd": (10.0, 60.0), "east": (10.002, 60.0), "north": (10.002, 60.001)}
# Closed forms on WGS 84: a degree of longitude, then of latitude, at 60° N.
LENGTH_M = 0.002 * 55_800.0 + 0.001 * 111_412.3
KML = """<?xml version="1.0" encoding="{}"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xsi:undeclared="1"><Folder>
<Placemark><LineString><coordinates>10,60,3 10.002, 60, 3
  10.002,60.001</coordinates></LineString></Placemark>
<Placemark><name> Süd </name><Point><coordinates>10,60,0</coordinates></Point></Placemark>
</Folder></kml>"""
POINTS = "name,lon,lat,camera\nSüd,10,60,yes\neast,10.002,60,\nnorth,10.0020,60.0010,no\n"
WKT = "LINESTRING (10 60, 10.002 60, 10.002 60.001)"
EDGES = "from,to\nSüd,east\neast,north\nnorth,east\n"
YED = """<graphml xmlns:y="y"><graph><node id="g"><graph>
<node id="a"><data><y:S><y:Geometry x="0" y="0" width="20" height="20"/>
<y:NodeLabel>gate</y:NodeLabel></y:S></data></node></graph></node>
<node id="b"><data><y:S><y:Geometry x="60" y="85" width="20" height="10"/></y:S></data></node>
<edge source="a" target="b"><data><y:E><y:Path><y:Point x="70" y="10"/></y:Path></y:E></data></edge>
</graph></graphml>"""


def projected(code):
    change = pyproj.Transformer.from_crs(4326, code, always_xy=True)
    corners = [change.transform(*xy) for xy in CORNERS.values()]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    return geojson([corners], {"Süd": corners[0]}, crs=crs)


def graphml():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_node("Süd", x="10", y="60", camera=True)
    graph.add_node("north", x="10.002", y="60.001")
    graph.add_edge("Süd", "north", geometry="LINESTRING (10 60, 10.002 60, 10.002 60.001)")
    graph.add_edge("north", "Süd", geometry="LINESTRING (10 60, 10.002 60, 10.002 60.001)")
    return "\n".join(nx.generate_graphml(graph))


def excel(table):
    rows = table.replace(",", " ; ").replace(".", ",").replace("\n", "\r\n\r\n").split("\r", 1)
    return f"Our site\r\n{rows[0].upper()}\r{rows[1]}".encode("cp1252")


SAME = {
    "geojson": {"a.geojson": geojson([CORNERS.values()], {"Süd": (10, 60)})},
    "mercator": {"a.json": projected(3857)},
    "utm": {"a.json": projected(32632)},
    "kml": {"a.kml": KML.format("UTF-8")},
    "kml-latin": {"a.kml": KML.format("ISO-8859-1").encode("latin-1")},
    "kml-resaved": {"a.kml": KML.format("UTF-8").encode("utf-16")},
    "kmz": {"a.kmz": kmz(KML.format("UTF-8"))},
    "graphml": {"a.graphml": graphml()},
    "tables": {"e.csv": EDGES, "p.csv": POINTS},
    "excel": {"p.csv": excel(POINTS), "e.csv": excel(EDGES)},
    "path": {"p.csv": "path,lon,lat,name,camera\nf,10,60,Süd,x\nf,10.002,60\nf,10.002,60.001"},
    "zip": {"a.zip": zipped({"x/a.kml": KML.format("UTF-8"), "__MACOSX/x/._a.kml": "?"})},
    "my-maps": {"a.csv": f'WKT,name,description\n"{WKT}",fence,\n"POINT (10 60)",Süd,'},
    "wkt-and-centre": {"a.csv": f'name,lat,lon,wkt\nf,60,10.001,"{WKT}"\nSüd,60,10,'},
    "path-case": {
        "a.csv": "path,lon,lat,name,camera\nf,10,60,Süd,x\nF ,10.002,60\nf,10.002,60.001"
    },
    "gmns": {
        "n.csv": "node_id,name,lon,lat,camera\n1,Süd,10,60,1\n2,,10.002,60.001,0",
        "l.csv": "from_node_id,to_node_id,geometry_id\n1,2,7",
        "g.csv": f'geometry_id,geometry\n7,"{WKT}"\n8,"LINESTRING (10 60, 10 60.001)"',
    },
    "two-formats": {"a.geojson": geojson([CORNERS.values()]), "c.csv": "name,lat,lon\nSüd,60,10"},
}


@pytest.mark.parametrize("form", SAME)
def test_one_site_in_every_form_has_its_true_length_and_its_camera(imported, form, tmp_path):
    imported(SAME[form])
    site = read_site(tmp_path / "out.toml")
    assert site.length_m == pytest.approx(LENGTH_M, abs=0.01)
    assert (len(site.edges), list(site.cameras)) == (1 + ("e.csv" in SAME[form]), ["Süd"])
    assert site.points["Süd"] == pytest.approx((-55.8, -55.7), abs=0.02)
    assert vars(site.origin) == pytest.approx({"longitude": 10.001, "latitude": 60.0005})


def test_a_site_across_the_antimeridian(imported):
    site = imported({"a.json": geojson([[(179.999, 0), (-179.999, 0)]])}).site
    assert site.length_m == pytest.approx(math.radians(0.002) * 6_378_137, abs=0.01)


def test_a_yed_drawing_asks_for_its_scale_and_is_turned_upright(imported):
    with pytest.raises(InputError, match="--scale"):
        imported({"a.graphml": YED})
    site = imported({"a.graphml": YED}, units=Units(metres_per_unit=0.5)).site
    assert site.line("gate", "b") == [(5, -5), (35, -5), (35, -45)]


def test_a_patrol_graph(imported):
    site = imported({"a.graph": "2 9 9 0.5 1 2  0 0 0 1 1 E 7  1 60 80 1 0 W 9"}).site
    assert (site.points, site.length_m) == ({"0": (1, 2), "1": (31, 42)}, 50)


def test_a_header_gives_the_unit_and_an_option_the_code_page(imported):
    table = "path,name,X (ft),Y (ft)\nf,ворота,0,0\nf,склад,300,400".encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        imported({"a.csv": table})
    site = imported({"a.csv": table}, encoding="cp1251").site
    assert (list(site.points), site.length_m) == (["ворота", "склад"], pytest.approx(152.4))


def lying_kmz():
    """It claims to unpack to 100 bytes."""
    data = bytearray(kmz(b" " * 10**7))
    struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, 100)
    return bytes(data)


BAD = [
    ("a.json", geojson([[(0, 0), (30, 40)]]), "km across.*--units m"),
    ("a.json", geojson([[(5e5, 6e6), (5e5, 6e6 + 9)]]), "not a longitude.*--crs"),
    ("a.json", geojson([[(0, 0), (1, 1)]], crs="EPSG:99"), "not a known coordinate system"),
    ("a.json", geojson([[(9e6, 1e6), (9e6, 1e6 + 9)]], crs="EPSG:27700"), "not within OSGB36"),
    ("a.json", geojson([[(0, 0), (math.nan, 0)]]), "feature 1: nan"),
    ("a.json", geojson([[(0, 0), (1,)]]), "needs two numbers"),
    ("a.json", geojson(points={"a": (0, 0)}), "no lines"),
    ("a.json", geojson([[(1, 1), (1, 1)]]), "every line is shorter"),
    ("a.json", {"type": "Circle"}, "'Circle' is not a GeoJSON geometry"),
    ("a.json", {"type": "Topology"}, "it is TopoJSON.*QGIS"),
    ("a.json", {"version": 0.6, "elements": []}, r"it is Overpass JSON.*\[out:xml\]"),
    ("a.dxf", b"AC1032\0\0\0", "it is DWG.*ASCII DXF"),
    ("a.xlsx", b"\xd0\xcf\x11\xe0", "old or locked Office file.*xlsx or CSV"),
    ("a.zip", zipped({"site/plan.dwg": "x"}), "plan.dwg: it is DWG"),
    ("a.zip", zipped({"inner.kml": kmz("<kml/>")}), "holds 0 maps"),
    ("a.xml", "<OGRVRTDataSource/>", "XML that holds 'OGRVRTDataSource'"),
    ("a.gpx", '<!DOCTYPE g [<!ENTITY a "b">]><gpx>&a;</gpx>', "declares XML entities"),
    ("a.xlsx", xlsx({"s": [["x"]]}, '<!DOCTYPE w [<!ENTITY a "b">]>'), "XML entities or"),
    ("a.osm", '<osm><way id="7"><nd ref="1"/></way></osm>', "way '7' runs through nodes"),
    ("a.dxf", "0\nSECTION\n2\nENTITIES\n0\nLINE", "Is the file whole"),
    ("a.dbf", "x", "Give the .shp file"),
    ("a.json", '{"type":"Polygon","coordinates":' + "[" * 99 + "]" * 99 + "}", "nested"),
    ("a.json", "[" * 100_000, "nested"),
    ("a.csv", "path,x,y\nf,10,60\nf,10.001,60", "may be degrees.*--crs EPSG:4326"),
    ("a.csv", EDGES, "table of points"),
    ("a.csv", "", "empty"),
    ("a.kml", '<!DOCTYPE k [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
    ("a.kml", "<kml>" + "<Folder>" * 200, "nested"),
    ("a.kml", "<kml>\n<Folder></kml>", "line 2: not valid XML"),
    ("a.kml", KML.format("UTF-8").replace("10.002,60.001", "10,002,60,001"), "not a position"),
    ("a.kmz", kmz(b" " * (2**26 + 1)), "unpacks to more"),
    ("a.kmz", lying_kmz(), "cannot be unpacked"),
    ("a.graphml", '<graphml><graph><node id="a"/></graph></graphml>', "'a' has no position"),
    ("a.graph", "2 9 9 0.5 1 2  0 0 0 1 1 E 7", "ends before"),
]


@pytest.mark.parametrize(("name", "content", "cause"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_names_the_file_and_the_cause(imported, tmp_path, name, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        imported({name: content})
    assert name in str(error.value)
    assert not (tmp_path / "out.toml").exists()


def test_an_edge_to_an_unknown_point_names_its_line(imported):
    with pytest.raises(InputError, match=r"e.csv: line 3: unknown point 'nort'.*'north'"):
        imported({"p.csv": POINTS, "e.csv": "from,to\nSüd,east\neast,nort"})


def test_links_whose_geometry_is_missing_are_named(imported):
    files = dict(SAME["gmns"])
    assert "geometry that no link refers to is left out: '8'" in said(imported(files))
    del files["g.csv"]
    assert "taken as straight, as no table has their geometry_id: '7'" in said(imported(files))
