"""Runs of `sim` in this process, and what is measured on them beside the verdict."""

import math
from dataclasses import replace

from watchline.config.agent import agent_configs
from watchline.planning import plan
from watchline.scenario.conditions import Cut, Scenario
from watchline.scenario.run import recorded_run
from watchline.sim.runner import simulate
from watchline.sim.world import World


def world_of(site, trajectory="df", **scenario):
    scenario = Scenario(**scenario)
    return World(
        agent_configs(site, plan(site, trajectory), scenario.algorithm, bytes(32)), scenario
    )


def outcome_of(site, trajectory=None, **scenario):
    planned = plan(site, trajectory)
    with recorded_run("sim", site, planned, Scenario(**scenario), bytes(32), None) as run:
        simulate(run, lambda *_: None)
    return run.outcome()


def both_ways(a, b, from_s, until_s=math.inf):
    ends = frozenset([a]), frozenset([b])
    return Cut(*ends, from_s, until_s), Cut(*ends[::-1], from_s, until_s)


def fresh_plan(site, dead):
    """A plan for the site as if this camera had never been there."""
    living = {name: camera for name, camera in site.cameras.items() if name != dead}
    return plan(replace(site, cameras=living), "sync")


def takeover_s(world, dead):
    """Run until every neighbour of a camera that is off has been to its point."""
    began_ms, camera = world.now_ms, world.boards[dead].config["id"]
    due = {name for name, board in world.boards.items() if camera in board.fars}
    last_ms = began_ms

    def look(board, report):
        nonlocal last_ms
        if board.name not in due:
            return
        edge, samples = board.fars.index(camera), report["samples"]
        border = board.agent.borders[edge]
        for after_ms, *view in zip(*[iter(samples)] * 3, strict=True):
            if board.name in due and view == [edge, border.to_ground(border.length)]:
                due.remove(board.name)
                last_ms = max(last_ms, world.now_ms - report["span_ms"] + after_ms)

    world.on_report = look
    while due:
        assert world.now_ms < began_ms + 600_000, f"{due} never went to {dead}"
        world.run_until(world.now_ms / 1000 + 1)
    return (last_ms - began_ms) / 1000
