"""The time that the firmware's work would take on a chip. docs/runs.md gives the method.

The firmware calls `_work` as it goes, and the stand-ins call `_pause` (metering.py puts both in).
It also stands in for those parts of `gc`, `hashlib` and `cryptolib` that take long.
"""

import builtins
import gc
import hashlib

import cryptolib

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Microseconds at 160 MHz.
_NODE_US = 1.4
_ALLOCATED_BYTE_US = 0.55  # mostly the search for free blocks
_LIVE_BYTE_US = 0.05  # of a collection
_HASHED_BYTE_US = 0.95
_ENCRYPTED_BYTE_US = 0.6
_PADDING_BYTES = 32  # of a hashed message, on average
_KEY_SCHEDULE_BYTES = 64  # would take as long to encrypt

_CHIP_BYTES = 0.62  # for each one here, where words are twice as wide
_FREE_BYTES = 40_000  # on a chip: with no threshold it collects when they are used up

_micropython: "Any" = micropython
_mem_total = _micropython.mem_total
_nodes = _bytes = _hashed = _encrypted = _garbage = _base_bytes = 0
_mark = -1  # the bytes allocated when the firmware last took over, or -1 in a stand-in
_limit = _FREE_BYTES
_spent_us = 0.0
collected_us = [0.0, 0.0]  # what had been spent before and after the last collection
_slowness = 1.0
_has_counted = False


def _work(nodes: int) -> bool:
    global _nodes, _mark
    _nodes += nodes
    if _mark < 0:
        _mark = _mem_total()
    return True


def _pause() -> bool:
    global _bytes, _mark
    if _mark >= 0:
        _bytes += _mem_total() - _mark
        _mark = -1
    return True


def start() -> None:
    """What is on the heap by now is the rig's."""
    global _base_bytes
    gc.collect()
    _base_bytes = gc.mem_alloc()


def has_counted() -> bool:
    """Firmware that came by cable or over the air does not count its work."""
    return _has_counted or _nodes > 0


def charge(us_at_160_mhz: float) -> None:
    global _spent_us
    _spent_us += us_at_160_mhz * _slowness


def set_clock(hz: int) -> None:
    global _slowness
    spent_s()
    _slowness = 160e6 / hz


def spent_s() -> float:
    global _nodes, _bytes, _hashed, _encrypted, _garbage, _has_counted
    _pause()
    _has_counted = _has_counted or _nodes > 0
    charge(_nodes * _NODE_US + _bytes * _ALLOCATED_BYTE_US)
    charge(_hashed * _HASHED_BYTE_US + _encrypted * _ENCRYPTED_BYTE_US)
    _garbage += int(_bytes * _CHIP_BYTES)
    _nodes = _bytes = _hashed = _encrypted = 0
    if _garbage >= _limit:
        count, _garbage = divmod(_garbage, _limit)
        _collect(count)
    return _spent_us / 1e6


def _collect(times: int) -> None:
    gc.collect()
    collected_us[0] = _spent_us
    charge(times * (gc.mem_alloc() - _base_bytes) * _LIVE_BYTE_US)
    collected_us[1] = _spent_us


def collect() -> None:
    global _garbage
    spent_s()
    _collect(1)
    _garbage = 0


def threshold(size: int) -> None:
    global _limit
    spent_s()
    gc.threshold(size)
    _limit = min(size, _FREE_BYTES) if size > 0 else _FREE_BYTES


class sha256:
    def __init__(self, data: bytes = b"") -> None:
        self._hash: Any = hashlib.sha256()
        self.update(data)

    def update(self, data: bytes) -> None:
        global _hashed
        _hashed += len(data)
        self._hash.update(data)

    def digest(self) -> "Any":
        global _hashed
        _hashed += _PADDING_BYTES
        return self._hash.digest()


class aes:
    def __init__(self, *settings: "Any") -> None:
        self._cipher: Any = cryptolib.aes(*settings)

    def encrypt(self, *buffers: bytes) -> "Any":
        global _encrypted
        _encrypted += len(buffers[0]) + _KEY_SCHEDULE_BYTES
        return self._cipher.encrypt(*buffers)

    def decrypt(self, *buffers: bytes) -> "Any":
        global _encrypted
        _encrypted += len(buffers[0]) + _KEY_SCHEDULE_BYTES
        return self._cipher.decrypt(*buffers)


builtins._work, builtins._pause = _work, _pause  # type: ignore[attr-defined]
