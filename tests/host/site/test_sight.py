"""Reach, angles and pace, against lines of sight that are worked out one spot at a time."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import shapely

from real_sites import real_site
from support import make_site
from watchline.planning import plan
from watchline.site import mount_of, scale_of

site_of = cache(real_site)
SEEDS = range(15)


def arms(motion="sweep"):
    for seed in SEEDS:
        site = site_of(seed, motion)
        for name in site.cameras:
            yield from ((site, name, toward) for toward in site.edges_at[name])


def spots(site, name, toward, distances_m):
    line = shapely.LineString(site.line(name, toward))
    return shapely.get_coordinates(line.interpolate(distances_m))


def toward_spots(site, name, places):
    """Unit vectors east, north and down."""
    rays = np.column_stack([places - site.pole(name), [site.cameras[name].height] * len(places)])
    return rays / np.linalg.norm(rays, axis=1)[:, None]


def aimed(mount, toward, distances_m):
    pan, tilt = np.radians([mount.angles_deg(toward, m) for m in distances_m]).T
    bearing = pan + math.radians(mount.heading_deg)
    out = np.sin(tilt)
    return np.column_stack([out * np.sin(bearing), out * np.cos(bearing), np.cos(tilt)])


def between_deg(one, other):
    return np.degrees(2 * np.arcsin(np.linalg.norm(one - other, axis=1) / 2))


def stops(site, name, toward, distances_m, depth_m):
    """For each spot, whether it is too far, and whether its line of sight is deep in a wall."""
    camera, pole = site.cameras[name], site.pole(name)
    rays = shapely.linestrings([[pole, place] for place in spots(site, name, toward, distances_m)])
    solid = shapely.union_all([shapely.Polygon(each) for each in site.obstacles.values()])
    reach_m = camera.reach_toward.get(toward, camera.reach)
    return shapely.length(rays) > reach_m + 1e-6, shapely.intersects(rays, solid.buffer(-depth_m))


def test_a_camera_reaches_up_to_the_first_spot_that_something_keeps_it_from():
    limits = Counter()
    for site, name, toward in arms():
        mount, reach_m = mount_of(site, name), site.reach_m(name, toward)
        limit, half_deg = mount.arms[toward].limit, mount.camera.pan_range / 2
        within_m = np.linspace(0, reach_m, 100)
        assert not np.any(stops(site, name, toward, within_m, 0.01))  # poles are to the cm
        assert all(abs(mount.angles_deg(toward, m)[0]) <= half_deg + 1e-6 for m in within_m)
        (far,), (hidden,) = stops(site, name, toward, [reach_m + 0.05], 1e-4)
        assert {
            None: reach_m == site.edges_at[name][toward].length_m,
            "reach": far,
            "obstacle": hidden,
            "pan_range": abs(mount.angles_deg(toward, reach_m)[0]) == pytest.approx(half_deg),
        }[limit], (site.name, name, toward)
        limits[limit] += 1
    assert len(limits) == 4


def test_a_table_aims_within_a_fortieth_of_the_picture():
    worst = 0
    for site, name, toward in arms():
        mount, out_m = mount_of(site, name), np.linspace(0, site.reach_m(name, toward), 300)
        wanted = toward_spots(site, name, spots(site, name, toward, out_m))
        errors_deg = between_deg(aimed(mount, toward, out_m), wanted) * bool(out_m[-1])
        worst = max(worst, errors_deg.max() / mount.camera.fov)
    assert 1 / 80 < worst <= 1 / 40


def test_no_plan_turns_the_picture_or_an_axis_too_fast():
    fastest = []
    for seed in SEEDS:
        site = site_of(seed, "sweep")
        for name, track in plan(site, "df").tracks.items():
            mount, camera = mount_of(site, name), site.cameras[name]
            for (t0, _, from_m), (t1, toward, to_m) in pairwise(track.waypoints):
                if from_m == to_m or t1 - t0 < 1e-4:
                    continue
                out_m, step_s = np.linspace(from_m, to_m, 4), (t1 - t0) / 3
                axes_deg = np.diff([mount.angles_deg(toward, m) for m in out_m], axis=0)
                assert np.abs(axes_deg).max() <= camera.turn_rate * step_s * 1.0001
                assert abs(to_m - from_m) <= camera.speed * (t1 - t0) * 1.0001
                sights = aimed(mount, toward, out_m)
                rate = between_deg(sights[1:], sights[:-1]).max() / step_s
                fastest.append(rate * (camera.dwell or 0) / camera.fov)
    assert 0.99 < max(fastest) <= 1.0001


def test_a_camera_that_steps_stays_within_a_quarter_of_the_picture_of_its_track():
    worst = 0
    for site, name, toward in arms("step"):
        mount, out_m = mount_of(site, name), np.linspace(0, site.reach_m(name, toward), 300)
        stood = aimed(mount, toward, [mount.aim_m(toward, m) for m in out_m])
        worst = max(worst, between_deg(stood, aimed(mount, toward, out_m)).max() / mount.camera.fov)
    assert 0.24 < worst <= 0.2501


def test_under_its_pole_a_dwell_turns_the_tilt_at_one_rate():
    site = make_site({"a": (0, 0), "b": (40, 0)}, ["ab"], ["a"], dwell=2.0, height=5, fov=10)
    there_and_back_s = 2 * math.degrees(math.atan(40 / 5)) / (10 / 2)
    assert plan(site, "df").static_s == pytest.approx(there_and_back_s, rel=1e-6)


def test_bends_in_line_and_a_pole_on_the_point_change_no_plan():
    points = {"a": (0, 0), "b": (30, 0), "c": (30, 20)}
    plain = make_site(points, ["abc"], speed=2.0, reach=22)
    cameras = {name: {"pole": list(place)} for name, place in points.items()}
    bent = make_site(
        points, [["a", [7, 0], "b", [30, 1], [30, 9], "c"]], cameras, speed=2, reach=22
    )
    assert scale_of(plain).site is plain
    assert not mount_of(bent, "b").is_plain
    for trajectory in ("df", "sync"):
        one, other = plan(plain, trajectory), plan(bent, trajectory)
        assert other.static_s == pytest.approx(one.static_s)
        assert other.loads_m == pytest.approx(one.loads_m)
        assert other.headings_deg == pytest.approx(one.headings_deg)


@pytest.mark.parametrize("keys", [{"pole": [0, -5], "pan_range": 100}, {"pan_range": 30}])
def test_the_default_heading_faces_the_edge_that_no_other_camera_can_take(keys):
    points = {"a": (0, 0), "b": (30, 25), "end": (-30, 0)}
    site = make_site(points, [["end", "a", "b"]], {"a": keys, "b": {}})
    assert site.reach_m("a", "end") == pytest.approx(30)
    assert mount_of(site, "a").arms["b"].limit == "pan_range"


@pytest.mark.parametrize("fov", [1, 20])
@pytest.mark.parametrize("aside_m", [0.0002, 0.005, 0.02])
def test_a_path_that_just_misses_the_poles_foot_is_aimed_at_as_well_as_any(fov, aside_m):
    cameras = {"a": {"pole": [3, aside_m], "pan_range": 360, "fov": fov}}
    site, out_m = make_site({"a": (0, 0), "b": (9, 0)}, ["ab"], cameras), np.linspace(0, 9, 901)
    wanted = toward_spots(site, "a", spots(site, "a", "b", out_m))
    assert between_deg(aimed(mount_of(site, "a"), "b", out_m), wanted).max() <= fov / 40
