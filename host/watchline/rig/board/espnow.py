"""`espnow`, with the limits of version 1: 250-byte frames, 20 peers and a ring that overflows."""

import errno
import struct

import micropython
from micropython import const

from . import kinds, time
from .network import station
from .wire import handlers, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_DATA_LEN = 250
MAX_TOTAL_PEER_NUM = 20

_ERRORS = ("NOT_INIT", "ARG", "NO_MEM", "FULL", "NOT_FOUND", "INTERNAL", "EXIST", "IF")
_RECORD, _RECORD_BYTES = "<BIxx6s", 13  # size, arrival, address: the real ring's cost per frame
_QUEUE_FRAMES = const(8)  # that the driver holds for sending
_QUEUE_WAIT_MS = const(2000)
_REPLY_WAIT_MS = const(100)
_RSSI = const(-60)


def _error(name: str) -> OSError:
    return OSError(-12389 - _ERRORS.index(name), "ESP_ERR_ESPNOW_" + name)


def _address(address: bytes) -> bytes:
    if len(address) != 6:
        raise ValueError("invalid buffer length")
    return bytes(address)


class _Senders:
    """`peers_table`: it gains an entry for every sender, and cannot be pruned."""

    def __init__(self) -> None:
        self.entries: dict[bytes, list[int]] = {}

    def __getitem__(self, address: bytes) -> list[int]:
        return self.entries[address]

    def __len__(self) -> int:
        return len(self.entries)


class _ESPNow:
    def __init__(self) -> None:
        self.peers_table = _Senders()
        self._settings = {"rxbuf": 526, "timeout_ms": 300_000}
        self._ring: Any = None
        self._ring_bytes = 0
        self._peers: list[bytes] = []
        self._stats = [0] * 5  # sent, answered, failed, received, dropped
        self._pair: list[Any] = [None, bytearray(MAX_DATA_LEN)]
        handlers[kinds.FRAME] = self._hear
        handlers[kinds.SENT] = self._hear_reply

    def active(self, on: bool | None = None) -> bool:
        if on and self._ring is None:
            self._ring_bytes = self._settings["rxbuf"]
            self._ring = micropython.RingIO(self._ring_bytes)
        elif on is not None and not on:
            self._ring = None
            self._peers = []
            self._stats[0] = self._stats[1]
        return self._ring is not None

    def config(self, name: str = "", **values: int) -> int | None:
        if any(key not in self._settings for key in values):
            raise TypeError("extra keyword arguments given")
        self._settings.update(values)
        return self._settings[name] if name else None

    def add_peer(self, address: bytes) -> None:
        self._require_active()
        if _address(address) in self._peers:
            raise _error("EXIST")
        if len(self._peers) == MAX_TOTAL_PEER_NUM:
            raise _error("FULL")
        self._peers.append(bytes(address))

    def del_peer(self, address: bytes) -> None:
        self._require_peer(address)
        self._peers.remove(address)

    def send(self, address: bytes, data: bytes, sync: bool = True) -> bool:
        self._require_peer(address)
        if not station.active:
            raise _error("IF")
        if len(data) > MAX_DATA_LEN:
            raise _error("ARG")
        if sync and not self._drain(0, _REPLY_WAIT_MS):
            raise OSError(errno.ETIMEDOUT)
        if not self._drain(_QUEUE_FRAMES - 1, _QUEUE_WAIT_MS):
            raise _error("NO_MEM")
        failures = self._stats[2]
        self._stats[0] += 1
        wire.tell(kinds.SEND, bytes(address) + data)
        if sync and not self._drain(0, _REPLY_WAIT_MS):
            raise OSError(errno.ETIMEDOUT)
        return not sync or failures == self._stats[2]

    def any(self) -> bool:
        self._require_active()
        return bool(self._ring.any())

    def irecv(self, timeout_ms: int | None = None) -> "Any":
        """The list and its bytearray are the same on every call."""
        left_ms = self._settings["timeout_ms"] if timeout_ms is None else timeout_ms
        while not self.any():
            if not left_ms:
                return None, None
            left_ms -= 1
            time.sleep_ms(1)
        size, arrived_ms, address = struct.unpack(_RECORD, self._ring.read(_RECORD_BYTES))
        self.peers_table.entries[address] = [_RSSI, arrived_ms]
        self._pair[0] = address
        self._pair[1][:] = self._ring.read(size)
        return self._pair

    def recv(self, timeout_ms: int | None = None) -> "Any":
        address, data = self.irecv(timeout_ms)
        return [address, bytes(data)] if address else (None, None)

    def stats(self) -> tuple[int, ...]:
        return tuple(self._stats)

    def _drain(self, pending: int, timeout_ms: int) -> bool:
        while self._stats[0] - self._stats[1] > pending:
            if not timeout_ms:
                return False
            timeout_ms -= 1
            time.sleep_ms(1)
        return True

    def _require_active(self) -> None:
        if self._ring is None:
            raise _error("NOT_INIT")

    def _require_peer(self, address: bytes) -> None:
        self._require_active()
        if _address(address) not in self._peers:
            raise _error("NOT_FOUND")

    def _hear(self, t_us: int, payload: bytes) -> None:
        if self._ring is None or not station.hears(t_us):
            return
        size = len(payload) - 6
        if _RECORD_BYTES + size >= self._ring_bytes - 1 - self._ring.any():
            self._stats[4] += 1
            return
        self._stats[3] += 1
        arrived_ms = time.uptime_us(t_us) // 1000 & 0xFFFFFFFF
        self._ring.write(struct.pack("<BIxx", size, arrived_ms) + payload)

    def _hear_reply(self, _: int, acknowledged: bytes) -> None:
        self._stats[1] += 1
        self._stats[2] += not acknowledged[0]


_singleton = _ESPNow()


def ESPNow() -> _ESPNow:
    return _singleton
