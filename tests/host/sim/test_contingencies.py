import math

import pytest

from random_sites import shaped_site
from simulating import fresh_plan, outcome_of, takeover_s, world_of
from support import make_site, ring
from watchline.config.agent import agent_configs
from watchline.planning import plan
from watchline.planning.deaths import deaths_of
from watchline.scenario.conditions import Scenario, Switch
from watchline.sim.world import World

TREE = shaped_site("tree", 1, 6)


def kills(*names, t_s=30):
    return tuple(Switch(t_s, False, name) for name in names)


def reports_after(world, end_s):
    reports = {}
    world.run_until(end_s - 1)
    world.on_report = lambda board, report: reports.update({board.name: report})
    world.run_until(end_s)
    return reports.values()


@pytest.mark.parametrize("shape", ["tree", "mesh"])
def test_after_each_death_the_rest_are_as_quick_as_a_fresh_plan_and_as_deaths_says(shape):
    site = shaped_site(shape, 2, 6)
    for dead, death in deaths_of(site, plan(site, "sync")).items():
        outcome = outcome_of(site, "sync", switches=kills(dead))
        assert outcome.verdict == "degraded", outcome.reason
        assert outcome.dynamic_s <= 1.1 * fresh_plan(site, dead).dynamic_s < math.inf
        assert 0.95 < outcome.dynamic_s / death.dynamic_s < 1.005


@pytest.mark.parametrize("site", [TREE, ring([20] * 6, speed=2.0)], ids=["tree", "hexagon"])
def test_a_dead_cameras_point_is_swept_within_ten_seconds_and_a_period(site):
    """On the hexagon each camera holds one edge whole, so one neighbour has nothing to claim."""
    period_s = plan(site, "sync").static_s
    for number, dead in enumerate(site.cameras):
        t_s = 60 + 3.7 * number
        world = world_of(site, "sync", switches=kills(dead, t_s=t_s))
        world.run_until(t_s)
        assert takeover_s(world, dead) <= 10 + period_s


def test_a_camera_that_returns_gets_its_share_back_and_no_ground_is_dropped():
    switches = (*kills("c1"), Switch(120, True, "c1"))
    world = world_of(TREE, "sync", switches=switches)

    def check(_):
        held_m = {
            (name, far): hold / 1e4
            for name, board in world.boards.items()
            for far, hold in zip(board.fars, board.agent.swept(), strict=True)
        }
        for edge in TREE.edges:
            a, b = (world.boards[name].config["id"] for name in (edge.a, edge.b))
            assert held_m[edge.a, b] + held_m[edge.b, a] > edge.length_m - 1e-3

    world.run_until(120)
    world.on_event = check
    world.run_until(160)
    loads_m = {name: sum(board.agent.swept()) / 1e4 for name, board in world.boards.items()}
    assert loads_m == pytest.approx(plan(TREE, "sync").loads_m, abs=0.02)
    outcome = outcome_of(TREE, "sync", switches=switches)
    assert (outcome.verdict, outcome.dynamic_s <= outcome.promise.dynamic_s) == ("degraded", True)


def test_a_guarded_sweep_gives_way_to_the_survivors_rendezvous():
    outcome = outcome_of(TREE, "sweep", switches=kills("c3"))
    assert outcome.dynamic_s <= 1.1 * fresh_plan(TREE, "c3").dynamic_s


def test_with_no_plan_for_what_happened_every_board_says_so_and_plays_df():
    star = {"hub": (0, 0), "a": (9, 0), "b": (0, 9), "c": (-9, 0)}
    paths = [["hub", tip] for tip in "abc"]
    no_rendezvous = world_of(make_site(star, paths, ["hub", "a", "b"]), "sync", switches=kills("a"))
    two_dead = world_of(TREE, "sync", switches=kills("c3", "c5"))
    configs = agent_configs(TREE, plan(TREE, "sync"), "relaxed", bytes(32))
    configs["c0"]["contingency"]["mark"] ^= 1
    other_plans = World(configs, Scenario(switches=kills("c5")))
    for world in (no_rendezvous, two_dead, other_plans):
        assert {(its["sync"], its["lost"]) for its in reports_after(world, 60)} == {(False, True)}


def test_a_board_holds_six_bytes_of_each_plan():
    configs = agent_configs(TREE, plan(TREE, "sync"), "relaxed", bytes(32))
    assert {len(its["contingency"]["shuttles"]) for its in configs.values()} == {6 * len(configs)}
