"""A patrol in the field: ESP-NOW for its neighbours and, if it has one, a broker for the host."""

from watchline_board import storage
from watchline_board.patrol import Patrol
from watchline_board.radio import Radio
from watchline_board.remote import Remote
from watchline_board.uplink import Uplink, set_calendar
from watchline_board.wifi import Wifi
from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import Health, Report, Settings, StoredSettings

_STILL_MS = const(300)  # after its goal last changed, a servo has stopped and the picture is steady
_CHUNK_BYTES = const(700)
_BACKLOG_BYTES = const(8192)  # of trace, kept while the broker is away


class FieldPatrol(Patrol):
    def __init__(self, settings: "StoredSettings") -> None:
        self.checksum = settings["checksum"]
        self._wifi = Wifi(settings["channel"], settings["wifi"])
        super().__init__(settings, Radio(), storage.STATE)
        self._remote: Remote | None = None
        self._traced: Any = self.agent if settings["trace"] else None
        self._chunks: list[bytes] = []
        if settings["broker"]:
            set_calendar(settings["issued_s"])
            self._remote = Remote(self, Uplink(settings["broker"]))

    @staticmethod
    def check(settings: "Settings") -> None:
        Patrol.check(settings)
        if settings["broker"]:
            Uplink(settings["broker"])

    def step(self, now_ms: int, elapsed_ms: int, late_ms: int) -> None:
        super().step(now_ms, elapsed_ms, late_ms)
        self._wifi.poll(elapsed_ms)
        if self._traced and len(self._traced.notes) >= _CHUNK_BYTES:
            self._cut_chunk()
        if self._remote:
            uplink, remote = self._remote.uplink, self._remote
            uplink.tell_moving(self.gimbal.still_ms < _STILL_MS)
            if self._chunks and uplink.mqtt.is_idle() and uplink.mqtt.connected:
                uplink.send(b"trace", self._chunks.pop(0))
            message = uplink.poll(elapsed_ms, self._wifi)
            if message:
                remote.take(*message)
            self.wants_restart = remote.restart_is_due(elapsed_ms)

    def health(self) -> "Health":
        health = super().health()
        if self._remote:
            uplink = self._remote.uplink
            health["refused"], health["unpublished"] = uplink.refused, uplink.mqtt.dropped
            health["broker"] = "connected" if uplink.mqtt.connected else uplink.mqtt.fault
        return health

    def stop(self) -> None:
        if self._remote:
            self._remote.uplink.mqtt.close("stopped")

    def pass_on(self, report: "Report") -> None:
        if self._traced:
            self._cut_chunk()
        if self._remote:
            report["ticket"] = self._remote.ticket
            self._remote.uplink.send_map(b"telemetry", report)

    def _cut_chunk(self) -> None:
        chunk = self._traced.take_chunk()
        if sum(map(len, self._chunks)) < _BACKLOG_BYTES:
            self._chunks.append(chunk)
