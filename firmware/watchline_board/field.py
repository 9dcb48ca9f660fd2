"""A patrol in the field: ESP-NOW for its neighbours and, if it has one, a broker for the host."""

from watchline_board import storage, unload
from watchline_board.patrol import Patrol
from watchline_board.radio import Radio
from watchline_board.uplink import Uplink, set_calendar
from watchline_board.wifi import Wifi
from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_board.remote import Remote
    from watchline_core.typedefs import Health, StoredSettings

_IDLE_MS = const(200)  # between two looks at a network that has nothing to do
_SERVE_MS = const(12)  # later in a step than this, the network waits for the next
_CHUNK_BYTES = const(700)
_BACKLOG_BYTES = const(8192)  # of trace, kept while the broker is away


class FieldPatrol(Patrol):
    def __init__(self, settings: "StoredSettings") -> None:
        self.checksum = settings["checksum"]
        self.wifi = Wifi(settings["channel"], settings["wifi"])
        super().__init__(settings, Radio(), storage.STATE)
        self.uplink: Uplink | None = None
        self._remote: Remote | None = None  # only while the host asks things
        self._traced: Any = self.agent if settings["trace"] else None
        self._chunks: list[bytearray] = []
        if self._traced:  # the first chunk holds all the tables, and may have no room to grow
            self._cut_chunk()
        self._unserved_ms = self._idle_ms = 0
        self._was_moving = False
        if settings["broker"]:
            from watchline_board import slots

            self._build = slots.build()
            set_calendar(settings["issued_s"])
            self.uplink = Uplink(settings["broker"])
            if slots.is_on_trial():  # which it ends, unless the host does
                from watchline_board import remote

                self._remote = remote.Remote(self, self.wifi, self.uplink, self._build, True)
            else:
                unload("slots")

    def work(self, elapsed_ms: int) -> bool:
        Patrol.work(self, elapsed_ms)
        self._unserved_ms += elapsed_ms
        is_moving = self.head.is_moving()
        if self._unserved_ms < self._idle_ms and is_moving == self._was_moving:
            return False
        if self.spent_ms() >= _SERVE_MS and self._unserved_ms < 2 * _IDLE_MS:
            return False
        elapsed_ms, self._unserved_ms, self._idle_ms = self._unserved_ms, 0, _IDLE_MS
        self._was_moving = is_moving
        self.wifi.poll(elapsed_ms)
        if self._traced and len(self._traced.notes) >= _CHUNK_BYTES:
            self._cut_chunk()
        return self._serve(self.uplink, elapsed_ms) if self.uplink else False

    def health(self) -> "Health":
        health = super().health()
        if uplink := self.uplink:
            health["refused"], health["unpublished"] = uplink.refused, uplink.mqtt.dropped
            health["broker"] = uplink.mqtt.fault or ("connected" if uplink.mqtt.connected else "")
        return health

    def stop(self) -> None:
        if self.uplink:
            self.uplink.mqtt.close("stopped")

    def pass_on(self, report: bytes) -> None:
        self._idle_ms = 0
        if self._traced:
            self._cut_chunk()
        if self.uplink:
            self.uplink.send_padded(b"telemetry", report)

    def _serve(self, uplink: Uplink, elapsed_ms: int) -> bool:
        """Returns whether the board must restart."""
        mqtt = uplink.mqtt
        uplink.tell_moving(self._was_moving)
        if self._chunks and mqtt.connected and mqtt.is_idle():
            uplink.send(b"trace", self._chunks.pop(0))
        if not self._remote or not self._remote.is_busy():
            self._take(uplink, mqtt.poll(elapsed_ms, self.wifi.connected))
        if self._remote or (self._chunks and mqtt.connected) or not mqtt.is_idle():
            self._idle_ms = 0
        return self._serve_remote(self._remote, elapsed_ms) if self._remote else False

    def _take(self, uplink: Uplink, message: tuple[bytes, bytes, bool] | None) -> None:
        if message and not self._remote:
            self._load_remote(uplink)
        if message and self._remote:
            self._remote.take(*message)

    def _load_remote(self, uplink: Uplink) -> None:
        try:
            from watchline_board.remote import Remote

            self._remote = Remote(self, self.wifi, uplink, self._build, False)
        except MemoryError:  # the patrol matters more, and the host asks again
            uplink.refused += 1

    def _serve_remote(self, remote: "Remote", elapsed_ms: int) -> bool:
        if not remote.serve(elapsed_ms):
            self._remote = None
            unload("remote", "revising", "head_kinds", "update", "slots")
            unload("status", "report", "cbor_decoder")
        return not remote.restart_ms

    def _cut_chunk(self) -> None:
        chunk = self._traced.take_chunk()
        if sum(map(len, self._chunks)) < _BACKLOG_BYTES:
            self._chunks.append(chunk)
