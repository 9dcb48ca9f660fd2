"""How often the promise is kept on a fading radio, and what each single death costs."""

import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from benchmarks.measuring import row, table
from random_sites import SHAPES, shaped_site
from simulating import both_ways, fresh_plan, outcome_of, takeover_s, world_of
from support import ring
from watchline.planning import plan
from watchline.planning.deaths import deaths_of
from watchline.scenario.conditions import Switch, fades_on, range_on

RUNS, DURATION_S = 100, 900
FAULTS = ("bursts", "cut", "fades")


def site_of(seed):
    """A regular hexagon, then each shape in turn."""
    shape = ("hexagon", *SHAPES)[seed % 5]
    return ring([20] * 6, speed=2.0) if shape == "hexagon" else shaped_site(shape, seed)


def scenario_of(fault, site, seed):
    if fault == "bursts":
        return {"loss": 0.3, "burst": 5}
    if fault == "fades":
        return {"fades": fades_on(site, 20, 60)}
    rng = random.Random(seed)
    edge = rng.choice(site.edges)
    return {"cuts": both_ways(edge.a, edge.b, rng.uniform(30, 300))[: rng.randint(1, 2)]}


def verdict(fault, seed, dead_after=None):
    """With a `dead_after`, on a ring whose boards hear only their neighbours."""
    site = (
        replace(ring([20] * 8, speed=2.0), dead_after=dead_after) if dead_after else site_of(seed)
    )
    scenario = scenario_of(fault, site, seed)
    scenario |= {"range": range_on(site, 21)} if dead_after else {}
    return outcome_of(site, "sync", seed=seed, duration_s=DURATION_S, **scenario).verdict


def frames_a_second(fault, seed):
    site = site_of(seed)
    world = world_of(site, "sync", seed=seed, **(scenario_of(fault, site, seed) if fault else {}))
    world.run_until(330)
    before = world.frames
    world.run_until(630)
    return (world.frames - before) / 300 / len(site.cameras)


def deaths(shape, seed):
    """For each death: against a fresh plan, against `deaths`, and the takeover in periods."""
    site, found = shaped_site(shape, seed), []
    planned = plan(site, "sync")
    for number, (dead, death) in enumerate(deaths_of(site, planned).items()):
        fresh = fresh_plan(site, dead)
        if fresh.method == "rendezvous":
            kill = (Switch(60 + 3.7 * number, False, dead),)
            outcome = outcome_of(site, "sync", switches=kill)
            assert outcome.verdict == "degraded", (shape, seed, dead, outcome.reason)
            world = world_of(site, "sync", switches=kill)
            world.run_until(kill[0].t_s)
            periods = (takeover_s(world, dead) - 10) / planned.static_s
            after_s = outcome.dynamic_s
            found.append((after_s / fresh.dynamic_s, after_s / death.dynamic_s, periods))
    return found


def main(pool):
    table("Fault", "Verdicts", "Frames a second, at most", "Only neighbours, 7 s", "15 s")
    for fault in FAULTS:
        verdicts = Counter(pool.map(verdict, [fault] * RUNS, range(RUNS)))
        frames = max(pool.map(frames_a_second, [fault] * 10, range(10)))
        deafer = (Counter(pool.map(verdict, [fault] * 10, range(10), [s] * 10)) for s in (7, 15))
        row(fault, dict(verdicts), f"{frames:.2f}", *map(dict, deafer))
    table("Shape", "Deaths", "Against a fresh plan", "Against `deaths`", "Takeover: 10 s + periods")
    for shape in SHAPES:
        sites = pool.map(deaths, [shape] * 6, range(6))
        columns = list(zip(*(death for site in sites for death in site), strict=True))
        row(shape, len(columns[0]), *(f"{max(column):.3f}" for column in columns))


if __name__ == "__main__":
    with ProcessPoolExecutor() as executor:
        main(executor)
