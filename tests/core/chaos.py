"""A random site under random faults, with the rule of no hole checked after every event."""

import math
import random
from dataclasses import replace

from simulating import both_ways
from support import make_site
from watchline.config.agent import agent_configs
from watchline.planning import plan
from watchline.protocol.numbers import camera_id
from watchline.scenario.conditions import Cut, Scenario, Switch, fades_on, range_on
from watchline.sim.world import World
from watchline_core.paper_algorithms import ALGORITHMS

DURATION_S = 25


def random_site(rng, *, scaled=False):
    """A chain, a ring or a tree with a chord, with some short reaches and unequal speeds.

    A dwell gives a camera's edges a scale.
    """
    names = [f"c{number}" for number in range(rng.randint(2, 6))]
    points = {name: (rng.uniform(0, 40), rng.uniform(0, 40)) for name in names}
    is_line = rng.random() < 0.6
    edges = {
        (names[at - 1] if is_line else rng.choice(names[:at]), names[at])
        for at in range(1, len(names))
    }
    if len(names) > 2 and rng.random() < 0.5:
        edges.add((names[0], names[-1]))
    cameras = {name: {"speed": rng.choice([1, 2, 3.5]), "reach_toward": {}} for name in names}
    for a, b in sorted(edges):
        if rng.random() < 0.3:
            cameras[a]["reach_toward"][b] = rng.random() * math.dist(points[a], points[b])
    for at, name in enumerate(names[::2] * scaled):
        cameras[name]["dwell"] = 1.0 + at
    return make_site(points, sorted(edges), cameras)


def random_scenario(rng, site, seed):
    names, switches, cuts = list(site.cameras), [], []
    for _ in range(rng.randint(0, 4)):
        name, t_s = rng.choice(names), rng.uniform(0, 15) * rng.random()
        off_s = rng.choice([0.1, 1, 9, 100])
        switches += [Switch(t_s, False, name), Switch(t_s + off_s, True, name)]
    for _ in range(rng.randint(0, 2)):
        group = frozenset(rng.sample(names, rng.randint(1, len(names) - 1)))
        span = sorted(rng.uniform(0, 20) for _ in range(2))
        cuts.append(Cut(group, frozenset(names) - group, *span))
        if rng.random() < 0.5:
            cuts.append(Cut(frozenset(names) - group, group, *span))
    for edge in rng.sample(site.edges, rng.randint(0, min(2, len(site.edges)))):
        cuts += both_ways(*rng.sample([edge.a, edge.b], 2), rng.uniform(-2, 12))[
            : rng.randint(1, 2)
        ]
    if rng.random() < 0.2:
        name = rng.choice(names)
        switches += [Switch(2 + 1.5 * turn, bool(turn % 2), name) for turn in range(10)]
    return Scenario(
        algorithm=rng.choice(sorted(ALGORITHMS)),
        seed=seed,
        loss=rng.choice([0, 0.2, 0.6]),
        burst=rng.choice([1, 6]),
        delay_ms=rng.choice([0, 50, 1500]),
        duplicates=rng.choice([0, 0.3]),
        drift_ppm=100,
        switches=tuple(switches),
        cuts=tuple(cuts),
        fades=rng.choice([None, fades_on(site, 8, 9)]),
        range=rng.choice([None, None, range_on(site, 30)]),
    )


class Chaos(World):
    """Adds failing flash, power cuts inside a write, lost state and replayed frames."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        site = replace(random_site(rng, scaled=seed % 5 == 2), dead_after=rng.choice([None, 5]))
        scenario = random_scenario(rng, site, seed)
        configs = agent_configs(
            site, plan(site, rng.choice(["df", None])), scenario.algorithm, bytes(32)
        )
        super().__init__(configs, scenario)
        self.checks = 0
        self.heard = []
        self.by_id = {board.config["id"]: board for board in self.boards.values()}
        self.dmm = {
            (name, camera_id(to)): (round(1e4 * edge.length_m), 1e4 * site.reach_m(name, to))
            for name in site.cameras
            for to, edge in site.edges_at[name].items()
        }
        self.on_event = self.check

    def check(self, board):
        self.checks += 1
        for edge, hold in zip(board.config["edges"], board.holds(), strict=True):
            other = self.by_id[edge["neighbour"]]
            back = [each["neighbour"] for each in other.config["edges"]].index(board.config["id"])
            length, reach = self.dmm[board.name, edge["far"]]
            hole = length - hold - other.holds()[back]
            assert hole <= 0, f"a hole of {hole} between {board.name} and {other.name}"
            assert hold < reach + 1

    def store(self, board, state):
        luck = self.rng.random()
        if luck < 0.03:
            board.saved = self.rng.choice([board.saved, state])
            board.agent.stored(False)
        elif luck < 0.09:
            board.saved = self.rng.choice([board.saved, state, state, []])
            board.power_off()
            self.schedule(Switch(self.now_ms / 1000 + 0.3, True, board.name))
        else:
            super().store(board, state)

    def deliver(self, board, data, arrival_ms):
        super().deliver(board, data, arrival_ms)
        self.heard.append((board, data))
        victim, old = self.rng.choice(self.heard)
        if victim.agent and self.rng.random() < 0.1:
            super().deliver(victim, old, arrival_ms)


def checks_in_run(seed):
    world = Chaos(seed)
    world.run_until(DURATION_S)
    return world.checks
