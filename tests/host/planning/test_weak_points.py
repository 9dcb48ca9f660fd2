import math
from random import Random

import pytest

from random_sites import random_site
from real_sites import real_site
from rigging import answer
from staging import Stage
from support import make_site, ring, watchline, write_site
from watchline import NoScheduleError, plan, verify_tracks
from watchline.planning import deaths, slack
from watchline.planning.planner import plan_with_effort
from watchline.scenario.conditions import Scenario, Switch
from watchline.site import margins_m, mount_of
from watchline.site.margin import footprints_of, margins_deg
from watchline.site.track import delayed

RING = ring([14, 22, 10, 18, 12], speed=3.0)
CHAIN = make_site({"a": (0, 0), "b": (12, 0), "c": (20, 9), "d": (35, 9)}, ["abcd"], speed=3.0)
STAR = {"hub": (0, 0), "n": (0, 12), "e": (9, 0), "w": (-15, 0), "far": (-15, 11)}
TREE = make_site(STAR, [["n", "hub", "e"], ["hub", "w", "far"]], speed=3.0)
MESH = make_site(
    {name: (10 * (at % 3), 12 * (at // 3)) for at, name in enumerate("abcdef")},
    ["abcfeda", "be"],
    speed=3.0,
)
TWO_PIECES = make_site(
    {"a": (0, 0), "b": (9, 0), "c": (20, 0), "x": (0, 30), "y": (25, 30), "end": (25, 36)},
    ["abc", ["x", "y", "end"]],
    cameras="abcxy",
    speed=3.0,
)
SHAPES = {"ring": RING, "chain": CHAIN, "tree": TREE, "mesh": MESH, "pieces": TWO_PIECES}


def worst_with_lag(site, found, lag_s):
    """Over every camera, early and late, as a multiple of the promise."""
    aims = {name: mount_of(site, name).aimed(track) for name, track in found.tracks.items()}
    lagged = (
        aims | {name: delayed(track.waypoints, sign * lag_s)}
        for name, track in aims.items()
        for sign in (-1, 1)
    )
    footprints = footprints_of(site, margins_m(site), margins_deg(site))
    times_s = (verify_tracks(site, each, footprint_m=footprints).dynamic_s for each in lagged)
    return max(times_s) / found.dynamic_s


@pytest.mark.parametrize("shape", SHAPES)
def test_a_lag_within_the_slack_keeps_the_promise_and_one_beyond_breaks_it(shape):
    site = SHAPES[shape]
    found = plan(site, "sync")
    slack_s = slack.slack_s(site, found)
    assert worst_with_lag(site, found, 0.9 * slack_s) <= 1
    assert worst_with_lag(site, found, 1.1 * slack_s) > 1.5


def test_the_slack_of_an_even_ring_is_the_time_to_cross_both_margins():
    site = ring([20] * 6, speed=2.0)
    expected_s = 2 * (2 * 4 * math.tan(math.radians(20 / 8))) / 2.0
    assert slack.slack_s(site, plan(site)) == pytest.approx(expected_s, rel=0.005)
    assert slack.slack_s(site, plan(site, "df")) == math.inf


def test_slack_on_random_sites_and_the_figure_for_large_ones_is_never_above_it(monkeypatch):
    methods = set()
    for seed in [*range(30), 267, 461]:
        site = random_site(Random(seed), 9)
        try:
            found = plan_with_effort(site, "sweep" if seed % 2 else "sync", False, 0.05)
        except NoScheduleError:
            continue
        slack_s = slack.slack_s(site, found)
        with monkeypatch.context() as patch:
            patch.setattr(slack, "_VERIFIED_CAMERAS", 0)
            assert slack.slack_s(site, found) <= 1.005 * slack_s, seed
        assert worst_with_lag(site, found, min(0.9 * slack_s, 9)) <= 1.05, seed
        if slack_s < math.inf:
            assert worst_with_lag(site, found, 1.1 * slack_s) > 1.05, seed
            methods.add(found.method)
    assert methods == {"rendezvous", "sweep"}


@pytest.mark.parametrize("motion", ["sweep", "step"])
def test_the_slack_of_a_real_site_holds_on_the_ground(motion):
    for seed in range(4):
        site = real_site(seed, motion, "ring", 3)
        found = plan(site, "sync")
        slack_s = slack.slack_s(site, found)
        assert 0 < slack_s < found.dynamic_s / 8, seed
        assert worst_with_lag(site, found, 0.99 * slack_s) <= 1.05, seed
        assert worst_with_lag(site, found, found.dynamic_s / 3) > 1.05, seed


def test_a_plain_cameras_margin_does_not_count_on_its_neighbours_light_scale():
    cameras = {
        "a": {"reach": 20, "speed": 5, "height": 8, "fov": 60},
        "b": {"dwell": 1, "reach": 40, "fov": 10},
    }
    site = make_site({"a": (0, 0), "b": (60, 0)}, ["ab"], cameras)
    found = plan(site, "sync")
    assert worst_with_lag(site, found, 0.99 * slack.slack_s(site, found)) <= 1.05
    assert worst_with_lag(site, found, 1) > 1.05


def test_plan_warns_of_a_slack_that_servos_cannot_hold(tmp_path):
    for fov, warns in ((20.0, False), (5.0, True)):
        done = watchline("plan", write_site(ring([20] * 4, speed=3.0, fov=fov), tmp_path))
        assert "early or late" in done.stdout
        assert (done.returncode, "clocks and servos" in done.stderr) == (0, warns)


@pytest.mark.parametrize(
    ("shape", "trajectory"),
    [*((shape, "sync") for shape in SHAPES), ("ring", "df"), ("ring", "sweep")],
)
def test_each_death_costs_what_the_boards_show(shape, trajectory):
    site = SHAPES[shape]
    found = plan(site, trajectory)
    for name, death in deaths.deaths_of(site, found).items():
        scenario = Scenario(switches=(Switch(20, False, name),))
        outcome = Stage(site, found, scenario).from_power_on(130)
        assert outcome.verdict == ("broken" if death.blind_m else "degraded"), name
        assert outcome.uncovered_m == pytest.approx(death.blind_m, abs=0.001)
        in_view_s = 4 * outcome.margin_m[name] / 3.0  # the most that the margin can take off
        for time_s, planned_s in (
            (outcome.static_s, death.static_s),
            (outcome.dynamic_s, death.dynamic_s),
        ):
            assert planned_s - in_view_s - 0.01 <= time_s <= 1.003 * planned_s, name


@pytest.mark.parametrize("trajectory", ["df", "sync"])
def test_moving_only_the_nearest_borders_never_promises_too_much(trajectory, monkeypatch):
    random = Random(0)
    site = ring([random.uniform(10, 40) for _ in range(24)])
    found = plan(site, trajectory)
    exact = deaths.deaths_of(site, found)
    for constant, value in (("_DF_WORK", 0), ("_RENDEZVOUS_WORK", 0), ("_LEAST_MOVED", 10)):
        monkeypatch.setattr(deaths, constant, value)
    near = deaths.deaths_of(site, found)
    assert near != exact
    for name, death in exact.items():
        assert death.static_s - 1e-3 <= near[name].static_s <= 1.15 * death.static_s
        assert death.dynamic_s - 1e-3 <= near[name].dynamic_s <= 1.15 * death.dynamic_s


def test_plan_check_and_import_say_when_a_death_leaves_ground_blind(tmp_path):
    site_file = write_site(ring([20, 20, 24], reach=15.0), tmp_path)
    for command in ("plan", "check"):
        assert "14.0 m goes blind" in watchline(command, site_file).stdout
    assert answer("plan", site_file)["deaths"]["c1"] == {
        "blind_m": pytest.approx(10),
        "static_s": None,
        "dynamic_s": None,
    }
    fence = tmp_path / "fence.geojson"
    fence.write_text('{"type": "LineString", "coordinates": [[0, 0], [70, 0]]}')
    options = ("-o", tmp_path / "fence.toml", "--units", "m", "--reach", 40, "--place")
    assert "70.0 m goes blind" in watchline("import", fence, *options).stdout
    assert "blind" not in watchline("check", write_site(RING, tmp_path)).stdout


def test_a_quicker_sweep_is_shown_beside_the_rendezvous_and_boards_keep_it(tmp_path):
    # In a rendezvous each junction's camera keeps to one edge, so `a` has all 40 m to itself.
    points = {"a": (0, 0), "b": (40, 0), "a1": (0, 2), "a2": (0, -2), "b1": (40, 2), "b2": (42, 0)}
    paths = [["a1", "a", "a2"], ["b1", "b", "b2"], "ab"]
    site = make_site(points, paths, ["a", "b", "a1", "a2", "b1"], speed=3.0)
    site_file = write_site(site, tmp_path)
    result = answer("plan", site_file)
    sweep_s = result["compared"]["sweep"]["dynamic_s"]
    assert (result["method"], sweep_s < result["dynamic_s"] / 1.05) == ("rendezvous", True)
    assert "gives up" in watchline("plan", site_file).stdout
    run = answer("sim", site_file, "--trajectory", "sweep")
    assert (run["verdict"], run["planned"]["dynamic_s"]) == ("held", sweep_s)
    assert "sweep" not in answer("plan", write_site(RING, tmp_path))["compared"]


def test_a_stub_under_the_picture_is_named_as_the_cause():
    def error_with(stub_m):
        points = {"a": (0, 0), "w": (-20, 0), "e": (20, 0), "stub": (0, stub_m)}
        with pytest.raises(NoScheduleError, match="proved impossible") as caught:
            plan(make_site(points, ["wae", ["a", "stub"]], cameras="a"), "sync")
        return str(caught.value)

    assert "0.2 m from 'a' to 'stub'" in error_with(0.2)
    assert "out of `paths`, and a moving intruder is seen within 80.00 s" in error_with(0.2)
    assert "shorter than the picture" not in error_with(0.8)
