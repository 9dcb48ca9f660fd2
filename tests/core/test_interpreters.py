"""The core behaves the same on CPython and on MicroPython."""

import os
import subprocess
import sys
from array import array
from itertools import cycle

import cbor2
import pytest

from support import ROOT, micropython, ring
from watchline.config.agent import agent_configs
from watchline.planning import plan
from watchline.scenario.conditions import Scenario, parse_switches
from watchline.sim import board as sim_board
from watchline.sim.world import World
from watchline_core import cbor
from watchline_core.agent import Agent
from watchline_core.paper_algorithms import ALGORITHMS

PORTABLE = ROOT / "tests" / "core" / "portable"


def run(interpreter, script, argument):
    paths = f"{ROOT / 'shared'}:{ROOT / 'tests'}"
    done = subprocess.run(
        [*interpreter, PORTABLE / script, argument],
        env=os.environ | {"MICROPYPATH": paths, "PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def test_the_portable_tests_pass_on_micropython():
    count = sum(path.read_text().count("\ndef test_") for path in PORTABLE.glob("test_*.py"))
    output = run([*micropython(), "-X", "heapsize=16m"], "run.py", PORTABLE)
    assert output == f"{count} passed on micropython\n"


def numbers_in(value, seen):
    if isinstance(value, int | float):
        yield value
    elif id(value) not in seen and not isinstance(value, str | bytes | None):
        seen[id(value)] = value
        parts = value if isinstance(value, list | tuple | dict | array) else vars(value)
        for part in parts.values() if isinstance(parts, dict) else parts:
            yield from numbers_in(part, seen)


@pytest.mark.parametrize(("algorithm", "trajectory"), list(zip(ALGORITHMS, cycle(["sync", "df"]))))
def test_one_list_of_events_gives_identical_actions(algorithm, trajectory, tmp_path, monkeypatch):
    pace = {"dwell": 0.5} if algorithm in ("gossip", "relaxed") else {"speed": 2.0}
    site = ring([12, 20, 9, 15, 11], **pace)
    configs = agent_configs(site, plan(site, trajectory), algorithm, bytes(32))
    events, actions = [], []

    def watched(config, *start):
        agent = Agent(config, *start)
        if config is not configs["c1"]:
            return agent
        events.append(["start", config, *start])

        class Watched:
            def share_seal(self, _):
                """It keeps its own."""

            def __getattr__(self, name):
                if not callable(getattr(agent, name)):
                    return getattr(agent, name)

                def call(*arguments):
                    result = getattr(agent, name)(*arguments)
                    events.append([name, *arguments])
                    actions.append(cbor.dumps([result, agent.edge, agent.distance]).hex())
                    return result

                return call

        return Watched()

    monkeypatch.setattr(sim_board, "Agent", watched)
    switches = parse_switches(site.cameras, ["c2@20"], ["c2@45"], ["c1@10"])
    world = World(configs, Scenario(algorithm, loss=0.2, delay_ms=30, switches=switches))
    world.run_until(60)
    path = tmp_path / "events.cbor"
    path.write_bytes(cbor2.dumps(events))

    assert len(actions) > 1000
    assert run([sys.executable], "play.py", path).split() == actions
    assert run([*micropython(), "-X", "heapsize=16m"], "play.py", path).split() == actions
    state = list(numbers_in(world.boards["c0"].agent, {}))
    assert len(state) > 100
    assert all(isinstance(number, int) and abs(number) < 2**30 for number in state)
