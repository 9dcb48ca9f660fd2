"""Runs the agent: feeds it ticks and frames, and carries out its actions."""

import gc
import os
import time

import esp32
import machine

from watchline_board import storage
from watchline_board.gimbal import Gimbal
from watchline_board.radio import Radio
from watchline_board.uplink import Uplink
from watchline_board.wifi import Wifi
from watchline_core.agent import REPORT, SEND, STORE, Agent
from watchline_core.clock import WRAP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.agent import Action

_FRAMES_PER_STEP = 32
_RADIO_BUDGET_MS = 6  # a flood of frames may take this much of a step; the rest wait or overflow
_REPORTS_PER_HEALTH = 10


def check(settings: "dict[str, Any]") -> None:
    """Build all that touches no hardware, so that bad settings raise before they are stored."""
    Agent(settings["brief"], 0, 0).step(0)
    Gimbal(settings["mount"])
    if settings["broker"]:
        Uplink(settings["broker"], settings["brief"]["key"])


class Patrol:
    def __init__(self, settings: "dict[str, Any]") -> None:
        self.camera: str = settings["camera"]
        self.checksum: bytes = settings["checksum"]
        self._revision: bytes = settings["revision"]
        self._wifi = Wifi(settings["channel"], settings["wifi"])
        self._radio = Radio()
        # Only now, with the radio on, does the chip give true random numbers.
        self._boot = int.from_bytes(os.urandom(4), "big") & (WRAP - 1)
        saved = storage.load_holds(self._revision)
        self.agent = Agent(settings["brief"], self._boot, time.ticks_ms(), saved)
        self._gimbal = Gimbal(settings["mount"])
        broker = settings["broker"]
        self._uplink = Uplink(broker, settings["brief"]["key"]) if broker else None
        self._reports = 0
        self._stores = 0
        self._late_ms = 0

    def move(self, now_ms: int, elapsed_ms: int) -> "list[Action]":
        """The motion step. Returns the agent's actions, of which the first is done."""
        actions = self.agent.step(now_ms)
        self._gimbal.aim(actions[0][1], actions[0][2], elapsed_ms)
        return actions

    def step(self, now_ms: int, elapsed_ms: int, late_ms: int) -> None:
        """Move first; the rest uses the time until the next step."""
        self._late_ms = max(self._late_ms, late_ms)
        for action in self.move(now_ms, elapsed_ms):
            if action[0] == SEND:
                self._radio.send(action[1], action[2])
            elif action[0] == STORE:
                self._stores += 1
                self.agent.stored(storage.save_holds(self._revision, action[1]))
            elif action[0] == REPORT:
                self._report(action[1])
        self._wifi.poll(elapsed_ms)
        if self._uplink:
            self._uplink.mqtt.poll(elapsed_ms, self._wifi.connected)

    def listen(self) -> None:
        """Hand waiting frames to the agent, for a bounded time."""
        began_ms = time.ticks_ms()
        for _ in range(_FRAMES_PER_STEP):
            frame = self._radio.receive()
            if frame is None:
                return
            for _, camera in self.agent.receive(frame[1], frame[2]):
                self._radio.learn(camera, frame[0])
            if time.ticks_diff(time.ticks_ms(), began_ms) >= _RADIO_BUDGET_MS:
                return

    def health(self) -> dict[str, int]:
        gc.collect()
        health = self.agent.counters()
        health["heap_bytes"] = gc.mem_alloc()
        health["idf_free_bytes"] = sum(region[1] for region in esp32.idf_heap_info(esp32.HEAP_DATA))
        health["late_ms"] = self._late_ms
        health["stores"] = self._stores
        health["unsent"] = self._radio.unsent
        health["overflows"] = self._radio.overflows()
        health["reset_cause"] = machine.reset_cause()
        return health

    def _report(self, report: "dict[str, Any]") -> None:
        if self._uplink is None:
            return
        self._reports = (self._reports + 1) & (WRAP - 1)
        report["boot"] = self._boot
        report["count"] = self._reports
        if self._reports % _REPORTS_PER_HEALTH == 0:
            report["health"] = self.health()
            self._late_ms = 0
        self._uplink.report(report)
