"""`sys`, `os` and `micropython`: the interpreter's own, but for what an ESP32 does differently."""

import os
import sys
from collections import namedtuple

import micropython
from micropython import const

from . import kinds
from .wire import config, meter, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BYTE_US = const(87)  # at 115,200 baud
_FIFO_BYTES = const(128)


class _Changed:
    """A module or a stream with some of its names replaced."""

    def __init__(self, original: object, **changes: object) -> None:
        self._original = original
        for name, value in changes.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._original, name)


class _Uart:
    """A write waits for room in the FIFO."""

    def __init__(self) -> None:
        self._empty_us = 0

    def write(self, data: bytes) -> int:
        now_us = wire.now_us()
        self._empty_us = max(self._empty_us, now_us) + len(data) * _BYTE_US
        wire.stall(max(0, self._empty_us - _FIFO_BYTES * _BYTE_US - now_us))
        written: int = _stdout.buffer.write(data)
        return written


def _kbd_intr(character: int) -> None:
    wire.tell(kinds.INTERRUPTS, bytes((character == 3,)), at_once=True)


def _uname() -> "Any":
    release = ".".join(str(part) for part in _implementation.version[:3])
    fields = ("sysname", "nodename", "release", "version", "machine")
    return namedtuple("uname", fields)("esp32", "esp32", release, "v" + release, _MACHINE)  # type: ignore


_stdout: "Any" = sys.stdout
_implementation: "Any" = sys.implementation
_MACHINE = "Generic {0} module with {0}".format(config["chip"]["name"])

MODULES = {
    "sys": _Changed(
        sys,
        platform="esp32",
        implementation=_Changed(_implementation, _machine=_MACHINE),
        stdout=_Changed(_stdout, buffer=_Uart()),
    ),
    "os": _Changed(os, uname=_uname),
    "micropython": _Changed(micropython, kbd_intr=_kbd_intr),
}
if meter:
    MODULES["gc"] = _Changed(meter.gc, collect=meter.collect, threshold=meter.threshold)
    MODULES["hashlib"] = _Changed(meter.hashlib, sha256=meter.sha256)
    MODULES["cryptolib"] = _Changed(meter.cryptolib, aes=meter.aes)
