"""A plan's promises hold in the pictures, by a checker that knows only ground and servos."""

import copy

import numpy as np
import pytest

from benchmarks.own_times import own_tours_s
from filming import film_of, simulated_film
from pictures import Angles, examine
from real_sites import real_site, real_site_file
from rigging import answer
from support import micropython, write_site
from watchline.planning import plan
from watchline.planning.slack import slack_s
from watchline.scenario.conditions import Scenario
from watchline.site import site_from_dict

YARD = {
    "format": 1,
    "name": "yard",
    "paths": [["a", [12, -2], "b", [20, 12], "c", [4, 11], "a"]],
    "points": {"a": [0, 0], "b": [24, 0], "c": [12, 20]},
    "defaults": {"height": 5.0, "dwell": 0.5, "pan_range": 270.0},
    "cameras": {"a": {"pole": [4, 2]}, "b": {"pole": [20, 2]}, "c": {"pole": [12, 15]}},
    "obstacles": {"hut": [[10, 5], [14, 5], [12, 9]]},
}


def filmed(file, folder, trajectory=None, **options):
    site = site_from_dict(file)
    return simulated_film(site, plan(site, trajectory), folder / "run.mcap", **options)


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    return filmed(YARD, tmp_path_factory.mktemp("yard"))


def test_the_checker_finds_the_times_of_a_sweep_that_can_be_worked_out_by_hand():
    """The tilt runs from 0° to 45° and back at 10°/s, so the picture leaves each end for 7 s."""
    file = {
        "paths": [["a", "b"]],
        "points": {"a": [0, 0], "b": [0, 10]},
        "cameras": {"a": {"height": 10, "fov": 20, "dwell": 2}},
    }
    t_s = 4.5 * np.arange(9)
    head = Angles(0, t_s, np.zeros(9), np.arange(9) % 2 * 45, t_s > 0)
    found = examine(file, {"a": head}, 1, 35)
    assert found == pytest.approx((7, 7, 7, 1, 0), abs=0.021)


@pytest.mark.parametrize(
    ("key", "value", "faults"),
    [
        ("dwell", 0.5, []),
        ("pole", [7, 5], ["unseen_s", "unstudied_s", "moving_s"]),
        ("reach", 6, ["unseen_s", "unstudied_s", "moving_s"]),
        ("dwell", 0.6, ["unstudied_s", "dwell"]),
        ("motion", "step", ["unstudied_s"]),
    ],
)
def test_the_checker_fails_a_camera_that_is_not_as_planned(yard, key, value, faults):
    file = copy.deepcopy(YARD)
    file["cameras"]["a"][key] = value
    assert yard.faults(file) == faults


def test_the_checker_fails_a_spot_behind_a_post(yard):
    file = YARD | {"obstacles": {"post": [[4, 0.5], [4.2, 0.5], [4.1, 0.7]]}}
    assert yard.faults(file) == ["unseen_s", "unstudied_s", "moving_s"]


def test_a_camera_out_of_phase_lets_an_intruder_by_and_the_judge_says_so(tmp_path):
    film = filmed(YARD, tmp_path, late_s={"a": 1.5})
    assert (film.faults(YARD), film.outcome.verdict) == (["moving_s"], "broken")


@pytest.mark.parametrize("motion", ["sweep", "step"])
def test_nobody_escapes_a_camera_that_is_late_by_the_slack(tmp_path, motion):
    file = YARD | {"defaults": YARD["defaults"] | {"motion": motion}}
    site = site_from_dict(file)
    assert not filmed(file, tmp_path, late_s={"a": slack_s(site, plan(site))}).faults(file)


@pytest.mark.parametrize(("seed", "trajectory"), [(3, "sync"), (13, "sweep"), (2, "df")])
def test_each_spot_is_pictured_in_time_and_for_its_dwell_in_both_motions(
    tmp_path, seed, trajectory
):
    periods_s = {}
    for motion in ("sweep", "step"):
        file = real_site_file(seed, motion)
        film = filmed(file, tmp_path, trajectory, scenario=Scenario(seed=seed, loss=0.2))
        found, promise = film.findings(file), film.outcome.promise
        assert film.outcome.verdict == "held"
        assert not found.faults(promise.static_s, promise.dynamic_s), found
        assert found.dwell < np.inf, "there were no passes"
        assert (found.still > 0.5) == (motion == "step")
        periods_s[motion] = promise.period_s
    assert periods_s["step"] <= 3.3 * periods_s["sweep"]


def test_the_firmware_keeps_the_promise_in_the_pictures_with_both_motions_in_one_fleet(tmp_path):
    micropython()
    file = copy.deepcopy(YARD)
    file["cameras"]["a"]["motion"] = "step"
    site_file, recording = write_site(site_from_dict(file), tmp_path), tmp_path / "rig.mcap"
    assert answer("rig", site_file, "--time-scale", 20, "--out", recording)["verdict"] == "held"
    assert not film_of(recording).faults(file)


@pytest.mark.parametrize(("seed", "motion"), [(4, "step"), (49, "sweep"), (118, "sweep")])
def test_no_tour_at_the_cameras_own_limits_beats_the_lower_bound(seed, motion):
    site = real_site(seed, motion)
    assert 0.9 < plan(site, "df").lower_bound_s / own_tours_s(site) <= 1
