"""When the largest load came within 0.1% of its optimum for good, and how many frames that took."""

from watchline.protocol.numbers import DMM_PER_M
from watchline.sim.board import SimBoard
from watchline.sim.world import World

TOLERANCE = 0.001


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
        load = sum(board.agent.swept()) if board.agent else 0
        if load == self._loads.get(board.name):
            return
        self._loads[board.name] = load
        for cameras, bound in ((self._reaching, self._least), (self._exceeding, self._most)):
            (cameras.add if load > bound else cameras.discard)(board.name)
        if self._exceeding or not self._reaching:
            self.since_s = self.frames = None
        elif self.since_s is None:
            self.since_s, self.frames = self._world.now_ms / 1000, self._world.frames
