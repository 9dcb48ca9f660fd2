"""The board's connection to the rig, and through it the board's true time.

A sleep lasts until the rig ends it. In between, time passes by the meter or else by the processor
time used, so other work on the host cannot make a board late.
"""

import json
import os
import struct
import time

from . import kinds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_host_os: "Any" = os
_host_time: "Any" = time
config: "dict[str, Any]" = json.loads(_host_os.getenv("WATCHLINE_BOARD"))
handlers: "dict[int, Callable[[int, bytes], None]]" = {}
meter: "Any" = __import__("_rig.meter").meter if config["metered"] else None


def late_import(name: str) -> "Any":
    """A stand-in from the host's files, which the board's flash has hidden."""
    import vfs

    host_vfs: Any = vfs
    package: Any = __import__("_rig")
    host_vfs.mount(host_vfs.VfsPosix(config["stand_ins"]), "/_rig")
    package.__path__ = "/_rig"
    try:
        return getattr(__import__("_rig." + name), name)
    finally:
        vfs.umount("/_rig")


class _Wire:
    def __init__(self) -> None:
        self._file: Any = open(config["wire"], "r+b")  # noqa: SIM115
        self._header = bytearray(kinds.HEADER_BYTES)
        self._outbox = b""
        self._at_prompt = False
        self._read_s: Callable[[], float] = meter.spent_s if meter else _host_time.clock
        self._set(config["now_us"])

    def now_us(self) -> int:
        return self._base_us + int((self._read_s() - self._base_s) * 1e6)

    def stall(self, us: int) -> None:
        """The chip is held up, as by a flash erase."""
        if not self._at_prompt:
            self._base_us += us
            self._stalled_us += us

    def free_us(self, t_us: int) -> int:
        """When the interpreter could next run a callback, after a time in the present step.

        Stalls are not told apart, so all those of the step are taken to have been in the way.
        """
        if meter and self._read_s is meter.spent_s:
            began_us, ended_us = (
                self._base_us + int(us - 1e6 * self._base_s) for us in meter.collected_us
            )
            t_us = ended_us if began_us <= t_us < ended_us else t_us
        return min(t_us + self._stalled_us, self.now_us())

    def tell(self, kind: int, payload: bytes = b"", at_once: bool = False) -> None:
        """Send a message, with the next sleep if it can wait."""
        self._outbox += struct.pack(kinds.HEADER, kind, len(payload), self.now_us()) + payload
        if at_once or self._at_prompt or len(self._outbox) > 512:
            outbox, self._outbox = self._outbox, b""
            self._file.write(outbox)

    def sleep_us(self, us: int) -> None:
        if meter and self._read_s is meter.spent_s and not meter.has_counted():
            now_us, self._read_s = self.now_us(), _host_time.clock
            self._set(now_us)
            self.tell(kinds.UNMETERED)
        outbox, self._outbox = self._outbox, b""
        self._file.write(outbox + struct.pack(kinds.HEADER, kinds.SLEEP, 0, self.now_us() + us))
        while True:
            if not self._file.readinto(self._header):
                raise SystemExit
            kind, size, t_us = struct.unpack(kinds.HEADER, self._header)
            payload = self._file.read(size) if size else b""
            if kind in handlers:
                handlers[kind](t_us, payload)
            if kind == kinds.WAKE:
                return self._set(t_us)
            if kind == kinds.INTERRUPT:
                self._set(t_us)
                raise KeyboardInterrupt

    def halt(self, kind: int) -> None:
        """Send a message to which the rig's answer is to end this process."""
        self.tell(kind, at_once=True)
        while self._file.read(1):
            pass
        raise SystemExit

    def enter_prompt(self) -> None:
        """The REPL waits in C, where no stand-in can, so time is real from here on."""
        now_us = self.now_us()
        self._at_prompt = True
        self._read_s = lambda: time.ticks_us() / 1e6  # type: ignore[operator]
        self._set(now_us)
        self.tell(kinds.PROMPT)

    def _set(self, t_us: int) -> None:
        self._base_us, self._stalled_us = t_us, 0
        self._base_s = self._read_s()


wire = _Wire()
