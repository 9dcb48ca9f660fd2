"""What the host may ask over MQTT. Each request is safe to repeat.

A command must quote this boot's number, the present ticket and a recent report's count. The ticket
changes with every command, so none works twice, and one that is held back goes stale.
"""

import os

from watchline_board import VERSION, slots, storage
from watchline_core import const, table
from watchline_core.clock import MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_board.patrol import Patrol
    from watchline_board.uplink import Uplink
    from watchline_core.typedefs import Command, Reply, RevisionSettings, Settings

_FRESH_REPORTS = const(20)  # about 10 s
_TRIAL_MS = const(60_000)  # new firmware that the host has not confirmed by then is given up
_RESTART_MS = const(200)  # for the reply to get out
_REVISED = ("issued_s", "site", "trajectory", "brief", "mount")


class Remote:
    def __init__(self, patrol: "Patrol", uplink: "Uplink") -> None:
        self.ticket = 0
        self._patrol, self.uplink = patrol, uplink
        self._on_trial = slots.is_on_trial()
        self._waiting_s = 0  # the date of a staged revision that waits for the trial to end
        self._restart_ms = _TRIAL_MS if self._on_trial else -1

    def restart_is_due(self, elapsed_ms: int) -> bool:
        if self._restart_ms > 0:
            self._restart_ms = max(0, self._restart_ms - elapsed_ms)
        return not self._restart_ms

    def take(self, is_command: bool, message: "Any") -> None:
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
                self.uplink.refused += 1
                return
            self.ticket = (self.ticket + 1) & MASK
            reply = self._do(message)
        except (ArithmeticError, LookupError, MemoryError, OSError, TypeError, ValueError) as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        reply.update({"id": message.get("id"), "boot": patrol.boot, "ticket": self.ticket})
        self.uplink.send_map(b"reply", reply)

    def _do(self, request: "Command") -> "Reply":
        patrol = self._patrol
        if request["do"] == "status":
            status = patrol.agent.timetable()
            status.update(patrol.about)
            status.update({"firmware": VERSION, "build": slots.build(), "on_trial": self._on_trial})
            status.update({"health": patrol.health(), "report": patrol.last_report})
            status["tables"], status["links"] = table.VERSION, patrol.agent.link_status()
            return status
        if request["do"] == "steer":
            patrol.agent.steer(*request["how"])
        elif request["do"] == "stage":
            self._stage(request["revision"])
        elif request["do"] == "commit":
            self._commit(request["issued_s"])
        elif request["do"] == "trace":
            self._rewrite(storage.SETTINGS, {"trace": request["on"]})
            self._restart_ms = _RESTART_MS
        elif request["do"] == "end_trial":
            self._end_trial(request["keep"])
        elif request["do"] == "update":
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
            self._commit(self._waiting_s)
        elif self._on_trial:
            self._restart_ms = _RESTART_MS

    def _stage(self, revision: "RevisionSettings") -> None:
        if revision["issued_s"] <= self._patrol.about["issued_s"]:
            raise ValueError("not newer than the running revision")
        revised = {key: revision[key] for key in _REVISED}  # type: ignore[literal-required]
        self._patrol.gimbal.require_travel(revision["mount"])
        self._rewrite(storage.STAGED, revised)

    def _commit(self, issued_s: int) -> None:
        if issued_s <= self._patrol.about["issued_s"]:
            return
        staged: Settings | None = storage.read(storage.STAGED)
        if not staged or staged["issued_s"] != issued_s:
            raise ValueError("that revision is not staged")
        if self._on_trial:  # a restart would hand it to the old firmware, which may not know it
            self._waiting_s = issued_s
            return
        self._patrol.hand_over(staged)
        os.rename(storage.STAGED, storage.SETTINGS)
        self._restart_ms = _RESTART_MS

    def _rewrite(self, name: str, changes: dict[str, object]) -> None:
        settings: Any = storage.read(storage.SETTINGS) or {}
        del settings["checksum"]
        settings.update(changes)
        self._patrol.check(settings)
        storage.write(name, storage.pack(settings))
