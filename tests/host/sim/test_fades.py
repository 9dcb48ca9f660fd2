import json
import math
from dataclasses import replace

import pytest

from random_sites import SHAPES, shaped_site
from rigging import answer
from simulating import both_ways, outcome_of, takeover_s, world_of
from support import make_site, ring, watchline, write_site
from watchline.scenario.air import Air
from watchline.scenario.conditions import Scenario, Switch, fades_on, parse_cuts, range_on
from watchline.site.radio_range import range_warnings
from watchline_core.status import link_status

HEXAGON = ring([20] * 6, speed=2.0)


@pytest.mark.parametrize(
    ("shape", "fault"), list(zip(SHAPES * 2, ["bursts", "cut", "fades"] * 2, strict=False))
)
def test_the_promise_is_kept(shape, fault):
    site = shaped_site(shape, 0, 6)
    scenario = {
        "bursts": {"loss": 0.3, "burst": 5},
        "cut": {"cuts": both_ways(site.edges[1].a, site.edges[1].b, 30)},
        "fades": {"fades": fades_on(site, 20, 30)},
    }[fault]
    outcome = outcome_of(site, "sync", duration_s=200, **scenario)
    assert outcome.verdict == "held", outcome.reason


def test_word_and_the_clock_go_round_a_ring_whose_boards_hear_only_their_neighbours():
    faults = {"cuts": both_ways("c0", "c1", 30), "range": range_on(HEXAGON, 21), "drift_ppm": 1000}
    assert outcome_of(HEXAGON, "sync", duration_s=200, **faults).verdict == "held"
    world = world_of(HEXAGON, "sync", **faults)
    world.run_until(60)
    frames = world.frames
    world.run_until(120)
    assert world.frames - frames <= 2 * 60 * 6


def test_with_one_listener_a_fade_is_a_death_only_once_it_outlasts_the_sites_limit(tmp_path):
    site = make_site({name: (10 * at, 0) for at, name in enumerate("abc")}, ["abc"], speed=2.0)
    options = ("--range", 11, "--fade", 20, "--fade-every", 40, "--duration", 100)
    result = answer("sim", write_site(site, tmp_path), *options, status=1)
    assert (result["verdict"], result["uncovered_m"]) == ("broken", 0)
    patient = replace(site, dead_after=25)
    assert answer("sim", write_site(patient, tmp_path), *options)["verdict"] == "held"
    world = world_of(patient, "sync", switches=(Switch(20, False, "a"),))
    world.run_until(20)
    assert 24 < takeover_s(world, "a") < 25 + 3 + 10


def test_a_patient_site_is_judged_by_its_own_time_to_miss_a_camera():
    site = replace(HEXAGON, dead_after=150)
    outcome = outcome_of(site, "sync", switches=(Switch(30, False, "c0"),))
    assert (outcome.verdict, outcome.dynamic_s < math.inf) == ("degraded", True), outcome.reason


@pytest.mark.parametrize("shape", ["ring", "tree"])
def test_a_split_network_sweeps_all_its_ground_and_merges_with_no_second_lapse(shape):
    site = shaped_site(shape, 1, 6)
    cuts = parse_cuts(site.cameras, [], ["c0,c1,c2@40-200"])
    outcome = outcome_of(site, "sync", cuts=cuts, duration_s=400)
    (lapse,) = outcome.lapses
    period_s = outcome.promise.period_s
    assert (lapse.blind_m, lapse.until_s < 200 + 3 * period_s) == (0, True)
    assert outcome.whole.static_s < 4 * period_s < 200 - 40
    assert outcome.dynamic_s <= outcome.promise.dynamic_s


@pytest.mark.parametrize(("shape", "off_s", "on_s"), [("tree", 10, 10), ("ring", 1, 5)])
def test_a_flapping_camera_leaves_the_rest_steady_and_rejoins_once_it_stays_up(shape, off_s, on_s):
    site = shaped_site(shape, 0, 6)
    switches = []
    for t_s in range(30, 200, off_s + on_s):
        switches += [Switch(t_s, False, "c5"), Switch(t_s + off_s, True, "c5")]
    world, reports = world_of(site, "sync", switches=tuple(switches)), {}
    world.on_report = lambda board, report: reports.update({board.name: report})
    world.run_until(200)
    del reports["c5"]
    assert all(report["sync"] and report["steady_ms"] > 80_000 for report in reports.values())
    outcome = outcome_of(site, "sync", switches=tuple(switches), duration_s=420)
    assert outcome.verdict == "degraded", outcome.reason
    assert outcome.dynamic_s <= outcome.promise.dynamic_s


def test_a_fade_takes_one_link_down_for_its_time():
    air, names = Air(Scenario(fades=fades_on(HEXAGON, 20, 60))), list(HEXAGON.cameras)

    def down(t_s):
        return {frozenset((a, b)) for a in names for b in names if not air.delays_ms(a, b, t_s)}

    assert not any(map(down, (0, 19, 59.9, 80, 119.9)))
    assert (len(down(60)), down(79.9)) == (1, down(60))
    faded = set().union(*(down(60 * turn) for turn in range(1, 60)))
    assert faded == {frozenset((edge.a, edge.b)) for edge in HEXAGON.edges}


def test_check_warns_of_what_the_radios_range_leaves_out(tmp_path):
    def warnings(*options):
        return " ".join(answer("check", site_file, *options)["warnings"])

    points = {"a": (0, 0), "b": (160, 0), "c": (200, 0), "d": (240, 0)}
    site_file = write_site(make_site(points, [points]), tmp_path)
    assert "neighbours are beyond a radio range of 150 m: 'a' and 'b' (160.0 m)" in warnings()
    found = warnings("--range", 170)
    assert "cannot go round these links in 28 hops: 'a' and 'b' (160.0 m)." in found
    assert "cannot keep time without camera 'b'." in found
    assert warnings("--range", 250) == ""
    site_file = write_site(make_site(points, [points], "acd"), tmp_path)
    assert "no chain of hops of 150 m joins them: 'a' and 'c'" in warnings()


@pytest.mark.parametrize(("count", "dead_after", "warns"), [(29, 7, 0), (30, 7, 1), (40, 10, 0)])
def test_check_is_silent_only_where_word_gets_round_a_ring_in_time(count, dead_after, warns):
    site = replace(ring([20] * count, speed=2.0), dead_after=dead_after)
    assert len(list(range_warnings(site, 21))) == warns
    if not warns:
        world = world_of(site, cuts=both_ways("c0", "c1", 5), range=range_on(site, 21))
        for t_s in range(5, 40):
            world.run_until(t_s)
            assert not any(link["dead"] for link in link_status(world.boards["c0"].agent))


@pytest.mark.parametrize(
    ("keys", "options", "cause"),
    [({}, ("--fade", 61), "--fade-every"), ({"dead_after": 2}, (), "dead_after")],
)
def test_bad_values_name_their_cause(keys, options, cause, tmp_path):
    (site_file := tmp_path / "site.json").write_text(json.dumps(HEXAGON.to_dict() | keys))
    done = watchline("sim", site_file, *options)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
