"""Step and stare with a head that takes absolute moves, and says where it points.

Events:   aim(edge, distance, elapsed_ms)   the agent's place, once in each step
          take(pan, tilt, age_ms)           where the head pointed so long before that step
Action:   while `is_due`, send the head to `pan` and `tilt`, and clear it

Angles are upright, in hundredths of a degree: the pan clockwise from the mount's heading, and the
tilt from straight down. Only the head's position is believed, never its word that it has arrived.

    `state` is FOLLOWING only while the head answers, and arrives where it is sent.

In any other state the camera must send its neighbours nothing, so that they count it as dead. A
head that has failed is sent to and fro where it failed, and follows again once it is on time.
"""

import struct

from watchline_core import const
from watchline_core.report import FOLLOWING, HEAD, NOT_ANSWERING, NOT_ARRIVING, READING, STARTING
from watchline_core.table import ANGLES, columns

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import Health, MountSettings

HALF_TURN = const(18_000)
SEEN_MS = const(500)  # for a reading to show an arrival. After that the move is sent again
_LATE_MS = const(250)  # beyond its time, a head that is read away from its stop is late
_TOLD_MS = const(10_000)  # for which its health says so
_PATIENCE_MS = const(3000)  # beyond twice the settling time
_TEST_MOVES = const(3)  # a head that is stuck at a stop passes the first
_ASTRAY = const(3)  # times the tolerance: no overshoot goes that far
_ASTRAY_MS = const(10_000)  # a head that leaves a stop twice in this time has another master
_STILL_MS = const(300)
_LONG_MS = const(600_000)
_LONGEST_STEADY_MS = const(1 << 28)
_MOST_BYTES = const(256)  # of readings in one report


def swing(pan: int, tilt: int, other_pan: int, other_tilt: int) -> int:
    """What the busier axis turns between two aims, with the pan going the shorter way."""
    pan = abs((pan - other_pan + HALF_TURN) % (2 * HALF_TURN) - HALF_TURN)
    tilt = abs(tilt - other_tilt)
    return pan if pan > tilt else tilt


class StepAndStare:
    """`still_ms` is how long the head has been known to stand at its stop.

    It `is_behind` if the track had left that stop in the last step. `steady_ms` is how long it has
    followed with no stop late, left or unread.
    """

    def __init__(self, mount: "MountSettings") -> None:
        head = mount["head"]
        self.state = STARTING
        self.pan = self.tilt = self.still_ms = self.steady_ms = 0
        self.is_due = self.is_behind = False
        self._tables = [columns(table, ANGLES) for table in head["stops"]]
        self._settle_ms, self._tolerance = head["settle_ms"], head["tolerance_cdeg"]
        self._cdeg_per_s = mount["turn_rate_mdeg"] // 10
        self._edge = self._stop = -1  # of the goal
        self._row = 0  # the stop that the track was last in
        self._failed = (0, 0)
        self._passed = 0
        self._has_arrived = self._was_late = False
        self._has_missed = False  # a stop, and has not turned to one since
        self._way = 0  # to the goal
        self._read_pan = self._read_tilt = 0
        self._allowed_ms = self._resend_ms = 0
        self._sent_ms = self._away_ms = self._unread_ms = 0  # since it last was
        self._heard_ms = 0  # since it last answered after a silence
        self._astray_ms = _LONG_MS
        self._span_ms = 0
        self._readings = b""

    def aim(self, edge: int, distance: int, elapsed_ms: int) -> None:
        self._wait(elapsed_ms if elapsed_ms < _LONG_MS else _LONG_MS)
        if self.state in (NOT_ANSWERING, NOT_ARRIVING):
            self._test()
            return
        stop = self._stop_at(edge, distance)
        # A short visit to the last stop before a turn must be seen, so the next move waits for it.
        is_free = self._has_arrived or self._sent_ms >= self._allowed_ms
        self.is_behind = stop != self._stop or edge != self._edge
        if is_free and self.is_behind:
            self._go(edge, stop)
        if self._unread_ms > self._patience_ms():
            self._fail(NOT_ANSWERING)
        elif self._is_overdue(self._away_ms):
            self._fail(NOT_ARRIVING)

    def take(self, pan: int, tilt: int, age_ms: int) -> None:
        self._read_pan, self._read_tilt, self._unread_ms = pan, tilt, 0
        if len(self._readings) < _MOST_BYTES:
            self._readings += struct.pack(READING, self._span_ms - age_ms, pan, tilt)
        off = swing(pan, tilt, self.pan, self.tilt)
        if self._edge >= 0 and not self._has_arrived and off <= self._tolerance:
            self._arrive()
        elif self._has_arrived and off > _ASTRAY * self._tolerance:
            self._stray()
        elif self._has_arrived and off > self._tolerance + (self._tolerance >> 1):
            self._go(self._edge, self._stop)
        elif not self._has_arrived and self.state == FOLLOWING and self._is_late(age_ms):
            self.steady_ms, self._was_late = 0, True

    def is_moving(self) -> bool:
        return self.still_ms < _STILL_MS

    def is_awaited(self) -> bool:
        """Whether a reading may show an arrival, so that it is worth asking often."""
        return not self._has_arrived

    def report(self) -> bytes:
        """What a report gains: the state, and the readings since the last."""
        data = struct.pack(HEAD, self.state, self._span_ms, len(self._readings)) + self._readings
        self._span_ms, self._readings = 0, b""
        return data

    def add_health(self, health: "Health", trouble: str) -> None:
        """`trouble` is what the head's driver knows to be wrong."""
        health["head_steady_ms"] = self.steady_ms
        if trouble or (self._was_late and self.state == FOLLOWING):
            health["head"] = trouble or "it comes late to its stops"

    def _stop_at(self, edge: int, distance: int) -> int:
        """The number of the stop that serves this place of the track."""
        starts, row = self._tables[edge][0], self._row
        if row >= len(starts):
            row = 0
        while row + 1 < len(starts) and starts[row + 1] <= distance:
            row += 1
        while row and starts[row] > distance:
            row -= 1
        self._row = row
        return row

    def _wait(self, elapsed_ms: int) -> None:
        if self._span_ms < _LONG_MS:
            self._span_ms += elapsed_ms
        if self._unread_ms < _LONG_MS:
            self._unread_ms += elapsed_ms
        if self._heard_ms < _LONG_MS:
            self._heard_ms += elapsed_ms
        if self._astray_ms < _LONG_MS:
            self._astray_ms += elapsed_ms
        if self.state != FOLLOWING or not self._is_read():
            self.steady_ms, self._was_late = 0, False
        elif self.steady_ms < _LONGEST_STEADY_MS:
            self.steady_ms += elapsed_ms
            self._was_late = self._was_late and self.steady_ms < _TOLD_MS
        if self._has_arrived:
            if self.still_ms < _LONG_MS:
                self.still_ms += elapsed_ms
        elif self._edge >= 0:
            self._sent_ms += elapsed_ms
            if self._away_ms < _LONG_MS:
                self._away_ms += elapsed_ms
            if self._sent_ms >= self._resend_ms:
                self._resend_ms, self.is_due = self._sent_ms + self._allowed_ms, True

    def _go(self, edge: int, stop: int) -> None:
        table = self._tables[edge]
        self.pan, self.tilt = table[1][stop], table[2][stop]
        way = swing(self.pan, self.tilt, self._read_pan, self._read_tilt)
        if self.state == STARTING:
            way = HALF_TURN
        if not self._has_arrived:
            self._has_missed, self.steady_ms = True, 0
        self._way = way
        self._edge, self._stop, self._has_arrived, self.is_due = edge, stop, False, True
        self._allowed_ms = self._settle_ms + 1000 * way // self._cdeg_per_s + SEEN_MS
        self._resend_ms, self._sent_ms, self.still_ms = self._allowed_ms, 0, 0

    def _arrive(self) -> None:
        self._has_arrived = True
        # A jammed head is at one stop of a short round each time that it is sent there.
        if not self._has_missed or self._way > self._tolerance or self.state != FOLLOWING:
            self._has_missed, self._away_ms = False, 0
        self._passed = self._passed + 1 if self._sent_ms <= self._allowed_ms else 0
        if self.state == STARTING or self._passed >= _TEST_MOVES:
            self.state, self._passed = FOLLOWING, 0

    def _stray(self) -> None:
        if self._astray_ms < _ASTRAY_MS:
            self._fail(NOT_ARRIVING)
        else:
            self._go(self._edge, self._stop)
        self._astray_ms = self.steady_ms = 0

    def _patience_ms(self) -> int:
        return _PATIENCE_MS + 2 * self._settle_ms

    def _is_read(self) -> bool:
        return self._unread_ms <= self._settle_ms + 2 * SEEN_MS

    def _is_late(self, age_ms: int) -> bool:
        return self._sent_ms - age_ms > self._allowed_ms - SEEN_MS + _LATE_MS

    def _is_overdue(self, away_ms: int) -> bool:
        """Only a reading can show that: with none, the head is taken not to answer."""
        return self._is_read() and away_ms > self._allowed_ms + self._patience_ms() - SEEN_MS

    def _fail(self, state: int) -> None:
        if self.state in (FOLLOWING, STARTING):
            self._failed = self._edge, self._stop
        self.state, self._passed = state, 0
        self._test_move()

    def _test(self) -> None:
        if self._has_arrived:
            self._test_move()
        elif self._unread_ms > self._patience_ms():
            self.state, self._passed, self._heard_ms = NOT_ANSWERING, 0, 0
            if self._sent_ms > _LONG_MS:
                self._test_move()
        elif self._is_overdue(self._sent_ms):
            # A head that has only just answered again has had no time to move.
            has_had_time = self._heard_ms > self._sent_ms
            self._fail(NOT_ARRIVING if has_had_time else self.state)

    def _test_move(self) -> None:
        """To the stop where it failed, or from there to one beside it."""
        edge, stop = self._failed
        if (edge, stop) == (self._edge, self._stop):
            if len(self._tables[edge][0]) > 1:
                stop = stop - 1 if stop else 1
            else:
                edge, stop = (edge + 1) % len(self._tables), 0
        self._go(edge, stop)
