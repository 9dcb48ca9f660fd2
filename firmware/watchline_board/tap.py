"""Lets a test on the cable read a patrol's reports, and make its radio miss frames.

It lapses by itself once the host stops asking.
"""

import os
import struct

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import TapReply, TapRequest

_MOST_WAITING = const(10)


class Tap:
    def __init__(self) -> None:
        self._waiting: list[tuple[int, bytes]] = []
        self._deaf_to: list[int] = []
        self._loss = 0  # of 256

    def exchange(self, request: "TapRequest") -> "TapReply":
        """The oldest report, other than the one whose count the host says it `has`."""
        self._deaf_to, self._loss = list(request["deaf_to"]), int(request["loss"])
        if self._waiting and self._waiting[0][0] == request["has"]:
            self._waiting.pop(0)
        return {"report": self._waiting[0][1]} if self._waiting else {}

    def keep(self, count: int, report: bytes) -> bool:
        """Returns whether the host is still there."""
        self._waiting.append((count, report))
        return len(self._waiting) < _MOST_WAITING

    def misses(self, frame: bytes) -> bool:
        sender = struct.unpack_from(">I", frame, 1)[0] if len(frame) > 4 else 0
        return sender in self._deaf_to or os.urandom(1)[0] < self._loss
