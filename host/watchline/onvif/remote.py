"""A hosted camera's reports and its answers to commands, as a board gives them.

A command must quote this start's number, the present ticket and a recent report's count, so none
works twice and one that is held back goes stale.
"""

import secrets
import struct
from importlib.metadata import version
from typing import Any

import cbor2

from watchline.onvif.head import OnvifHead
from watchline.protocol.numbers import MODES
from watchline.sim.board import SimBoard
from watchline_core import table
from watchline_core.clock import MASK
from watchline_core.report import ENVELOPE, HEAD_REPORT_VERSION
from watchline_core.status import last_report, link_status, timetable
from watchline_core.typedefs import Health, Reply, RevisionSettings

_REPORTS_PER_HEALTH = 10
_FRESH_REPORTS = 20
_POWER_ON = 1  # as a board's cause of its last reset
_VERSION = version("watchline")


class HostedRemote:
    """For one start of an agent. `late_ms` is the latest that a move has been since the health."""

    def __init__(self, board: SimBoard, head: OnvifHead, revision: RevisionSettings) -> None:
        assert board.agent
        self.agent, self.late_ms = board.agent, 0
        self._head, config = head, revision["brief"]
        self._about: Reply = {
            "camera": board.name,
            "issued_s": revision["issued_s"],
            "site": revision["site"],
            "trajectory": revision["trajectory"],
            "terms": config["terms"],
            "backup": config.get("backup", 0),
            "algorithm": config["algorithm"],
            "heading_mdeg": revision["mount"]["heading_mdeg"],
            "firmware": _VERSION,
            "build": "patrol",
            "tables": table.VERSION,
            "trace": False,
            "on_trial": False,
        }
        self._fars = struct.pack(f">{len(board.fars)}I", *board.fars)
        self._boot, self._count, self._ticket = secrets.randbelow(MASK), 0, 0
        self._last = b""

    def report(self, body: bytes, of_head: bytes) -> bytes:
        self._count, health = (self._count + 1) & MASK, b""
        if not self._count % _REPORTS_PER_HEALTH:
            health, self.late_ms = cbor2.dumps(self._health()), 0
        parts = body, self._fars, health
        numbers = HEAD_REPORT_VERSION, self._boot, self._count, self._ticket, *map(len, parts)
        self._last = b"".join((struct.pack(ENVELOPE, *numbers), *parts, of_head))
        return self._last

    def answer(self, command: Any) -> Reply | None:
        """None for one that is stale."""
        try:
            is_fresh = (self._count - command["count"]) & MASK <= _FRESH_REPORTS
            if not is_fresh or (command["boot"], command["ticket"]) != (self._boot, self._ticket):
                return None
        except (LookupError, TypeError):
            return None
        self._ticket = (self._ticket + 1) & MASK
        asked: Reply = {"id": command.get("id"), "boot": self._boot, "ticket": self._ticket}
        return self._do(command) | asked

    def _do(self, command: dict[str, Any]) -> Reply:
        agent = self.agent
        match command:
            case {"do": "status"}:
                now: Reply = {"health": self._health(), "links": link_status(agent)}
                return self._about | timetable(agent) | now | {"report": last_report(self._last)}
            case {"do": "steer", "how": [int(mode), int(edge), int(distance), int(for_ms)]} if (
                0 <= mode < len(MODES) and 0 <= edge < len(agent.borders) and for_ms >= 0
            ):
                agent.steer(mode, edge, distance, for_ms)
                return {}
        return {"error": "it is an ONVIF camera, which `watchline patrol` drives with no board"}

    def _health(self) -> Health:
        health = self.agent.counters()
        health["heap_bytes"], health["reset_cause"], health["late_ms"] = 0, _POWER_ON, self.late_ms
        health["beacons_heard"] = health["beacons_missed"] = 0  # it has no radio to lose any
        health["site"], health["trajectory"] = self._about["site"], self._about["trajectory"]
        if stepper := self._head.stepper:
            trouble = self._head.trouble.removeprefix(f"camera {self._about['camera']!r}: ")
            stepper.add_health(health, trouble)
        return health
