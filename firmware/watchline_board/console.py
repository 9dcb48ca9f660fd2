"""The requests that a host may make over the serial port. Each is safe to repeat."""

import sys

import machine

from watchline_board import VERSION, slots, storage
from watchline_board.field import FieldPatrol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from watchline_board.harness import Harness

MAX_SETTINGS_BYTES = 8192


class Console:
    def __init__(self) -> None:
        self.patrol: FieldPatrol | None = None
        self.harness: Harness | None = None  # while there is one, it runs in the patrol's place
        self.fault = ""  # why the board is not patrolling, if it should be
        self.has_new_settings = False
        self._staged = b""

    def answer(self, request: "dict[str, Any]") -> "dict[str, Any]":
        try:
            reply = self._do(request)
        except (ArithmeticError, LookupError, MemoryError, OSError, TypeError, ValueError) as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        reply["id"] = request.get("id")
        return reply

    def _do(self, request: "dict[str, Any]") -> "dict[str, Any]":
        command = request["do"]
        if command == "status":
            return self._status()
        if command == "stage":
            at, data = request["at"], request["data"]
            if not 0 <= at <= len(self._staged) or at + len(data) > MAX_SETTINGS_BYTES:
                raise ValueError("chunk out of place")
            self._staged = self._staged[:at] + data
        elif command == "commit":
            self._commit(request["checksum"])
        elif command == "harness_start":
            self._start_harness()
        elif command in ("harness_feed", "harness_end") and self.harness:
            return self.harness.answer(request)
        else:
            raise ValueError("unknown request")
        return {}

    def _start_harness(self) -> None:
        if self._staged or not self.harness:
            storage.parse(self._staged)
            if self.patrol:
                self.patrol.stop()
            self.patrol = self.harness = None  # there is no room for two
            from watchline_board.harness import Harness

            try:
                self.harness = Harness(self._staged)
            finally:
                self._staged = b""
                self.has_new_settings = not self.harness  # take up the patrol again

    def _commit(self, checksum: bytes) -> None:
        if self._staged:
            settings = storage.parse(self._staged)
            FieldPatrol.check(settings)
            if self.patrol:
                self.patrol.hand_over(settings)
            storage.write(storage.SETTINGS, self._staged)
            self._staged = b""
            self.has_new_settings = True
        # With nothing staged this is a repeat, or the board has rebooted since the first chunk.
        stored = storage.read(storage.SETTINGS)
        if stored is None or stored["checksum"] != checksum:
            raise ValueError("the settings did not arrive whole")

    def _status(self) -> "dict[str, Any]":
        status: dict[str, Any] = {
            "firmware": VERSION,
            "build": slots.build(),
            "micropython": list(sys.implementation.version[:3]),
            "board": machine.unique_id(),
            "fault": self.fault,
        }
        if self.patrol:
            status.update(self.patrol.about)
            status["checksum"] = self.patrol.checksum
            status["holds"] = self.patrol.agent.swept()
            status["report"] = self.patrol.last_report
            status["health"] = self.patrol.health()
        return status
