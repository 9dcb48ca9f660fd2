"""The turns that a board and one Pelco-D head take on their pair of wires.

    A move goes before a query, and an angle in `at` is never older than a move of its axis.

Frames start 100 ms apart. A head that keeps missing those, and answers after a longer pause, gets
300 ms between them, and the short gap is tried again now and then.
"""

import time

from watchline_board import head
from watchline_board.rs485 import Rs485
from watchline_board.ticks import ticks_ms
from watchline_core import const
from watchline_core.clock import MASK
from watchline_core.pelco import (
    FRAME_BYTES,
    FULL_TURN_CDEG,
    NO_AXIS,
    QUERY_PAN,
    SET_PAN,
    STOP,
    PositionReader,
    fill,
)
from watchline_core.stepping import HALF_TURN

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import HeadSettings, PelcoSettings

# From the start of one frame to that of the next.
_GAP_MS = const(100)
_SLOW_GAP_MS = const(340)
_TURNAROUND_MS = const(60)  # that a head may take before it replies
_HASTY_MISSES = const(6)  # in a row
_MOST_MISSES = const(12)
_FRESH_MS = const(750)  # for one axis to be paired with the other
_UNREAD_MS = const(60_000)
_INBOX_BYTES = const(32)  # parsed in one step
_RING_BYTES = const(256)


def folded(cdeg: int) -> int:
    return (cdeg + HALF_TURN) % FULL_TURN_CDEG - HALF_TURN


class PelcoLink:
    """`wanted` and `at` are by axis, in the head's own units. Call `listen` first in each step."""

    def __init__(self, pins: "PelcoSettings", settings: "HeadSettings") -> None:
        self.wanted, self.at = [-1, -1], [0, 0]
        self._pair = Rs485(pins, settings["baud"], FRAME_BYTES)
        self.frame_ms = self._pair.frame_us // 1000
        self._address = settings["address"]
        self._reader = PositionReader(self._address)
        self._frame, self._inbox = bytearray(FRAME_BYTES), bytearray(_INBOX_BYTES)
        self._now_ms = ticks_ms()
        self._idle_ms = 0  # since the last frame began
        self._unread_ms = [_UNREAD_MS, _UNREAD_MS]
        self._is_unsent = [False, False]
        self._asked = NO_AXIS  # by the last frame, until it is answered
        self._is_hasty = self._is_repeat = False  # that query
        self._misses = 0  # of hasty queries
        self._slow_queries = 0  # before the next hasty one
        head.release = self.stop

    def go(self, axis: int, cdeg: int, near_cdeg: int) -> None:
        """A frame is spared if the head had this one, and is not known to be off."""
        is_read = self._unread_ms[axis] < _UNREAD_MS
        if cdeg != self.wanted[axis] or (is_read and abs(folded(self.at[axis] - cdeg)) > near_cdeg):
            self.wanted[axis], self._is_unsent[axis] = cdeg, True

    def listen(self) -> int:
        """The axis that has just been read, or NO_AXIS."""
        now_ms = ticks_ms()
        self._wait((now_ms - self._now_ms) & MASK)
        self._now_ms = now_ms
        return self._read() if self._pair.uart.any() else NO_AXIS

    def age_ms(self) -> int:
        """Of the axis that has just been read. A head looks when the query has reached it."""
        return self._idle_ms - self.frame_ms

    def knows(self, axis: int) -> bool:
        return self._unread_ms[axis] <= _FRESH_MS

    def stalest(self) -> int:
        return 1 if self._unread_ms[1] > self._unread_ms[0] else 0

    def move(self) -> int:
        """Send a move that waits, if it is its turn. Returns its axis, or NO_AXIS."""
        axis = 0 if self._is_unsent[0] else 1
        if not self._is_unsent[axis] or not self._is_free(self._gap_ms()):
            return NO_AXIS
        self._is_unsent[axis], self._unread_ms[axis] = False, _UNREAD_MS
        self._send(SET_PAN + 2 * axis, self.wanted[axis])
        return axis

    def ask(self, axis: int, after_ms: int) -> None:
        """Send a query, if it is its turn and the last frame began so long ago."""
        if self._idle_ms < after_ms or self._is_unsent[0] or self._is_unsent[1]:
            return
        is_repeat = self._asked != NO_AXIS
        is_slow = self._slow_queries or (is_repeat and self._is_repeat)
        if self._is_free(_SLOW_GAP_MS if is_slow else _GAP_MS):
            is_hasty = self._idle_ms < _SLOW_GAP_MS
            self._send(QUERY_PAN + 2 * axis, 0)
            self._asked, self._is_hasty, self._is_repeat = axis, is_hasty, is_repeat

    def trouble(self) -> str:
        is_slow = self._misses >= _HASTY_MISSES
        return self._reader.trouble() or ("it needs 300 ms between commands" if is_slow else "")

    def stop(self) -> None:
        """This alone waits."""
        time.sleep_ms(max(self._gap_ms(), 2 * self.frame_ms + _TURNAROUND_MS))
        self._send(STOP, 0)
        time.sleep_ms(self.frame_ms + 2)

    def _wait(self, elapsed_ms: int) -> None:
        if self._idle_ms < _UNREAD_MS:
            self._idle_ms += elapsed_ms
        unread_ms = self._unread_ms
        if unread_ms[0] < _UNREAD_MS:
            unread_ms[0] += elapsed_ms
        if unread_ms[1] < _UNREAD_MS:
            unread_ms[1] += elapsed_ms

    def _gap_ms(self) -> int:
        return _SLOW_GAP_MS if self._misses >= _HASTY_MISSES else _GAP_MS

    def _is_free(self, gap_ms: int) -> bool:
        is_quiet = self._asked == NO_AXIS or self._idle_ms >= 2 * self.frame_ms + _TURNAROUND_MS
        return is_quiet and self._idle_ms >= gap_ms

    def _read(self) -> int:
        axis = NO_AXIS
        for at in range(self._pair.uart.readinto(self._inbox) or 0):
            if self._reader.feed(self._inbox[at]) == self._asked != NO_AXIS:
                axis = self._answered()
        return axis

    def _answered(self) -> int:
        axis, self._asked = self._asked, NO_AXIS
        self.at[axis], self._unread_ms[axis] = self._reader.cdeg, 0
        if self._is_hasty:
            self._misses = self._slow_queries = 0
        elif self._slow_queries:
            self._slow_queries -= 1
        return axis

    def _send(self, opcode: int, data: int) -> None:
        if self._asked != NO_AXIS:
            self._miss()
        for _ in range(_RING_BYTES // _INBOX_BYTES):  # an old reply must not pass for a new one
            if not self._pair.uart.readinto(self._inbox):
                break
        fill(self._frame, self._address, opcode, data)
        self._pair.send(self._frame)
        self._asked, self._idle_ms = NO_AXIS, 0

    def _miss(self) -> None:
        """A head that misses the other queries too is silent, and not slow."""
        misses = self._misses + 1 if self._is_hasty else self._misses - 2
        self._misses = misses = max(0, min(misses, _MOST_MISSES))
        self._slow_queries = 1 << (misses - _HASTY_MISSES) if misses >= _HASTY_MISSES else 0
