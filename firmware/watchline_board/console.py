"""The requests that a host may make over the serial port. Each is safe to repeat."""

import sys

import machine

from watchline_board import VERSION, patrol, storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_SETTINGS_BYTES = 8192


class Console:
    def __init__(self) -> None:
        self.patrol: patrol.Patrol | None = None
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
        else:
            raise ValueError("unknown request")
        return {}

    def _commit(self, checksum: bytes) -> None:
        if self._staged:
            patrol.check(storage.parse(self._staged))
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
            "micropython": list(sys.implementation.version[:3]),
            "board": machine.unique_id(),
            "fault": self.fault,
        }
        if self.patrol:
            status["camera"] = self.patrol.camera
            status["checksum"] = self.patrol.checksum
            status["holds"] = self.patrol.agent.swept()
            status["health"] = self.patrol.health()
        return status
