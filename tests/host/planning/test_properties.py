import math
from itertools import pairwise
from random import Random

import pytest

from random_sites import random_site
from watchline.planning import NoScheduleError, plan
from watchline.planning.planner import plan_with_effort
from watchline.planning.sweep.game import Game
from watchline.site import mount_of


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
