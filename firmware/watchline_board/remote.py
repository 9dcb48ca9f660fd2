"""What the host may ask over MQTT. Each request is safe to repeat.

A command must quote this boot's number, the present ticket and a recent report's count. The ticket
changes with every command, so none works twice, and one that is held back goes stale.

A request is opened, carried out and answered in separate steps, so that the motion goes on between.
"""

import sys

from watchline_board import VERSION, storage, unload
from watchline_board.ticks import PERIOD_MS
from watchline_core import cbor, const, table
from watchline_core.clock import MASK
from watchline_core.seal import Seal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from watchline_board.patrol import Patrol
    from watchline_board.uplink import Uplink
    from watchline_board.wifi import Wifi
    from watchline_core.typedefs import Command, Reply, RevisionSettings

_VERSION = const(b"\x01")
_MAP = const(0xB8)  # in CBOR: a map whose size is in the next byte
_LOADED_MS = const(30_000)  # after the last request: loading is slow, and a dashboard asks again
_FRESH_REPORTS = const(20)  # about 10 s
_TRIAL_MS = const(60_000)  # new firmware that the host has not confirmed by then is given up
_RESTART_MS = const(300)  # for the reply to get out
_KEYS_PER_STEP = const(6)  # of a reply


def _load(*names: str) -> "Iterator[None]":
    """One module in a step: finding it on the flash takes a chip that long."""
    for name in names:
        if name not in sys.modules:
            __import__(name)
            yield


class Remote:
    def __init__(
        self, patrol: "Patrol", wifi: "Wifi", uplink: "Uplink", build: str, on_trial: bool
    ) -> None:
        self._patrol, self._wifi, self._uplink, self._build = patrol, wifi, uplink, build
        self._seal: Seal | None = None
        self._task: Iterator[None] | None = None
        self._loaded_ms = _LOADED_MS
        self._on_trial = on_trial
        self._waiting_s = 0  # the date of a staged revision that waits for the trial to end
        self.restart_ms = _TRIAL_MS if self._on_trial else -1

    def is_busy(self) -> bool:
        return self._task is not None

    def take(self, topic: bytes, payload: bytes, retained: bool) -> None:
        self._task, self._loaded_ms = self._handle(topic, payload, retained), _LOADED_MS

    def serve(self, elapsed_ms: int) -> bool:
        """One step's worth. Returns whether there is a reason to stay loaded."""
        if self.restart_ms > _RESTART_MS:
            self.restart_ms = max(0, self.restart_ms - elapsed_ms)
        elif self.restart_ms > 0:  # the reply needs some steps, however long its request took
            self.restart_ms = max(0, self.restart_ms - PERIOD_MS)
        if not self._task:
            self._loaded_ms -= elapsed_ms
        else:
            try:
                next(self._task)
            except (StopIteration, MemoryError):  # the patrol matters more, and the host asks again
                self._task = None
        return self._loaded_ms > 0 or self.restart_ms >= 0

    def _handle(self, topic: bytes, payload: bytes, retained: bool) -> "Iterator[None]":
        yield  # this step may have loaded the module
        yield from _load("watchline_core.cbor_decoder")
        is_command = topic == self._uplink.root + b"command"
        message = None if is_command and retained else self._open(topic, payload)
        del payload
        if message is None:
            self._uplink.refused += 1
            return
        yield
        reply = self._answer(is_command, message)
        if reply is None:
            return
        if not reply and message["do"] == "status":
            yield from self._add_status(reply)
        elif not reply and message["do"] == "logs":
            yield from self._add_logs(reply)
        patrol = self._patrol
        reply.update({"id": message.get("id"), "boot": patrol.boot, "ticket": patrol.ticket})
        del message
        text = bytes((_MAP, len(reply)))
        for number, key in enumerate(sorted(reply)):
            if number % _KEYS_PER_STEP == 0:
                yield
            text += cbor.dumps(key) + cbor.dumps(reply[key])  # type: ignore[literal-required]
        self._uplink.send_padded(b"reply", text)

    def _open(self, topic: bytes, payload: bytes) -> "Any":
        """The map in an authentic message, or None."""
        from watchline_core import cbor_decoder

        try:
            if bytes(payload[:1]) == _VERSION:
                self._seal = self._seal or Seal(self._uplink.key, b"mqtt")
                body = cbor_decoder.loads(self._seal.open(_VERSION + topic, payload[1:]) or b"")
                return body if isinstance(body, dict) else None
        except (MemoryError, ValueError):
            pass
        return None

    def _answer(self, is_command: bool, message: "Any") -> "Reply | None":
        patrol = self._patrol
        if 0 <= self.restart_ms <= _RESTART_MS:
            return None
        try:
            if not is_command:
                # The broker keeps the latest revision for boards that were away when it came.
                if message["issued_s"] > patrol.about["issued_s"]:
                    self._stage(message)
                    self._commit(message["issued_s"])
                return None
            age = (patrol.reports - message["count"]) & MASK
            if (message["boot"], message["ticket"]) != (patrol.boot, patrol.ticket) or (
                age > _FRESH_REPORTS
            ):
                self._uplink.refused += 1
                return None
            patrol.ticket = (patrol.ticket + 1) & MASK
            return self._do(message)
        except (ArithmeticError, LookupError, MemoryError, OSError, TypeError, ValueError) as error:
            return {"error": f"{type(error).__name__}: {error}"}

    def _do(self, request: "Command") -> "Reply":
        if request["do"] == "steer":
            self._patrol.agent.steer(*request["how"])
        elif request["do"] == "stage":
            self._stage(request["revision"])
        elif request["do"] == "commit":
            self._commit(request["issued_s"])
        elif request["do"] == "trace":
            from watchline_board import revising

            revising.rewrite(storage.SETTINGS, {"trace": request["on"]})
            self.restart_ms = _RESTART_MS
        elif request["do"] == "end_trial":
            self._end_trial(request["keep"])
        elif request["do"] == "update":
            from watchline_board import update

            reply = update.do(request)
            if request["step"] == "activate":
                self.restart_ms = _RESTART_MS
            return reply
        elif request["do"] not in ("status", "logs"):
            raise ValueError("unknown request")
        return {}

    def _add_status(self, reply: "Reply") -> "Iterator[None]":
        yield from _load("watchline_core.report", "watchline_core.status")
        from watchline_core.status import last_report, link_status, timetable

        patrol = self._patrol
        reply["health"] = patrol.health()
        yield
        reply.update(timetable(patrol.agent))
        reply.update(patrol.about)
        reply.update({"firmware": VERSION, "build": self._build, "on_trial": self._on_trial})
        reply["report"] = last_report(patrol.last_report)
        reply["tables"], reply["links"] = table.VERSION, link_status(patrol.agent)
        reply["heads"] = ["pelco-d"]

    def _add_logs(self, reply: "Reply") -> "Iterator[None]":
        try:
            yield from _load("watchline_board.network_status", "watchline_board.crashes")
            from watchline_board import crashes, network_status

            reply.update(network_status.describe(self._wifi, self._uplink))
            reply["crashes"] = crashes.read()
        finally:
            unload("network_status", "crashes")

    def _end_trial(self, keep: bool) -> None:
        if self._on_trial and keep:
            from watchline_board import slots

            slots.mark(slots.RUNNING)
            self._on_trial, self.restart_ms = False, -1
            self._commit(self._waiting_s)
        elif self._on_trial:
            self.restart_ms = _RESTART_MS

    def _commit(self, issued_s: int) -> None:
        if issued_s > self._patrol.about["issued_s"]:
            from watchline_board import revising

            staged = revising.staged(issued_s)
            if self._on_trial:  # a restart would hand it to the old firmware, which may not know it
                self._waiting_s = issued_s
            else:
                revising.switch_to(self._patrol, staged)
                self.restart_ms = _RESTART_MS

    def _stage(self, revision: "RevisionSettings") -> None:
        from watchline_board import revising

        revising.stage(self._patrol, revision)
