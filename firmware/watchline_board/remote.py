"""What the host may ask over MQTT. Each request is safe to repeat.

A command must quote this boot's number, the present ticket and a recent report's count. The ticket
changes with every command, so none works twice, and one that is held back goes stale.
"""

from watchline_board import VERSION, slots, storage
from watchline_core import cbor
from watchline_core.clock import MASK
from watchline_core.lines import checksum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from watchline_board.patrol import Patrol
    from watchline_board.uplink import Uplink

_FRESH_REPORTS = 20  # about 10 s
_TRIAL_MS = 60_000  # new firmware that the host has not confirmed by then is given up
_RESTART_MS = 200  # for the reply to get out
_STAGED = "staged.cbor"
_REVISED = ("issued_s", "site", "trajectory", "brief", "mount")


class Remote:
    def __init__(self, patrol: "Patrol", uplink: "Uplink") -> None:
        self.ticket = 0
        self._patrol, self._uplink = patrol, uplink
        self._on_trial = slots.is_on_trial()
        self._restart_ms = _TRIAL_MS if self._on_trial else -1

    def restart_is_due(self, elapsed_ms: int) -> bool:
        if self._restart_ms > 0:
            self._restart_ms = max(0, self._restart_ms - elapsed_ms)
        return not self._restart_ms

    def take(self, is_command: bool, message: "dict[str, Any]") -> None:
        patrol = self._patrol
        if 0 <= self._restart_ms <= _RESTART_MS:
            return
        try:
            if not is_command:
                # The broker keeps the latest revision for boards that were away when it came.
                if message["issued_s"] > patrol.about["issued_s"]:
                    self._stage(message)
                    self._commit(message["issued_s"])
                return
            age = (patrol.reports - message["count"]) & MASK
            if (message["boot"], message["ticket"]) != (patrol.boot, self.ticket) or (
                age > _FRESH_REPORTS
            ):
                self._uplink.refused += 1
                return
            self.ticket = (self.ticket + 1) & MASK
            reply = self._do(message)
        except (ArithmeticError, LookupError, MemoryError, OSError, TypeError, ValueError) as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        reply.update(id=message.get("id"), boot=patrol.boot, ticket=self.ticket)
        self._uplink.send_map(b"reply", reply)

    def _do(self, request: "dict[str, Any]") -> "dict[str, Any]":
        command, patrol = request["do"], self._patrol
        if command == "status":
            status = dict(patrol.about, **patrol.agent.timetable())
            status.update(firmware=VERSION, build=slots.build(), on_trial=self._on_trial)
            return dict(status, health=patrol.health(), report=patrol.last_report)
        if command == "steer":
            patrol.agent.steer(*request["how"])
        elif command == "stage":
            self._stage(request["revision"])
        elif command == "commit":
            self._commit(request["issued_s"])
        elif command == "trace":
            self._rewrite(storage.SETTINGS, {"trace": request["on"]})
            self._restart_ms = _RESTART_MS
        elif command == "end_trial":
            self._end_trial(request["keep"])
        elif command == "update":
            from watchline_board import update

            reply = update.do(request)
            if request["step"] == "activate":
                self._restart_ms = _RESTART_MS
            return reply
        else:
            raise ValueError("unknown request")
        return {}

    def _end_trial(self, keep: bool) -> None:
        if self._on_trial and keep:
            slots.mark(slots.RUNNING)
            self._on_trial, self._restart_ms = False, -1
        elif self._on_trial:
            self._restart_ms = _RESTART_MS

    def _stage(self, revision: "dict[str, Any]") -> None:
        if revision["issued_s"] <= self._patrol.about["issued_s"]:
            raise ValueError("not newer than the running revision")
        self._rewrite(_STAGED, {key: revision[key] for key in _REVISED})

    def _commit(self, issued_s: int) -> None:
        if issued_s <= self._patrol.about["issued_s"]:
            return
        staged = storage.read(_STAGED)
        if not staged or staged["issued_s"] != issued_s:
            raise ValueError("that revision is not staged")
        self._patrol.hand_over(staged)
        storage.rename(_STAGED, storage.SETTINGS)
        self._restart_ms = _RESTART_MS

    def _rewrite(self, name: str, changes: "dict[str, Any]") -> None:
        settings = storage.read(storage.SETTINGS) or {}
        del settings["checksum"]
        settings.update(changes)
        self._patrol.check(settings)
        body = cbor.dumps(settings)
        storage.write(name, body + checksum(body))
