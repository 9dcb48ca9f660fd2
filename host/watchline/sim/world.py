"""Boards, the air between them, and a queue of what happens next."""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import count

from watchline.scenario.air import Air
from watchline.scenario.conditions import Scenario, Switch
from watchline.sim.board import SimBoard
from watchline_core.agent import REPORT, SEND, STORE, heard_by
from watchline_core.radio_protocol import EVERYONE
from watchline_core.report import unpack
from watchline_core.typedefs import AgentConfig, MountSettings, Report

_AIR_MS = 1.5
_POWER_SPREAD_MS = 300.0  # boards that are switched on together start within this


class World:
    """Runs a fleet. The hooks see each report, each power switch, and a board after any event.

    Boards keep traces if their `mounts` are given.
    """

    def __init__(
        self,
        configs: Mapping[str, AgentConfig],
        scenario: Scenario,
        mounts: Mapping[str, MountSettings] | None = None,
    ) -> None:
        self.now_ms = 0.0
        self.frames = 0
        self.on_report: Callable[[SimBoard, Report], None] | None = None
        self.on_switch: Callable[[Switch], None] | None = None
        self.on_event: Callable[[SimBoard], None] | None = None
        rng = random.Random(f"boards {scenario.seed}")
        self.boards = {
            name: SimBoard(name, config, rng, scenario.drift_ppm, mounts[name] if mounts else None)
            for name, config in configs.items()
        }
        self._air = Air(scenario)
        self._queue: list[tuple[float, int, SimBoard | Switch]] = []
        self._order = count()
        # A frame is given only to boards with a link to its sender; others would drop it unread.
        self._listeners: dict[int, list[SimBoard]] = defaultdict(list)
        for board in self.boards.values():
            for camera in heard_by(board.config):
                self._listeners[camera].append(board)
            self._start(board, rng.uniform(0, _POWER_SPREAD_MS))
        for switch in scenario.switches:
            self.schedule(switch)

    def schedule(self, switch: Switch) -> None:
        heapq.heappush(self._queue, (1000 * switch.t_s, next(self._order), switch))

    def run_until(self, end_s: float) -> None:
        queue, end_ms = self._queue, 1000 * end_s
        while queue and queue[0][0] <= end_ms:
            self.now_ms, _, event = heapq.heappop(queue)
            if isinstance(event, Switch):
                self._switch(event)
            elif event.wake_ms == self.now_ms:
                self._step(event)
        self.now_ms = end_ms

    def store(self, board: SimBoard, state: list[int]) -> None:
        assert board.agent
        board.saved = state
        board.agent.stored(True)

    def report(self, board: SimBoard, data: bytes) -> None:
        if self.on_report:
            self.on_report(board, unpack(data))

    def send(self, board: SimBoard, camera: int, data: bytes, sent_ms: float | None = None) -> None:
        sent_ms = self.now_ms if sent_ms is None else sent_ms
        self.frames += 1
        for other in self._listeners[board.config["id"]]:
            if self._hears(other) and camera in (EVERYONE, other.config["id"]):
                for delay_ms in self._air.delays_ms(board.name, other.name, self.now_ms / 1000):
                    self.deliver(other, data, sent_ms + _AIR_MS + delay_ms)

    def deliver(self, board: SimBoard, data: bytes, arrival_ms: float) -> None:
        is_next = self.now_ms <= arrival_ms <= min(self.now_ms + _AIR_MS, board.wake_ms)
        if is_next and board.agent and not board.inbox and board.wake_ms < math.inf:
            # Nothing comes between now and then, and most frames are no news and need no step.
            board.agent.receive(data, board.ticks_ms(arrival_ms))
            if board.agent.spare_ms() > 0:
                return
        else:
            heapq.heappush(board.inbox, (arrival_ms, data))
        self._wake(board, max(arrival_ms, self.now_ms))

    def _hears(self, board: SimBoard) -> bool:
        return board.agent is not None

    def _start(self, board: SimBoard, at_ms: float) -> None:
        board.power_on(at_ms)
        self._wake(board, at_ms)

    def _switch(self, switch: Switch) -> None:
        board = self.boards[switch.camera]
        if switch.on == bool(board.agent):
            return
        if switch.on:
            self._start(board, self.now_ms)
        else:
            board.power_off()
        if self.on_switch:
            self.on_switch(switch)
        if self.on_event:
            self.on_event(board)

    def _wake(self, board: SimBoard, after_ms: float) -> None:
        if after_ms < board.wake_ms and (wake_ms := board.step_after(after_ms)) < board.wake_ms:
            board.wake_ms = wake_ms
            heapq.heappush(self._queue, (wake_ms, next(self._order), board))

    def _step(self, board: SimBoard) -> None:
        agent, inbox, now_ms = board.agent, board.inbox, self.now_ms
        assert agent
        board.wake_ms = math.inf
        while inbox and inbox[0][0] <= now_ms:
            arrival_ms, data = heapq.heappop(inbox)
            agent.receive(data, board.ticks_ms(arrival_ms))
        agent.move(board.ticks_ms(now_ms))
        for action in agent.attend():
            if not board.agent:  # `store` may cut the power
                return
            if action[0] == SEND:
                _, camera, records = action
                self.send(board, camera, agent.stamp(camera, records, agent.now_ms))
            elif action[0] == STORE:
                self.store(board, action[1])
            elif action[0] == REPORT:
                self.report(board, action[1])
        if board.agent:
            due_ms = now_ms + max(0, agent.spare_ms() - 0.5)
            self._wake(board, min(due_ms, inbox[0][0]) if inbox else due_ms)
        if self.on_event:
            self.on_event(board)
