"""Footprints and plots, against lines of sight that are traced one by one."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from support import ROOT, make_site
from watchline.planning import plan
from watchline.site import load_site, mount_of
from watchline.web import plot
from watchline.web.ground import Ground

DEPOT = load_site(ROOT / "host" / "watchline" / "examples" / "depot.toml")
# A wide lens hangs 1 cm inside the wall of a courtyard, which has two overlapping sheds in it.
YARD = replace(
    make_site(
        {"wall": (0, 2), "gate": (1, 25)},
        [["wall", [-2, 10], "gate"]],
        {"wall": {"pole": [0, -0.01], "fov": 100.0, "reach": 30.0}},
    ),
    obstacles={
        "house": [(-9, -5), (9, -5), (9, 9), (6, 9), (6, 0), (-6, 0), (-6, 9), (-9, 9)],
        "shed": [(2, 5), (2, 7), (4, 7), (4, 5)],
        "lean-to": [(3, 6), (5, 6), (5, 8)],
    },
)


def in_picture(site, name, aim, spots):
    camera, pole = site.cameras[name], np.array(site.pole(name))
    rays = np.insert(np.array([aim, *spots]) - pole, 2, -camera.height, axis=1)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    in_cone = rays[1:] @ rays[0] > math.cos(math.radians(camera.fov / 2))
    solid = shapely.union_all([shapely.Polygon(each) for each in site.obstacles.values()])
    lines = shapely.linestrings([(pole, spot) for spot in spots])
    return in_cone, ~shapely.intersects(solid.buffer(-0.011), lines)


@pytest.mark.parametrize("site", [DEPOT, YARD], ids=["depot", "yard"])
def test_a_footprint_is_the_ground_in_the_cone_that_is_within_reach_and_unhidden(site):
    ground, rng, counts = Ground(site), np.random.default_rng(1), np.zeros(3)
    for name, camera in site.cameras.items():
        for toward in site.edges_at[name]:
            for distance_m in (0.0, site.reach_m(name, toward) * rng.uniform(0.7, 1)):
                aim = site.place(name, toward, distance_m)
                outlines = ground.footprint(name, toward, distance_m)
                drawn = shapely.MultiPolygon(list(map(shapely.Polygon, outlines)))
                spots = aim + rng.normal(0, 1 + distance_m / 3, (4000 // len(site.cameras), 2))
                spots = spots[shapely.distance(drawn.boundary, shapely.points(spots)) > 0.3]
                in_cone, is_clear = in_picture(site, name, aim, spots)
                reach_m = camera.reach_toward.get(toward, camera.reach)
                is_near = np.hypot(*(spots - site.pole(name)).T) < reach_m
                is_drawn = shapely.contains_xy(drawn, spots)
                assert (is_drawn == in_cone & is_clear & is_near).all(), (name, toward)
                counts += np.sum([is_drawn, in_cone & ~is_clear, in_cone & ~is_near], axis=1)
    assert counts.min() > 50  # each way of being in or out of a picture came up


def test_a_footprint_is_a_circle_under_the_pole_and_ends_short_of_the_horizon():
    ground = Ground(make_site({"a": (0, 0), "b": (40, 0)}, ["ab"], "a", height=5.0, fov=30.0))
    (below,), (far,) = (ground.footprint("a", "b", distance_m) for distance_m in (0.0, 40.0))
    assert np.hypot(*below.T) == pytest.approx(5 * math.tan(math.radians(15)))
    nearest_m = 5 * math.tan(math.atan(40 / 5) - math.radians(15))
    assert (far[:, 0].min(), far[:, 0].max()) == pytest.approx((nearest_m, 80))


@pytest.mark.filterwarnings("error")
def test_the_demos_plot_has_its_curves_poles_obstacles_and_footprints(tmp_path, monkeypatch):
    names = {"$\\x$": "tanks", "<b>倉庫": "pallets"}
    site = replace(DEPOT, obstacles=DEPOT.obstacles | {n: DEPOT.obstacles[names[n]] for n in names})
    figure, planned = Figure(), plan(site)
    monkeypatch.setattr(plot, "Figure", lambda **_: figure)
    plot.plot_plan(site, planned, tmp_path / "plan.png")
    assert planned.dynamic_s < 30
    limits = {arm.limit for name in site.cameras for arm in mount_of(site, name).arms.values()}
    assert limits == {None, "reach", "obstacle", "pan_range"}

    axes = figure.axes[0]
    obstacles, footprints, sights, held, _, poles, *_ = axes.collections
    fence = shapely.MultiLineString([site.line(edge.a, edge.b) for edge in site.edges])
    drawn = shapely.MultiLineString(held.get_segments())
    assert shapely.hausdorff_distance(drawn, fence) < 1e-6
    assert drawn.length == pytest.approx(fence.length)
    assert poles.get_offsets().tolist() == [list(site.pole(name)) for name in site.cameras]
    areas = [shapely.Polygon(path.vertices).area for path in obstacles.get_paths()]
    assert areas == pytest.approx([shapely.Polygon(each).area for each in site.obstacles.values()])
    pictures = [shapely.Polygon(path.vertices) for path in footprints.get_paths()]
    aims = shapely.points([aim for _, aim in sights.get_segments()])
    assert len(aims) == 12
    assert shapely.distance(fence, aims).max() < 1e-6
    assert shapely.distance(shapely.union_all(pictures), aims).max() < 0.1
    assert {text.get_text() for text in axes.texts} == {*site.points, *site.obstacles}
