"""When the largest load came within 0.1% of its optimum for good, and how many frames that took.

Loads are on the edges' scales. On the ground, equally good partitions of a ring differ.
"""

import math
from collections.abc import Collection

from watchline.planning import Plan, optimal_partition
from watchline.protocol.numbers import DMM_PER_M
from watchline.sim.board import SimBoard
from watchline.sim.world import World
from watchline.site import Site, scale_of
from watchline_core.border import Border

TOLERANCE = 0.001


def least_load_m(site: Site, plan: Plan, dead: Collection[str] = ()) -> float:
    """The largest load of the plan or, if cameras stay dead, of the survivors' best partition."""
    best = optimal_partition(site, ideal=plan.ideal, dead=dead) if dead else plan
    scale = scale_of(site, ideal=plan.ideal)
    loads_m = (
        math.fsum(scale.from_ground(name, toward, m) for toward, m in holds_m.items())
        for name, holds_m in best.holds_m.items()
    )
    return max(loads_m, default=0.0)


def load_of(board: SimBoard) -> int:
    agent = board.agent
    return sum(map(Border.from_ground, agent.borders, agent.swept())) if agent else 0


class Convergence:
    def __init__(self, world: World, optimum_m: float) -> None:
        self.since_s: float | None = None
        self.frames: int | None = None
        self._world = world
        self._least = optimum_m * DMM_PER_M * (1 - TOLERANCE)
        self._most = optimum_m * DMM_PER_M * (1 + TOLERANCE)
        self._loads: dict[str, int] = {}
        self._reaching: set[str] = set()
        self._exceeding: set[str] = set()
        for board in world.boards.values():
            self.look(board)

    def look(self, board: SimBoard) -> None:
        load = load_of(board)
        if load == self._loads.get(board.name):
            return
        self._loads[board.name] = load
        for cameras, bound in ((self._reaching, self._least), (self._exceeding, self._most)):
            (cameras.add if load > bound else cameras.discard)(board.name)
        if self._exceeding or not self._reaching:
            self.since_s = self.frames = None
        elif self.since_s is None:
            self.since_s, self.frames = self._world.now_ms / 1000, self._world.frames
