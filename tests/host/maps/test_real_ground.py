"""Poles, buildings and bends: the map's own cameras, and new ones placed among them."""

import itertools
import math
import random

import numpy as np
import pytest
import shapely

from drawing import box, collection, feature, geojson, paths_of, random_grounds, said
from watchline.maps.placement import Target, targets
from watchline.planning import NoScheduleError
from watchline.site.advice import warnings_for

PLACE = {"target": Target(), "defaults": {"reach": 40}}


def camera(name, *place, **tags):
    return feature("Point", place, camera=name, **tags)


def path(*line):
    return feature("LineString", line)


def hut(*rings, kind="Polygon"):
    return feature(kind, rings if kind == "Polygon" else rings[0], name="hut", obstacle="yes")


def test_a_camera_stays_on_its_pole_and_gets_the_nearest_free_home_that_it_sees(in_metres):
    poles = {"a": (10, 12), "facing": (10, -3), "near": (30, 0.3), "behind": (60, 9)}
    others = camera("twice", 10, 12), camera("far", 80, 16, range=15), camera("roof", 60, 4)
    cameras = (camera(name, *pole) for name, pole in poles.items())
    drawn = collection(path((0, 0), (100, 0)), hut(box(57, 2, 65, 6)), *cameras, *others)
    site = (found := in_metres(drawn)).site
    assert {name: site.pole(name) for name in site.cameras} == poles
    assert site.points["a"] == pytest.approx((10, 0), abs=0.15)
    assert 0.5 <= math.dist(site.points["facing"], site.points["a"]) < 2
    assert (site.points["near"], site.cameras["near"].pole) == ((30, 0.3), None)
    assert (
        49.5 < site.points["behind"][0] < 51.01
    )  # past the hut's corner, which is in line with 51
    for words in ("another camera: 'twice'", "to see it: 'far'", "inside an obstacle: 'roof'"):
        assert words in "\n".join(found.report.warnings)


def test_a_camera_just_inside_a_building_hangs_on_its_wall(in_metres):
    drawn = collection(path((0, 0), (50, 0)), hut(box(20, 5, 30, 15)), camera("a", 25, 5.4))
    assert in_metres(drawn).site.pole("a") == (25, 5)


def test_a_camera_beside_a_junction_takes_it_as_its_home_if_that_saves_one(in_metres):
    drawn = collection(path((-30, 0), (30, 0)), path((0, 0), (0, 30)), camera("a", 0, 4))
    site = in_metres(drawn, **PLACE).site
    assert (list(site.cameras), site.pole("a"), site.points["a"]) == (["a"], (0, 4), (0, 0))
    assert in_metres(drawn).site.points["a"] == (0, 4)
    in_time = in_metres(drawn, defaults={"reach": 40}, target=Target(within_s=1000)).placed
    assert (in_time.added, in_time.least) == (0, 0)


def test_parts_of_an_obstacle_that_overlap_leave_no_hole(in_metres):
    huts = feature("MultiPolygon", [[box(0, 5, 20, 15)], [box(10, 9, 30, 19)]], obstacle="yes")
    site = in_metres(collection(path((0, 0), (9, 0)), huts)).site
    assert [shapely.Polygon(outline).area for outline in site.obstacles.values()] == [340]


def test_named_points_stay_and_a_database_s_numbers_do_not(imported):
    table = "path,x,y,name\nf,0,0,a\nf,9,0,post\nf,18,0,31415926\nf,18,9,\nf,27,9,b"
    site = imported({"a.csv": table}).site
    assert (list(site.points), len(site.edges[1].bends)) == (["a", "post", "b"], 2)


@pytest.mark.parametrize("over_m", [0, 0.0004, 0.3])
def test_a_fence_along_a_wall_stays_whole(in_metres, over_m):
    found = in_metres(collection(path((0, 0), (70, 0)), hut(box(20, -over_m, 50, 9))), **PLACE)
    assert (found.site.length_m, len(found.site.cameras)) == (70, 1)
    assert ("moved back: 'hut'" in said(found)) == (over_m > 0.01)


@pytest.mark.parametrize(
    ("obstacle", "left_m"),
    [
        (hut(box(20, -5, 50, 9)), 40),
        (hut(box(20, -9, 50, 9), box(25, -4, 45, 4)), 60),
        (hut([(35, -9), (35, 9)], kind="LineString"), 69.9),
        (hut(box(20, -9, 50, 9), kind="LineString"), 69.8),
    ],
    ids=["building", "courtyard", "wall", "walled yard"],
)
def test_no_view_passes_through_an_obstacle_on_the_path(in_metres, obstacle, left_m):
    found = in_metres(collection(path((0, 0), (70, 0)), obstacle), **PLACE)
    assert found.site.length_m == pytest.approx(left_m, abs=0.09)
    assert len(found.site.cameras) == len(found.site.pieces) > 1
    assert "paths run through obstacles, where no camera sees them: 'hut'" in said(found)


def test_a_building_s_own_outline_takes_cameras_on_opposite_corners(in_metres):
    drawn = collection(feature("Polygon", [box(0, 0, 30, 20)], building="yes"))
    site = in_metres(drawn, paths=["building"], obstacles=["building"], **PLACE).site
    assert math.dist(*map(site.pole, site.cameras)) == pytest.approx(math.hypot(30, 20))


def seers(site, buildings, edge, at_m):
    """The cameras of an edge that have a place within reach, with no building in between."""
    spot = site.place(edge.a, edge.b, at_m)
    return [
        name
        for name in {edge.a, edge.b} & site.cameras.keys()
        if math.dist(site.pole(name), spot) <= site.cameras[name].reach + 1e-6
        and not buildings.intersects(shapely.LineString([site.pole(name), spot]))
    ]


@pytest.mark.parametrize("seed", [*range(24), 533])
def test_every_spot_is_in_plain_sight_of_a_camera_and_no_metre_is_lost(in_metres, seed):
    drawn, spare = random_grounds(seed), seed % 4 == 0
    defaults = {"reach": (12, 40, 100)[seed % 3], "pan_range": (180, 120)[seed % 4 == 1]}
    found = in_metres(drawn, obstacles=["kind=hut"], defaults=defaults, target=Target(spare=spare))
    site, report = found.site, found.report
    shapes = [(shapely.geometry.shape(f["geometry"]), f["properties"]) for f in drawn["features"]]
    huts = shapely.union_all([shape for shape, tags in shapes if tags.get("kind") == "hut"])
    buildings = huts.buffer(-1.0 if "moved back" in said(found) else -0.02)
    for edge in site.edges:
        for at_m in np.linspace(0, edge.length_m, 9)[1:-1]:
            assert len(seers(site, buildings, edge, at_m)) > spare
    drawn_paths = (s.boundary if s.area else s for s, tags in shapes if tags.get("kind") == "path")
    outside = shapely.union_all(list(drawn_paths)) - huts.buffer(1.5)
    assert paths_of(site).buffer(2).contains(outside)
    assert report.drawn_m + sum(m for _, m in report.steps) == pytest.approx(site.length_m, abs=0.1)
    assert found.placed.least <= found.placed.added
    assert warnings_for(site) == []


def fewest_on_a_grid(line, reach_m):
    """Every camera on a whole step that sees its stretch unbroken, by a breadth-first search."""
    spots = shapely.get_coordinates(shapely.segmentize(shapely.LineString(line), 0.5))
    is_far = np.linalg.norm(spots[:, None] - spots, axis=2) > reach_m
    stretches = [
        (
            at - np.append(row[at::-1], True).argmax() + 1,
            at + np.append(row[at:], True).argmax() - 1,
        )
        for at, row in enumerate(is_far)
    ]
    count = covered = 0
    while covered < len(spots) - 1:
        count, covered = count + 1, max(last for first, last in stretches if first <= covered)
    return count


@pytest.mark.parametrize("seed", range(10))
def test_a_winding_line_takes_as_few_as_a_search_of_all_places(in_metres, seed):
    rng = random.Random(seed)
    turns = itertools.accumulate(rng.uniform(-0.7, 0.7) for _ in range(20))
    line = np.cumsum([(12 * math.cos(turn), 12 * math.sin(turn)) for turn in turns], axis=0)
    defaults = {"reach": 25, "pan_range": 360}
    found = in_metres(geojson([line.tolist()]), defaults=defaults, target=Target(), simplify_m=0)
    assert found.placed.least <= found.placed.added <= fewest_on_a_grid(line, 25)


def test_cameras_share_a_ring_evenly(in_metres):
    ring = [(50 * math.cos(a * math.tau / 60), 50 * math.sin(a * math.tau / 60)) for a in range(60)]
    site = in_metres(geojson([[*ring, ring[0]]]), **PLACE).site
    assert [edge.length_m for edge in site.edges] == pytest.approx(
        [site.length_m / 4] * 4, rel=0.07
    )


def test_dynamic_is_verified_where_even_bare_junctions_leave_no_rendezvous(in_metres, monkeypatch):
    monkeypatch.setattr(targets, "MOST_SWEPT_EDGES", 0)
    monkeypatch.setattr(targets, "_has_rendezvous", lambda _: False)
    drawn, request = collection(path((0, 0), (100, 0))), PLACE | {"target": Target(dynamic=True)}
    assert in_metres(drawn, **request).placed.time_s == pytest.approx(100, rel=0.01)

    def refuse(_):
        raise NoScheduleError("no sync schedule was found.", [], proved=False, cure="")

    monkeypatch.setattr(targets, "plan", refuse)
    with pytest.raises(NoScheduleError):
        in_metres(drawn, **request)
