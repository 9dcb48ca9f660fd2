"""Runs the agent: feeds it ticks and frames, and carries out its actions."""

import gc
import os
import struct
import time

import esp32
import machine

from watchline_board import storage, unload
from watchline_board.ticks import PERIOD_MS, ticks_ms
from watchline_core import cbor, const
from watchline_core.agent import REPORT, SEND, STORE, Agent
from watchline_core.clock import MASK
from watchline_core.report import ENVELOPE, HEAD_REPORT_VERSION, REPORT_VERSION

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from watchline_board.tap import Tap
    from watchline_core.agent import Action
    from watchline_core.typedefs import Health, Reply, Settings

_FRAMES_PER_STEP = const(32)
# How far into a step each kind of work may still begin. What is left waits for the next.
_TIDY_MS = const(6)
_ANSWER_MS = const(11)
_HEAR_MS = const(15)
_REPORTS_PER_HEALTH = const(10)
_GARBAGE_BYTES = const(12_000)  # between collections, at most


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
        self.reports = 0
        self.ticket = 0  # what the next command must quote
        self.tap: Tap | None = None
        self.last_report = b""
        self._radio = radio
        # Only now, with the radio on, does the chip give true random numbers.
        self.boot = int.from_bytes(os.urandom(4), "big") & MASK
        self.state = storage.State(state_file, config)
        start = (config, self.boot, ticks_ms(), self.state.load())
        if settings["trace"]:
            from watchline_core.trace import TracedAgent

            self.agent: Agent = TracedAgent(*start, mount=mount)
        else:
            self.agent = Agent(*start)
        from watchline_board.head_kinds import head_for

        self.head = head_for(mount, settings)
        unload("head_kinds")
        gc.threshold(_GARBAGE_BYTES)
        self._stores = self._sealing_ms = 0
        self._fars = struct.pack(">" + "I" * len(self.state.fars), *self.state.fars)
        self._health = b""  # for the next report
        self._is_tidy = True  # since the last one
        self._longest_ms = self._earlier_longest_ms = PERIOD_MS  # between two steps

    def move(self, now_ms: int, elapsed_ms: int) -> None:
        agent = self.agent
        agent.move(now_ms)
        self.head.aim(agent.edge, agent.distance, elapsed_ms)

    def work(self, elapsed_ms: int) -> bool:
        """Use the time until the next step. Returns whether the board must restart."""
        if elapsed_ms > self._longest_ms:
            self._longest_ms = elapsed_ms
        if actions := self.agent.attend():
            self._act(actions)
        if self._radio.any():
            self._hear()
        if not self._is_tidy and self.spent_ms() < _TIDY_MS:
            self._tidy()
        return False

    def spent_ms(self) -> int:
        """Since this step began."""
        return (ticks_ms() - self.agent.now_ms) & MASK

    def health(self) -> "Health":
        """`late_ms` is the latest that a step has been in the last 5 to 10 s."""
        gc.collect()
        health = self.agent.counters()
        health["heap_bytes"] = gc.mem_alloc()
        free = block = 0
        for region in esp32.idf_heap_info(esp32.HEAP_DATA):
            free, block = free + region[1], max(block, region[2])
        health["idf_free_bytes"], health["idf_block_bytes"] = free, block
        health["late_ms"] = max(self._longest_ms, self._earlier_longest_ms) - PERIOD_MS
        health["stores"] = self._stores
        health["unsent"] = self._radio.unsent
        health["overflows"] = self._radio.overflows()
        health["reset_cause"] = machine.reset_cause()
        health["site"], health["trajectory"] = self.about["site"], self.about["trajectory"]
        self.head.add_health(health)
        return health

    def stop(self) -> None:
        """Let go of whatever would outlast this object."""

    def pass_on(self, report: bytes) -> None:
        raise NotImplementedError

    def _hear(self) -> None:
        """Hand waiting frames to the agent, for a bounded time, and let it answer at once."""
        agent, radio = self.agent, self._radio
        for _ in range(_FRAMES_PER_STEP):
            if self.spent_ms() >= _HEAR_MS or not (frame := radio.receive()):
                break
            address, data, arrived_ms = frame
            is_missed = self.tap and self.tap.misses(data)
            if not is_missed and (camera := agent.receive(data, arrived_ms)):
                radio.learn(camera, address)
        if agent.spare_ms() <= 0 and self.spent_ms() < _ANSWER_MS:
            agent.move(agent.now_ms)
            self._act(agent.attend())

    def _act(self, actions: "Sequence[Action]") -> None:
        for action in actions:
            if action[0] == SEND:
                self._send(action[1], action[2])
            elif action[0] == STORE:
                self._store(action[1])
            elif action[0] == REPORT:
                self._report(action[1])

    def _send(self, camera: int, records: "Any") -> None:
        """Stamp it for when it should be sealed. If it is ready sooner, it waits until then."""
        began_ms = ticks_ms()
        data = self.agent.stamp(camera, records, (began_ms + self._sealing_ms) & MASK)
        took_ms = (ticks_ms() - began_ms) & MASK
        if took_ms < self._sealing_ms:
            time.sleep_ms(self._sealing_ms - took_ms)
        if self.head.is_following:  # or else its neighbours must take over
            self._radio.send(camera, data)
        self._sealing_ms = min(took_ms, self._sealing_ms + 1)

    def _store(self, holds: list[int]) -> None:
        self._stores += 1
        keeps = [border.to_ground(border.keep) for border in self.agent.borders]
        self.agent.stored(self.state.save(holds, keeps))

    def _report(self, body: bytes) -> None:
        if not self._is_tidy:  # a board with no time to spare must not keep quiet about that
            self._tidy()
        self.reports = (self.reports + 1) & MASK
        fars, health, head = self._fars, self._health, self.head.report()
        envelope = struct.pack(
            ENVELOPE,
            HEAD_REPORT_VERSION if head else REPORT_VERSION,
            self.boot,
            self.reports,
            self.ticket,
            len(body),
            len(fars),
            len(health),
        )
        self.last_report = report = b"".join((envelope, body, fars, health, head))
        self._health, self._is_tidy = b"", False
        if self.tap and not self.tap.keep(self.reports, report):
            self.tap = None
        self.pass_on(report)

    def _tidy(self) -> None:
        """What takes long and can wait for a step with nothing else to do."""
        self._is_tidy = True
        if (self.reports + 1) % _REPORTS_PER_HEALTH:
            gc.collect()
        else:
            self._health = cbor.dumps(self.health())
            self._earlier_longest_ms, self._longest_ms = self._longest_ms, PERIOD_MS
