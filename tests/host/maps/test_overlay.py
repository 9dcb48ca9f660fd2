import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from support import make_site
from watchline.maps.overlay import write_overlay
from watchline.planning import plan
from watchline.site.model import Origin

KML = {"": "http://www.opengis.net/kml/2.2"}
FENCE = [(0, 0), (10, 4), (20, 5), (30, 3), (40, 0)]
SHED = [(18, 10), (18, 14), (24, 14), (24, 10)]  # clockwise
SITE = replace(
    make_site(
        {"a": FENCE[0], "b": FENCE[-1]},
        [["a", *map(list, FENCE[1:-1]), "b"]],
        {"a": {"pole": [0, -4]}, "b": {}},
    ),
    obstacles={"<b>shed & co": SHED},
)


def written(site, path):
    write_overlay(site, plan(site), path)
    return path.read_text()


def test_geojson_has_the_poles_the_bends_and_the_obstacles(tmp_path):
    text = written(SITE, tmp_path / "plan.geojson")
    pole, from_a, above, from_b, shed = shapely.from_geojson(text).geoms
    facts = [feature["properties"] for feature in json.loads(text)["features"]]
    assert (pole.coords[0], above.coords[0]) == ((0, -4), (40, 0))
    swept = shapely.MultiLineString([from_a, from_b])
    assert shapely.hausdorff_distance(swept, shapely.LineString(FENCE)) < 1e-6
    assert [from_a.length, from_b.length] == pytest.approx(
        [facts[1]["length_m"], facts[3]["length_m"]], abs=0.001
    )
    assert swept.length == pytest.approx(shapely.LineString(FENCE).length)
    assert (shed.equals(shapely.Polygon(SHED)), shed.exterior.is_ccw) == (True, True)
    assert (facts[4]["name"], facts[4]["obstacle"]) == ("<b>shed & co", "yes")


def test_kml_has_the_same_on_the_earth_and_every_style_that_it_uses(tmp_path):
    in_metres = shapely.from_geojson(written(SITE, tmp_path / "plan.geojson")).geoms
    root = ElementTree.fromstring(written(replace(SITE, origin=Origin(0, 0)), tmp_path / "a.kml"))
    marks = root.findall(".//Placemark", KML)
    for mark, shape in zip(marks, in_metres, strict=True):
        text = mark.findtext(f"{shape.geom_type}//coordinates", namespaces=KML)
        degrees = np.array([pair.split(",") for pair in text.split()], dtype=float)
        on_the_equator_m = degrees * (111_319.5, 110_574.3)
        assert on_the_equator_m == pytest.approx(shapely.get_coordinates(shape), abs=0.01)
        assert root.findall(f".//Style[@id='{mark.findtext('styleUrl', '', KML)[1:]}']", KML)
    assert marks[-1].findall("Polygon/outerBoundaryIs/LinearRing/coordinates", KML)
    assert marks[-1].findtext("name", namespaces=KML) == "<b>shed & co"


def test_a_straight_edge_under_its_poles_gives_points_and_lines_of_two_positions(tmp_path):
    site = make_site({"a": (0, 0), "b": (8, 6)}, ["ab"])
    features = json.loads(written(site, tmp_path / "plan.geojson"))["features"]
    shapes = [np.round(feature["geometry"]["coordinates"], 6).tolist() for feature in features]
    assert shapes == [[0, 0], [[0, 0], [4, 3]], [8, 6], [[8, 6], [4, 3]]]
