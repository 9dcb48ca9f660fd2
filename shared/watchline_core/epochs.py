"""How the cameras of a site agree on one period, and on who is dead, with no master.

An *epoch* is a timetable that begins at a second of the common clock. The later epoch replaces the
earlier, and two copies of one epoch merge to the longer period and to all that either knows of
trouble. Merging is the same in any order, so copies that keep being swapped become equal.

Any camera may open an epoch, a few seconds ahead. Until it begins, every camera raises its period
to what it needs; then all change over together. Trouble can be added to an epoch at any time. A
shorter period or a camera's return takes a new epoch.

The host's plans for a death work only if every board has the same ones. So on the air, an epoch in
which they are played has their mark in place of `lost`, and is lost to a board with another mark.
"""

from watchline_core.clock import Clock
from watchline_core.frame import MAX_DEAD, EpochFields


class Epoch:
    def __init__(self, fields: EpochFields, mark: int) -> None:
        self.start_s: int = fields.start_s
        self.offset_ms: int = fields.offset_ms  # the phase at the start, carried on from the last
        self.period_ms: int = fields.period_ms
        self.lost = fields.lost not in (0, mark)  # the dynamic guarantee cannot be kept
        self.dead: tuple[int, ...] = fields.dead  # the cameras' places
        self._mark = mark
        self._fields: EpochFields | None = None  # kept, since every frame is compared with them

    def fields(self) -> EpochFields:
        if not self._fields:
            lost = 1 if self.lost else self._mark if self.dead else 0
            self._fields = EpochFields(
                self.start_s, self.offset_ms, self.period_ms, lost, self.dead
            )
        return self._fields

    def merge(self, period_ms: int, lost: bool, dead: tuple[int, ...]) -> None:
        self._fields = None
        self.period_ms = max(self.period_ms, period_ms)
        everyone = sorted(set(self.dead + dead))
        self.dead = tuple(everyone[:MAX_DEAD])
        self.lost = self.lost or lost or len(everyone) > MAX_DEAD


class Epochs:
    def __init__(self, clock: Clock, lead_s: int, mark: int = 0) -> None:
        """`mark` is from 2 to 255, or 0 with no plans for deaths."""
        self.playing: Epoch | None = None
        self.latest: Epoch | None = None
        self._clock = clock
        self._lead_s, self._mark = lead_s, mark
        self._owed = True  # a board does not know what it claimed before it rebooted
        self._bid_ms = 0  # the most that this camera has asked of the latest epoch
        self._trouble: tuple[bool, tuple[int, ...]] = (False, ())

    def fields(self) -> EpochFields | None:
        return self.latest.fields() if self.latest else None

    def hear(self, fields: EpochFields) -> None:
        theirs, mine = Epoch(fields, self._mark), self.latest
        if mine is None or (theirs.start_s, theirs.offset_ms) > (mine.start_s, mine.offset_ms):
            self._replace(theirs)
        elif (theirs.start_s, theirs.offset_ms) == (mine.start_s, mine.offset_ms):
            mine.merge(theirs.period_ms, theirs.lost, theirs.dead)

    def review(self, need_ms: int, bid_ms: int, settled: bool) -> None:
        """Bid in an epoch that has not begun, or open one if the period no longer suits."""
        latest = self.latest
        if latest and latest.start_s > self._clock.s:
            latest.merge(bid_ms, False, ())
            self._bid_ms = max(self._bid_ms, bid_ms)
            return
        self.playing = latest
        period_ms = latest.period_ms if latest else 0
        self._bid_ms = max(self._bid_ms, bid_ms)
        too_long = self._bid_ms >= period_ms > bid_ms + period_ms // 1000
        if settled and (self._owed or need_ms > period_ms or too_long):
            self._open()
            self.review(need_ms, bid_ms, settled)

    def report(self, lost: bool, dead: tuple[int, ...]) -> None:
        """Add what this camera knows of trouble. Taking any of it back opens an epoch."""
        was_lost, was_dead = self._trouble
        if (lost, dead) != self._trouble:
            self._trouble = (lost, dead)
            if self.latest and (was_lost > lost or set(was_dead) - set(dead)):
                self._open()
            self._owed = True
        if self.latest:
            self.latest.merge(0, lost, dead)

    def phase_ms(self, period_ms: int) -> int:
        """Where the common clock is in the epoch being played."""
        playing = self.playing
        if playing is None:
            return 0
        return (playing.offset_ms + self._clock.within_ms(period_ms, playing.start_s)) % period_ms

    def _open(self) -> None:
        start_s = max(self._clock.s + self._lead_s, self.latest.start_s + 1 if self.latest else 0)
        old = self.playing
        offset_ms = 0
        if old and old.period_ms:
            offset_ms = (old.offset_ms + (start_s - old.start_s) * 1000) % old.period_ms
        fields = EpochFields(start_s, offset_ms, period_ms=0, lost=0, dead=())
        self._replace(Epoch(fields, self._mark))
        self._owed = False

    def _replace(self, latest: Epoch) -> None:
        self.latest = latest
        self._bid_ms = 0
