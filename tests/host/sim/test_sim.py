import pytest

from rigging import answer
from simulating import world_of
from support import reference_sites, ring, write_site
from watchline.config.agent import agent_configs
from watchline.planning import optimal_partition, plan
from watchline.recording import read_recording
from watchline.scenario.air import Air
from watchline.scenario.conditions import Scenario, parse_cuts, parse_switches
from watchline.sim.convergence import Convergence, least_load_m
from watchline.sim.world import World
from watchline.site import load_site
from watchline_core.clock import WRAP, ticks_between
from watchline_core.paper_algorithms import ALGORITHMS

LENGTHS = [14, 22, 10, 18, 12, 20, 16]


def loads_m(world):
    return {name: sum(b.agent.swept()) / 1e4 for name, b in world.boards.items() if b.agent}


def clocks_ms(world):
    """Each board's clock now, counting the ticks since it last stepped."""
    return [
        1000 * a.clock.s + a.clock.ms + ticks_between(a.now_ms, board.ticks_ms(world.now_ms) % WRAP)
        for board in world.boards.values()
        if (a := board.agent)
    ]


@pytest.mark.parametrize("algorithm", sorted(ALGORITHMS))
def test_every_algorithm_finds_the_optimum_on_a_bad_radio(algorithm):
    site = ring(LENGTHS, reach=13.0)
    faults = {"loss": 0.3, "burst": 3, "delay_ms": 40, "duplicates": 0.1}
    world = world_of(site, algorithm=algorithm, **faults)
    world.run_until(90)
    assert loads_m(world) == pytest.approx(plan(site, "df").loads_m, rel=0.001)


@pytest.mark.parametrize(("path", "expected"), reference_sites())
def test_relaxed_finds_the_reference_optimum(path, expected):
    site = load_site(path)
    world = World(
        agent_configs(site, plan(site, "df", ideal=True), "relaxed", bytes(32)), Scenario()
    )
    convergence = Convergence(world, max(expected["loads_m"].values()))
    world.on_event = convergence.look
    world.run_until(15)
    assert convergence.since_s is not None


def test_on_a_scaled_ring_the_loads_converge_though_not_to_the_plans_metres():
    site = ring([20, 26, 18, 24], dwell=1.0, height=12)
    world, planned = world_of(site), plan(site, "df")
    convergence = Convergence(world, least_load_m(site, planned))
    world.on_event = convergence.look
    world.run_until(15)
    assert convergence.since_s is not None
    assert max(loads_m(world).values()) != pytest.approx(max(planned.loads_m.values()), rel=0.005)


def test_a_seed_repeats_a_run_exactly(tmp_path):
    site_file = write_site(ring(LENGTHS, speed=3.0), tmp_path)
    runs = [answer("sim", site_file, "--loss", 0.3, "--seed", seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert runs[0]["verdict"] == "held"
    assert 0 < runs[0]["converged_s"] < runs[0]["end_s"]
    kept = answer("sim", site_file, "--loss", 0.3, "--seed", 1, "--out", tmp_path / "run.mcap")
    assert kept == runs[0]


@pytest.mark.parametrize("trajectory", ["df", "sync"])
def test_a_fleet_is_steady_only_once_its_borders_have_stopped(trajectory, tmp_path):
    site_file, run = write_site(ring(LENGTHS), tmp_path), tmp_path / "run.mcap"
    options = ("--algorithm", "gradient", "--trajectory", trajectory, "--out", run)
    steady_s = answer("sim", site_file, *options)["steady_from_s"]
    for reports in read_recording(run).borders.values():
        for report in (report for report in reports if report.t_s > steady_s):
            assert report.holds_m == pytest.approx(reports[-1].holds_m, abs=0.04)


@pytest.mark.parametrize("burst", [1, 8])
def test_the_air_loses_its_share_in_bursts_of_the_length_asked_for(burst):
    air = Air(Scenario(loss=0.25, burst=burst))
    text = "".join("." if air.delays_ms("a", "b", 0) else "x" for _ in range(100_000))
    assert text.count("x") / len(text) == pytest.approx(0.25, abs=0.015)
    assert text.count("x") / text.count(".x") == pytest.approx(max(burst, 1 / 0.75), rel=0.07)


def test_neighbours_clocks_stay_within_20_ms():
    world = world_of(ring([15] * 15), "sync", loss=0.2, drift_ppm=100)
    for t_s in range(5, 300):
        world.run_until(t_s)
        clocks = clocks_ms(world)
        assert max(abs(a - b) for a, b in zip(clocks, clocks[1:] + clocks[:1], strict=True)) <= 20


def test_a_split_network_merges_into_one_clock_and_one_partition():
    site = ring(LENGTHS)
    cuts = parse_cuts(site.cameras, [], ["c0,c1,c2@0-60"])
    reboots = parse_switches(site.cameras, [], [], ["c0@30", "c1@30", "c2@30"])
    world = world_of(site, cuts=cuts, switches=reboots)
    world.run_until(59)
    assert max(clocks_ms(world)) - min(clocks_ms(world)) > 30_000
    assert sum(loads_m(world).values()) == pytest.approx(sum(LENGTHS) + LENGTHS[2] + LENGTHS[6])
    world.run_until(80)
    assert max(clocks_ms(world)) - min(clocks_ms(world)) < 30
    assert loads_m(world) == pytest.approx(plan(site, "df").loads_m, rel=0.001)


def test_survivors_reach_their_own_optimum_and_report_what_none_can_see(tmp_path):
    site = ring(LENGTHS, speed=3.0, reach=15.0)
    options = ("--trajectory", "df", "--kill", "c1@20")
    result = answer("sim", write_site(site, tmp_path), *options, status=1)
    assert result["loads_m"] == pytest.approx(
        optimal_partition(site, dead=["c1"]).loads_m, rel=0.001
    )
    assert result["uncovered_m"] == pytest.approx(22 - 15, abs=0.001)


@pytest.mark.parametrize("dead", [["c3"], ["c1", "c4"]])
def test_a_ring_restores_its_dynamic_guarantee(dead, tmp_path):
    kills = [part for name in dead for part in ("--kill", f"{name}@20")]
    result = answer("sim", write_site(ring(LENGTHS, speed=3.0), tmp_path), "--loss", 0.2, *kills)
    assert result["verdict"] == "degraded"
    assert result["static_s"] <= result["dynamic_s"] < 2 * result["planned"]["dynamic_s"]


def test_two_dead_neighbours_lose_the_guarantee_and_their_return_restores_it(tmp_path):
    site_file = write_site(ring(LENGTHS, speed=3.0), tmp_path)
    kills = ("--kill", "c2@20", "--kill", "c3@20")
    result = answer("sim", site_file, *kills, status=1)
    assert (result["dynamic_s"], result["uncovered_m"]) == (None, pytest.approx(10, abs=0.001))
    result = answer("sim", site_file, *kills, "--revive", "c2@50", "--revive", "c3@60", status=1)
    assert (result["verdict"], result["lapses"][0]["ended"]) == ("broken", True)
    assert result["dynamic_s"] == pytest.approx(result["planned"]["dynamic_s"], rel=0.03)
