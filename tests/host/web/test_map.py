"""The map of a site with bends, poles and an obstacle, where one camera steps and one is silent."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely

from browsing import phone
from staging import Stage
from support import make_site
from watchline.planning import plan
from watchline.recording import read_recording
from watchline.web import write_report
from watchline.web.ground import Ground

MARKUP = "</script><b>$x$"
SITE = replace(
    make_site(
        {"a": (0, 0), "b": (30, 0), "c": (50, 10)},
        [["a", [8, 4], [16, 5], [24, 3], "b", [38, -2], [45, 2], "c"]],
        {
            "a": {"pole": [0, -4], "dwell": 1.0, "motion": "step"},
            "b": {"pole": [30, -5], "dwell": 1.0},
            "c": {"speed": 3.0, "reach": 14.0},
        },
        reach=24.0,
        fov=30.0,
    ),
    obstacles={MARKUP: [(14, 7), (17, 7), (17, 9), (14, 9)]},
)
END_S, LIMIT_S, STEPS = 80.0, 12.0, 48


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    """The page, and its recording."""
    run, html = (tmp_path_factory.mktemp("map") / name for name in ("run.mcap", "report.html"))
    stage = Stage(SITE, plan(SITE), mutes=[("b", 25, 70)])
    outcome = stage.from_power_on(END_S, run)
    write_report(recording := read_recording(run), outcome, html)
    with phone(html.as_uri()) as page:
        yield page, recording


def judged_waits_s(recording, edge, spots_m, t_s):
    """By brute force: the time since each spot was last within a margin, in steps of 10 ms."""
    last_s = np.full(len(spots_m), -np.inf)
    for name, toward, out_m in (
        (edge.a, edge.b, spots_m),
        (edge.b, edge.a, edge.length_m - spots_m),
    ):
        near, far = recording.footprints[name][toward]
        for motion in recording.positions["commanded"][name].motions():
            times_s = t_s - np.arange(0, LIMIT_S, 0.01)
            times_s = times_s[(motion.t_s[0] <= times_s) & (times_s <= motion.t_s[-1])]
            signs = np.where(np.array(motion.toward) == toward, 1, -1)
            aims_m = np.interp(times_s, motion.t_s, signs * (motion.distance_m + 1e-9))
            low_m, high_m = (np.interp(aims_m, *side)[:, None] for side in (near, far))
            is_seen = (aims_m[:, None] > 0) & (low_m <= out_m) & (out_m <= high_m)
            seen_s = np.where(is_seen, times_s[:, None], -np.inf).max(axis=0, initial=-np.inf)
            last_s = np.maximum(last_s, seen_s)
    return t_s - last_s


@pytest.mark.parametrize("t_s", [3.0, 19.0, 24.3, 45.0, 74.0])
def test_the_waits_are_the_judges_rounded_up(shown, t_s):
    page, recording = shown
    waits = f"waitsAt({t_s}, report.scene.cameras, report.scene.edges, {LIMIT_S}, {STEPS})"
    for edge, parts in zip(SITE.edges, page.evaluate(f"[...{waits}.values()]"), strict=True):
        parts.sort(key=lambda part: part["fromM"])
        assert sum(p["toM"] - p["fromM"] for p in parts) == pytest.approx(edge.length_m, abs=0.1)
        spots_m = np.arange(0.05, edge.length_m, 0.1)
        at = np.searchsorted([part["fromM"] for part in parts], spots_m) - 1
        drawn_s = np.array([part["waitS"] for part in parts])[at]
        # The page's motions are thinned, so a spot is compared with those beside it too.
        judged_s = [judged_waits_s(recording, edge, spots_m + m, t_s) for m in (-0.15, 0, 0.15)]
        assert (drawn_s >= np.min(judged_s, axis=0) - 0.1).all()
        assert (drawn_s <= np.max(judged_s, axis=0) + 0.1 + LIMIT_S / STEPS).all()


COLOUR = """([x, y]) => {
  const [across, down] = report.map.viewport.toScreen({ x, y });
  return [...report.map.pen.context.getImageData(across, down, 1, 1).data].slice(0, 3);
}"""


def test_ground_is_not_coloured_before_it_is_seen_and_ends_in_the_last_colour(shown):
    page, _ = shown
    page.check("#mode-unseen")
    page.evaluate("report.map.overlays = []; report.player.seek(0)")
    assert page.evaluate(COLOUR, [20, 4]) == [0xE4, 0xE9, 0xF0]  # --road
    page.evaluate("report.player.seek(69)")
    assert page.evaluate(COLOUR, [34, -1]) == [0xA3, 0x12, 0x3F]  # --heat-3


def test_a_footprint_is_painted_as_in_a_plot_with_the_obstacles_shadow_cut_out(shown):
    page, _ = shown
    page.evaluate(
        """() => {
          const { map, scene: { cameras: [camera] } } = report;
          map.pen.begin();
          map.drawFootprint(camera, { arm: camera.arms[0], distanceM: 13 });
        }"""
    )
    lit, whole = (
        shapely.MultiPolygon(list(map(shapely.Polygon, Ground(site).footprint("a", "b", 13.0))))
        for site in (SITE, replace(SITE, obstacles={}))
    )
    spots = np.mgrid[0:25:0.5, 0:20:0.5].reshape(2, -1).T
    spots = spots[shapely.distance(lit.boundary, shapely.points(spots)) > 0.4]
    spots = spots[shapely.contains_xy(whole.buffer(2), spots)]
    colours = page.evaluate(f"(spots) => spots.map({COLOUR})", spots.tolist())
    is_painted = [colour != [0xFA, 0xFB, 0xFD] for colour in colours]  # --ground
    assert is_painted == shapely.contains_xy(lit, spots).tolist()
    assert 0 < lit.area < whole.area - 10


def test_the_aim_of_a_camera_that_steps_stands_still_for_most_of_the_time(shown):
    page, _ = shown
    aims = "(times) => times.map((t) => report.scene.cameras[%d].viewAt(t).distanceM)"
    times_s = np.arange(12, 24, 0.05).tolist()
    steps, sweeps = (np.abs(np.diff(page.evaluate(aims % at, times_s))) < 0.005 for at in (0, 1))
    assert steps.mean() > 0.5 > sweeps.mean()


def test_the_escape_route_keeps_to_the_path_round_its_bends(shown):
    page, _ = shown
    route = page.evaluate("JSON.parse(byId('data').textContent).escape")
    fence = shapely.MultiLineString([SITE.line(edge.a, edge.b) for edge in SITE.edges])
    assert fence.buffer(0.005).contains(shapely.LineString([place[1:] for place in route]))
    assert {(24, 3), (38, -2)} & {tuple(place[1:]) for place in route}
    assert all(before[0] <= after[0] for before, after in pairwise(route))


def test_an_obstacles_name_is_text(shown):
    page, _ = shown
    page.evaluate("report.map.relayout()")
    assert MARKUP in page.evaluate("report.map.labels.map((label) => label.text)")
    assert page.locator("b").count() == 0
