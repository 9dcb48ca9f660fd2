"""A patrol in the field: ESP-NOW for its neighbours and, if it has one, a broker for the host."""

from watchline_board import storage
from watchline_board.patrol import Patrol
from watchline_board.radio import Radio
from watchline_board.remote import Remote
from watchline_board.uplink import Uplink, set_calendar
from watchline_board.wifi import Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STILL_MS = 300  # after its goal last changed, a servo has stopped and the picture is steady
_CHUNK_BYTES = 700
_BACKLOG_BYTES = 8192  # of trace, kept while the broker is away


class FieldPatrol(Patrol):
    def __init__(self, settings: "dict[str, Any]") -> None:
        self._wifi = Wifi(settings["channel"], settings["wifi"])
        super().__init__(settings, Radio(), storage.STATE)
        self._links: tuple[Uplink, Remote] | None = None
        self._traced: Any = self.agent if settings["trace"] else None
        self._chunks: list[bytes] = []
        if settings["broker"]:
            set_calendar(settings["issued_s"])
            uplink = Uplink(settings["broker"])
            self._links = (uplink, Remote(self, uplink))

    @staticmethod
    def check(settings: "dict[str, Any]") -> None:
        Patrol.check(settings)
        if settings["broker"]:
            Uplink(settings["broker"])

    def step(self, now_ms: int, elapsed_ms: int, late_ms: int) -> None:
        super().step(now_ms, elapsed_ms, late_ms)
        self._wifi.poll(elapsed_ms)
        if self._traced and len(self._traced.notes) >= _CHUNK_BYTES:
            self._cut_chunk()
        if self._links:
            uplink, remote = self._links
            uplink.tell_moving(self.gimbal.still_ms < _STILL_MS)
            if self._chunks and uplink.mqtt.is_idle() and uplink.mqtt.connected:
                uplink.send(b"trace", self._chunks.pop(0))
            message = uplink.poll(elapsed_ms, self._wifi)
            if message:
                remote.take(*message)
            self.wants_restart = remote.restart_is_due(elapsed_ms)

    def health(self) -> "dict[str, Any]":
        health = super().health()
        if self._links:
            uplink = self._links[0]
            health.update(refused=uplink.refused, unpublished=uplink.mqtt.dropped)
            health["broker"] = "connected" if uplink.mqtt.connected else uplink.mqtt.fault
        return health

    def stop(self) -> None:
        if self._links:
            self._links[0].mqtt.close("stopped")

    def pass_on(self, report: "dict[str, Any]") -> None:
        if self._traced:
            self._cut_chunk()
        if self._links:
            report["ticket"] = self._links[1].ticket
            self._links[0].send_map(b"telemetry", report)

    def _cut_chunk(self) -> None:
        chunk = self._traced.take_chunk()
        if sum(map(len, self._chunks)) < _BACKLOG_BYTES:
            self._chunks.append(chunk)
