"""A site's agents in one process, each with an ONVIF head. Their frames never leave it."""

import math
import random
from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import replace

from watchline.config.agent import at_planned_borders
from watchline.onvif.head import OnvifHead
from watchline.scenario.run import Run
from watchline.sim.board import SimBoard
from watchline.sim.world import World
from watchline_core.agent import SAMPLE_MS, Agent
from watchline_core.report import FOLLOWING


class HostedAgents(World):
    """They start at `from_s`, and leave out the steps in which no track can reach another stop.

    `on_head_report` gets the agent's part of each report and the head's, and `on_state` each
    change of a head's state.
    """

    def __init__(self, run: Run, heads: Mapping[str, OnvifHead], from_s: float) -> None:
        self.on_head_report: Callable[[SimBoard, bytes, bytes], None] = lambda *_: None
        self.on_state: Callable[[str, int], None] = lambda *_: None
        self._heads, self._body = heads, b""
        self._states: dict[str, int] = {}
        self._starts_ms: dict[str, list[list[int]]] = {}  # of each stop, by camera and edge
        configs = at_planned_borders(run.configs, run.site, run.plan)
        super().__init__(configs, replace(run.scenario, drift_ppm=0.0))
        self.now_ms, spread = 1000 * from_s, random.Random(run.scenario.seed)
        for board in self.boards.values():
            board.power_off()
            self._start(board, self.now_ms + spread.uniform(0, 500))

    def skip_to(self, t_s: float) -> None:
        """Take no steps until then, as boards that have stalled."""
        self.now_ms = 1000 * t_s
        for name, board in self.boards.items():
            self._heads[name].skip_to(t_s)
            if board.agent:
                board.wake_ms = math.inf
                self._wake(board, self.now_ms)

    def send(self, board: SimBoard, camera: int, data: bytes, sent_ms: float | None = None) -> None:
        if (stepper := self._heads[board.name].stepper) and stepper.state == FOLLOWING:
            super().send(board, camera, data, sent_ms)

    def report(self, board: SimBoard, data: bytes) -> None:
        self._body = data

    def _start(self, board: SimBoard, at_ms: float) -> None:
        super()._start(board, at_ms)
        self._heads[board.name].switch_on(at_ms / 1000)

    def _step(self, board: SimBoard) -> None:
        super()._step(board)
        agent, head = board.agent, self._heads[board.name]
        assert agent
        assert head.stepper
        head.aim(agent.edge, agent.distance, self.now_ms / 1000)
        if self._states.get(board.name) != head.stepper.state:
            self._states[board.name] = head.stepper.state
            self.on_state(board.name, head.stepper.state)
        if self._body:
            body, self._body = self._body, b""
            self.on_head_report(board, body, head.stepper.report())
        quiet_ms = 0 if head.needs_every_step() else self._quiet_ms(board.name, agent)
        self._wake(board, self.now_ms + max(0, quiet_ms - 1))

    def _quiet_ms(self, name: str, agent: Agent) -> int:
        """A track moves by a millisecond of travel in each millisecond at most."""
        if name not in self._starts_ms:
            self._starts_ms[name] = [
                [agent.selector.travel_ms(border.from_ground(at)) for at in starts]
                for border, starts in zip(agent.borders, self._heads[name].starts, strict=True)
            ]
        starts_ms, out_ms = self._starts_ms[name][agent.player.edge], agent.player.out_ms
        after = bisect_right(starts_ms, out_ms)
        ahead_ms = starts_ms[after] - out_ms if after < len(starts_ms) else SAMPLE_MS
        return min(ahead_ms, out_ms - starts_ms[after - 1], SAMPLE_MS)
