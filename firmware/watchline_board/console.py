"""The requests that a host may make over the serial port. Each is safe to repeat."""

import sys

import machine

from watchline_board import VERSION, slots, storage, strikes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from watchline_board.field import FieldPatrol
    from watchline_board.harness import Harness
    from watchline_board.jog import Jog

MAX_SETTINGS_BYTES = 8192


class Console:
    def __init__(self) -> None:
        self.patrol: FieldPatrol | None = None
        self.harness: Harness | Jog | None = None  # it runs in the patrol's place
        self.fault = ""  # why the board is in safe mode, if it is
        self.has_new_settings = self.wants_restart = False
        self.staged = b""

    def answer(self, request: "dict[str, Any]") -> "dict[str, Any]":
        try:
            reply = self._do(request)
        except Exception as error:  # no request, however odd, may end the patrol
            reply = {"error": f"{type(error).__name__}: {error}"}
        reply["id"] = request.get("id")
        return reply

    def stop_patrol(self) -> None:
        if self.patrol:
            self.patrol.stop()
        self.patrol = self.harness = None

    def _do(self, request: "dict[str, Any]") -> "dict[str, Any]":
        command = request["do"]
        if command == "status":
            return self._status()
        if command == "stage":
            at, data = request["at"], request["data"]
            if not 0 <= at <= len(self.staged) or at + len(data) > MAX_SETTINGS_BYTES:
                raise ValueError("chunk out of place")
            self.staged = self.staged[:at] + data
        elif command == "tap":
            if self.patrol:
                from watchline_board.tap import Tap

                self.patrol.tap = self.patrol.tap or Tap()
                reply: dict[str, Any] = self.patrol.tap.exchange(request)
                return reply
        elif command == "harness_start":
            self._start_harness()
        elif command in ("harness_feed", "harness_end", "jog"):
            if not self.harness:
                raise ValueError("the job has ended")
            return self.harness.answer(request)
        else:
            from watchline_board import service

            try:
                return service.do(self, request)
            finally:
                _unload("service", "crashes")
        return {}

    def _start_harness(self) -> None:
        if self.staged or not self.harness:
            storage.parse(self.staged)
            self.stop_patrol()  # there is no room for two
            from watchline_board.harness import Harness

            try:
                self.harness = Harness(self.staged)
            finally:
                self.staged = b""
                self.has_new_settings = not self.harness  # take up the patrol again

    def _status(self) -> "dict[str, Any]":
        status: dict[str, Any] = {
            "firmware": VERSION,
            "build": slots.build(),
            "micropython": list(sys.implementation.version[:3]),
            "machine": sys.implementation._machine,
            "board": machine.unique_id(),
            "fault": self.fault,
            "lent": bool(self.harness),
            "failed_starts": max(0, strikes.count() - bool(self.patrol)),
            "reset_cause": machine.reset_cause(),
        }
        if self.patrol:
            status.update(self.patrol.about)
            status["checksum"] = self.patrol.checksum
            status["holds"] = self.patrol.agent.swept()
            status["report"] = self.patrol.last_report
            status["health"] = self.patrol.health()
        return status


def _unload(*names: str) -> None:
    """Give these modules' memory back."""
    for name in names:
        if sys.modules.pop("watchline_board." + name, None):
            delattr(sys.modules["watchline_board"], name)
