import math
from itertools import pairwise
from random import Random

import pytest

from random_sites import random_site
from real_sites import real_site
from support import make_site
from watchline.planning import NoScheduleError, plan
from watchline.planning.planner import plan_with_effort
from watchline.planning.sweep.game import Game
from watchline.planning.wear import wear_of
from watchline.site import mount_of
from watchline.site.track import Track
from watchline.verifier.limits import check_tracks


def assert_playable(site, found):
    for name, track in found.tracks.items():
        mount = mount_of(site, name, ideal=found.ideal)
        assert (track.waypoints[0][0], track.waypoints[-1][0]) == (0, track.period_s)
        turning_s = moving_s = 0
        for (t0, leaving, from_m), (t1, toward, to_m) in pairwise(track.waypoints):
            assert abs(to_m - from_m) <= mount.speed * (t1 - t0) + 1e-7
            assert 0 <= to_m <= site.reach_m(name, toward) + 1e-7
            assert leaving == toward or from_m == to_m == 0
            turning_s += mount.turn_s(leaving, toward)
            moving_s += (t1 - t0) * bool(from_m or to_m)
        assert turning_s + moving_s <= track.period_s + 1e-6
    assert sum(found.loads_m.values()) == pytest.approx(site.length_m)


@pytest.mark.parametrize("ideal", [True, False])
def test_every_plan_is_playable_and_no_better_than_the_lower_bound(ideal):
    methods = set()
    for seed in range(120):
        site = random_site(Random(seed), 10)
        df = plan(site, "df", ideal=ideal)
        assert_playable(site, df)
        assert df.static_s == pytest.approx(max(t.period_s for t in df.tracks.values()), abs=1e-5)
        assert df.lower_bound_s <= df.static_s + 1e-5
        try:
            sync = plan_with_effort(site, "sync", ideal, 0.05)
        except NoScheduleError as error:
            methods.add(error.proved)
            continue
        assert_playable(site, sync)
        assert sync.lower_bound_s - 1e-5 <= sync.static_s <= sync.dynamic_s < math.inf, seed
        assert sync.dynamic_s <= max(t.period_s for t in sync.tracks.values()) + 1e-5, seed
        methods.add(sync.method)
    assert methods >= {"rendezvous", "sweep", True}


@pytest.mark.parametrize("motion", ["sweep", "step"])
def test_plans_of_real_sites_cover_them_and_are_no_better_than_the_lower_bound(motion):
    ratios = []
    for seed in range(12):
        site = real_site(seed, motion)
        found = plan_with_effort(site, None, False, 0.05)
        assert sum(found.loads_m.values()) == pytest.approx(site.length_m)
        ratios.append(found.static_s / found.lower_bound_s)
        hurried = {
            name: Track(its.period_s * 0.9, tuple((t * 0.9, *at) for t, *at in its.waypoints))
            for name, its in found.tracks.items()
        }
        assert check_tracks(site, hurried) != []
    assert 1 - 1e-6 <= min(ratios) < 1.1


def test_the_lower_bound_holds_for_cameras_that_each_keep_their_own_pace():
    """Each is quick where the other is slow, so they can beat a plan on the shared scale."""
    cameras = {"a": {"dwell": 1.0}, "b": {"speed": 6.0}}
    site = make_site({"a": (0, 0), "b": (60, 0)}, ["ab"], cameras, height=4, fov=20)
    out_s = math.degrees(math.atan(60 / 4)) / 20
    quickest_s = min(
        2 * max(math.degrees(math.atan(border_m / 4)) / 20, (60 - border_m) / 6)
        for border_m in range(61)
    )
    found = plan(site, "df")
    assert found.lower_bound_s <= quickest_s < 2 * out_s < found.static_s


def test_a_pole_far_from_the_path_is_not_slowed_as_if_it_stood_above_it():
    """The pan turns at 10 / 20 rad/s at the most, which is under 30°/s."""
    camera = {"pole": [0, -20], "speed": 10, "turn_rate": 30, "height": 3}
    found = plan(make_site({"a": (0, 0), "b": (60, 0)}, ["ab"], {"a": camera}), "df")
    assert (found.static_s, found.lower_bound_s) == pytest.approx((12, 12))


def test_the_stops_a_day():
    """The tilt runs to 80°, so it stands at 5°, 15° ... 75° on each way."""
    far = (4 * math.tan(math.radians(80)), 0)
    site = make_site({"a": (0, 0), "b": far}, ["ab"], ["a"], dwell=1.0, settle=0.5, motion="step")
    found = plan(site, "df")
    assert found.static_s == pytest.approx(2 * 8 * (1.0 + 0.5 + 10 / 120))
    assert wear_of(site, found).stops_a_day == {"a": round(16 * 86_400 / found.static_s)}


@pytest.mark.parametrize(
    ("tilt_deg", "restless"), [(0.2, ["a"]), (4.8, ["a"]), (5.2, []), (30, [])]
)
def test_a_share_that_is_too_small_for_one_full_stop_is_named(tilt_deg, restless):
    """The track reaches the first stop's 5° halfway through it, so turning there keeps it whole."""
    far = (4 * math.tan(math.radians(tilt_deg)), 0)
    site = make_site({"a": (0, 0), "b": far}, ["ab"], ["a"], dwell=1.0, settle=0.5, motion="step")
    assert wear_of(site, plan(site, "df")).without_a_full_stop == restless


def test_the_game_never_calls_impossible_what_has_a_verified_schedule():
    checked = 0
    for seed in range(150):
        site = random_site(Random(seed), 6)
        try:
            plan_with_effort(site, "sync", True, 0.05)
        except NoScheduleError:
            continue
        part = [edge for edge in site.edges if Random(f"{seed}{edge}").random() < 0.8]
        for edges in filter(None, (site.edges, part)):
            assert Game(site, edges).solve(20_000) is not True, seed
            checked += 1
    assert checked > 200
