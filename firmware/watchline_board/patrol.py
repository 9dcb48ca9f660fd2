"""Runs the agent: feeds it ticks and frames, and carries out its actions."""

import gc
import os

import esp32
import machine

from watchline_board import storage
from watchline_board.gimbal import Gimbal
from watchline_board.ticks import ticks_ms
from watchline_core import const
from watchline_core.agent import REPORT, SEND, STORE, Agent
from watchline_core.clock import MASK, ticks_between

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_board.tap import Tap
    from watchline_core.agent import Action
    from watchline_core.typedefs import Health, Reply, Report, Settings

_FRAMES_PER_STEP = const(32)
# A flood of frames may take this much of a step; the rest wait or overflow.
_RADIO_BUDGET_MS = const(6)
_REPORTS_PER_HEALTH = const(10)
_GARBAGE_BYTES = const(12_000)  # between collections


class Patrol:
    """One camera at work. `radio` carries its frames, and a subclass passes on its reports."""

    def __init__(self, settings: "Settings", radio: "Any", state_file: str) -> None:
        config, mount = settings["brief"], settings["mount"]
        self.about: Reply = {
            "camera": settings["camera"],
            "issued_s": settings["issued_s"],
            "site": settings["site"],
            "trajectory": settings["trajectory"],
            "trace": settings["trace"],
            "terms": config["terms"],
            "backup": config.get("backup", 0),
            "algorithm": config["algorithm"],
            "heading_mdeg": mount["heading_mdeg"],
        }
        self.wants_restart = False
        self.reports = 0
        self.tap: Tap | None = None
        self.last_report: Report = {}  # type: ignore[typeddict-item]
        self._radio = radio
        # Only now, with the radio on, does the chip give true random numbers.
        self.boot = int.from_bytes(os.urandom(4), "big") & MASK
        self._state = storage.State(state_file, config)
        start = (config, self.boot, ticks_ms(), self._state.load())
        if settings["trace"]:
            from watchline_core.trace import TracedAgent

            self.agent: Agent = TracedAgent(*start, mount=mount)
        else:
            self.agent = Agent(*start)
        self.gimbal = Gimbal(mount, settings["servos"])
        gc.threshold(_GARBAGE_BYTES)
        self._stores = 0
        self._late_ms = self._earlier_late_ms = 0

    @staticmethod
    def check(settings: "Settings") -> None:
        """Build all that touches no hardware, so that bad settings raise before they are stored."""
        Agent(settings["brief"], 0, 0).step(0)
        Gimbal(settings["mount"], settings["servos"])

    def hand_over(self, settings: "Settings") -> None:
        """Call before these settings replace the present ones, so that no stretch is dropped."""
        if settings["brief"]["terms"] != self.about["terms"]:
            self._state.close(self.agent.swept())

    def move(self, now_ms: int, elapsed_ms: int) -> "list[Action]":
        """The motion step. Returns the agent's actions, of which the first is done."""
        actions = self.agent.step(now_ms)
        _, edge, distance = actions[0]
        self.gimbal.aim(edge, distance, elapsed_ms)
        return actions

    def step(self, now_ms: int, elapsed_ms: int, late_ms: int) -> None:
        """Move first; the rest uses the time until the next step."""
        self._late_ms = max(self._late_ms, late_ms)
        for action in self.move(now_ms, elapsed_ms):
            if action[0] == SEND:
                _, camera, data = action
                self._radio.send(camera, data)
            elif action[0] == STORE:
                self._stores += 1
                keeps = [border.to_ground(border.keep) for border in self.agent.borders]
                self.agent.stored(self._state.save(action[1], keeps))
            elif action[0] == REPORT:
                self._report(action[1])

    def listen(self) -> None:
        """Hand waiting frames to the agent, for a bounded time."""
        began_ms = ticks_ms()
        for _ in range(_FRAMES_PER_STEP):
            frame = self._radio.receive()
            if frame is None:
                return
            address, data, arrived_ms = frame
            if self.tap and self.tap.misses(data):
                continue
            for _, camera in self.agent.receive(data, arrived_ms):
                self._radio.learn(camera, address)
            if ticks_between(began_ms, ticks_ms()) >= _RADIO_BUDGET_MS:
                return

    def health(self) -> "Health":
        """`late_ms` is the latest that a step has been in the last 5 to 10 s."""
        gc.collect()
        health = self.agent.counters()
        health["heap_bytes"] = gc.mem_alloc()
        regions = esp32.idf_heap_info(esp32.HEAP_DATA)
        health["idf_free_bytes"] = sum(region[1] for region in regions)
        health["idf_block_bytes"] = max([0] + [region[2] for region in regions])
        health["late_ms"] = max(self._late_ms, self._earlier_late_ms)
        health["stores"] = self._stores
        health["unsent"] = self._radio.unsent
        health["overflows"] = self._radio.overflows()
        health["reset_cause"] = machine.reset_cause()
        health["site"], health["trajectory"] = self.about["site"], self.about["trajectory"]
        return health

    def stop(self) -> None:
        """Let go of whatever would outlast this object."""

    def pass_on(self, report: "Report") -> None:
        raise NotImplementedError

    def _report(self, report: "Report") -> None:
        self.reports = (self.reports + 1) & MASK
        report["boot"], report["count"], report["fars"] = self.boot, self.reports, self._state.fars
        if self.reports % _REPORTS_PER_HEALTH == 0:
            report["health"] = self.health()
            self._earlier_late_ms, self._late_ms = self._late_ms, 0
        if self.tap and not self.tap.keep(report):
            self.tap = None
        self.pass_on(report)
        del report["samples"]
        report.pop("health", None)
        self.last_report = report
