"""The judge: it takes a fleet's records as a stream, and says whether the promise was kept.

Positions go to the verifier, and an intruder who outlasts the promise there makes a lapse. What the
boards say of themselves only ends start-up and explains lapses. Records come a little out of order,
so the judge stays a fixed time behind the newest, and keeps nothing from before that but lapses.
"""

import heapq
import math
from collections import deque
from collections.abc import Sequence
from itertools import count

from watchline.evaluation.faults import Faults
from watchline.evaluation.lapses import Lapses, longer
from watchline.evaluation.limits import FRESH_S, RAGGED_S, limits_of, needed_s
from watchline.evaluation.outcome import Outcome, Present, Whole
from watchline.evaluation.roster import Roster
from watchline.evaluation.startup import Startup
from watchline.evaluation.verdict import Evidence, outcome_of
from watchline.recording.model import (
    Batch,
    Borders,
    End,
    Event,
    Header,
    HealthRecord,
    Positions,
    Record,
    time_of,
)
from watchline.recording.reader import File
from watchline.recording.samples import Samples, weakest
from watchline.recording.series import Series
from watchline.verifier.pursuit import Pursuit, Stay, Stretch, Times

_LATEST_S = 60.0  # a record that is further behind the newest than this counts as lost
_STRIDE_S = 30.0
_AHEAD_S = 1.0  # a report tells of the time before it, so reports are read ahead of positions


def judge_files(
    files: Series | Sequence[File], *, since_s: float = -math.inf, running: bool = False
) -> Outcome:
    """Judge a recording, or a recorder's files as one. One that is `running` is not cut off."""
    records = (files if isinstance(files, Series) else Series(files)).records()
    header = next(records)
    assert isinstance(header, Header)
    judge = Judge(header, since_s)
    for record in records:
        judge.take(record)
    return judge.outcome(running=running)


class Judge:
    """End with `outcome`, or follow a live fleet with `present`. `since_s` delays the start."""

    def __init__(self, header: Header, since_s: float = -math.inf) -> None:
        self._since_s, self._revised_s = since_s, -math.inf
        self._started_s = header.started_s
        self._faults = Faults()
        self._lapses = Lapses(self._faults)
        self._startup = Startup(header.promise)
        self._newest_s = self._done_s = self._kept_s = header.from_s or 0.0
        self._end_s: float | None = None
        self._from_s: float | None = None
        self._waiting: list[tuple[float, int, Borders | HealthRecord | Event]] = []
        self._order = count()
        self._crashes: dict[str | None, Event] = {}  # the first of each camera
        self._damage: Event | None = None
        self._standing: Stay | None = None
        self._moving: Stay | None = None
        self._since = Times(self._done_s, self._done_s)
        self._recent: deque[tuple[float, Times]] = deque()  # the stretches since the last lapse
        self._is_live = self._is_open = False
        self._take_up(header)

    def take(self, record: Record) -> None:
        match record:
            case Batch():
                self._samples.add(record)
            case End():
                self._end_s = record.t_s
            case Header():
                self._end_s = None
                if not record.follows(self.header):
                    self._revise(record)
            case _:
                heapq.heappush(self._waiting, (record.t_s, next(self._order), record))
        if (t_s := time_of(record)) > self._newest_s:
            self._newest_s = t_s
            if t_s - self._done_s > _LATEST_S + _STRIDE_S:
                self._advance(t_s - _LATEST_S)

    def outcome(self, *, running: bool = False) -> Outcome:
        """End the run, and judge it."""
        end_s = max(self._done_s, self._newest_s if self._end_s is None else self._end_s)
        self._hear(end_s)
        cameras, steady_s = self._roster.cameras_at(end_s), self._roster.steady_from_s(end_s)
        until_s = self._ragged_end_s(end_s)
        self._startup.review(self._roster, end_s)
        if self._startup.end_s is None and steady_s is not None and steady_s < until_s:
            self._startup.end_s = steady_s  # whatever it has settled on is all there is to judge
        self._verify(until_s, steady_s)
        steady = self._steady if steady_s is not None else None
        return outcome_of(
            Evidence(
                header=self.header,
                source=weakest(self._samples.sources(self._source)) if self._whole else None,
                cameras=cameras,
                unready=list(self._roster.unready),
                startup=self._startup,
                since_s=self._since_s,
                revised_s=self._revised_s,
                damage=self._damage,
                crashes=list(self._crashes.values()),
                healing_period_s=self._roster.healing_period_s,
                said_of_heads=self._roster.said_of_heads,
                whole=self._whole_run(),
                steady_from_s=steady.start_s if steady else None,
                steady=steady.verdict() if steady else None,
                end_s=until_s,
                cut_off=self._end_s is None and not running,
                started_s=self._started_s,
            )
        )

    def present(self, idle_s: float) -> Present:
        """Judge all that has come, the last of it `idle_s` ago, and say how things stand."""
        self._is_live = True
        lasts_s = self._samples.judged_lasts_s("commanded")
        all_in_s = min(lasts_s) if len(lasts_s) == len(self.header.site.cameras) else -math.inf
        if (until_s := max(all_in_s, self._newest_s + idle_s - FRESH_S)) > self._done_s:
            self._advance(until_s)
        closed, self._lapses.closed = self._lapses.closed, []
        lapse = next(reversed(lapses := self._lapses.open()), None)
        if lapse and lapse.ended and lapse.cause != "off track":
            lapse = None  # its cause is known, and `is_clear` waits for that to pass
        recent = [times for _, times in self._recent]
        return Present(
            lapse=lapse,
            is_clear=not lapse and self._oldest_s() >= self._faults.last_s,
            unseen=Times(*(max(0.0, self._done_s - t_s) for t_s in self._since)),
            recent=Times(*map(max, zip(Times(0.0, 0.0), *recent, strict=True))),
            span_s=self._done_s - self._recent[0][0] if recent else 0.0,
            lapses=(*closed, *lapses),
            from_s=self._from_s,
            known_s=self._oldest_s(),
        )

    def _take_up(self, header: Header) -> None:
        self.header, self._limits = header, limits_of(header.promise)
        self._samples, self._roster = Samples(header), Roster(header, self._faults)
        self._source: str | None = None  # of the cameras with servos
        self._whole: Pursuit | None = None
        self._steady: Pursuit | None = None

    def _revise(self, header: Header) -> None:
        """Edges may have changed, so the oldest intruders could now be anywhere."""
        self._hear(math.inf)
        self._verify(self._ragged_end_s(self._newest_s), None)
        had_begun, (seen_s, _), born_s = self._whole is not None, self._since, self._oldest_s()
        self._revised_s = self._startup.began_s = max(self._newest_s, time_of(header))
        self._take_up(header)
        self._roster.note_revision(header.site.cameras, born_s, self._revised_s)
        self._recent.clear()
        if had_begun:
            self._whole = self._pursuit(seen_s, born_s)

    def _advance(self, until_s: float) -> None:
        self._hear(until_s + _AHEAD_S)
        self._startup.review(self._roster, until_s)
        is_wanted = not self._is_live  # only an outcome tells of the steady stretch
        self._verify(until_s, self._roster.steady_from_s(until_s + _AHEAD_S) if is_wanted else None)

    def _hear(self, until_s: float) -> None:
        roster, startup = self._roster, self._startup
        while self._waiting and self._waiting[0][0] <= until_s:
            match record := heapq.heappop(self._waiting)[2]:
                case Borders():
                    startup.began_s = min(startup.began_s, record.t_s)
                    startup.review(roster, record.t_s, is_fault=roster.is_fault(record))
                    roster.take_report(record)
                case HealthRecord():
                    roster.take_health(record)
                case Event():
                    if record.kind == "damaged":
                        self._damage = self._damage or record
                    if record.kind == "crashed" and record.t_s >= self._since_s:
                        self._crashes.setdefault(record.camera, record)
                    if record.kind in ("killed", "crashed"):
                        startup.review(roster, record.t_s, is_fault=True)
                    roster.take_event(record)

    def _verify(self, until_s: float, steady_s: float | None) -> None:
        """Follow the ground up to a time, since which the fleet has been steady from `steady_s`."""
        source = self._source or self._samples.best_source()
        positions = self._samples.judged(source)
        self._open(positions)
        self._done_s = max(self._done_s, until_s)
        if self._steady and steady_s is not None and steady_s > self._steady.start_s:
            self._steady = None
        from_s = math.inf if self._startup.end_s is None else self._startup.end_s
        if not self._whole and (from_s := max(from_s, self._since_s, self._kept_s)) < until_s:
            self._whole, self._from_s = self._pursuit(from_s), from_s
        if not self._whole:
            self._faults.remove(lambda fault: fault.until_s < self._kept_s)
            self._forget(min(until_s, until_s if steady_s is None else steady_s))
            return
        if not self._steady and steady_s is not None:
            start_s = max(steady_s, self._kept_s)
            if start_s == self._whole.start_s:
                self._steady = self._whole
            elif start_s < until_s:
                self._steady = Pursuit(self.header.site, start_s, self.header.footprints)
        if until_s <= self._kept_s:
            return

        self._source = source
        positions = [found.between(self._kept_s, until_s) for found in positions]
        motions = [motion for found in positions for motion in found.motions()]
        self._roster.note_absences(positions, max(self._kept_s, self._whole.now_s), until_s)
        self._count(self._whole.now_s, self._whole.advance(motions, until_s))
        if self._steady and self._steady is not self._whole:
            self._steady.advance(motions, until_s)
        self._forget(until_s)

    def _open(self, positions: list[Positions]) -> None:
        """Cameras are first heard a moment apart, and nothing is judged before the last of them."""
        if not self._is_open:
            self._is_open, opened_s = True, self._kept_s
            firsts_s = (float(found.t_s[0]) for found in positions)
            self._kept_s = max([opened_s, *(t_s for t_s in firsts_s if t_s <= opened_s + FRESH_S)])
            if self.header.run.get("place") == "field":  # a recorder joins a fleet that is running
                self._startup.end_s, self._startup.late = self._kept_s, []

    def _count(self, from_s: float, stretch: Stretch) -> None:
        self._standing = longer(self._standing, stretch.standing)
        self._moving = longer(self._moving, stretch.moving)
        self._since = stretch.since
        promised = Times(self.header.promise.static_s, self.header.promise.dynamic_s)
        self._lapses.add(stretch.overruns, promised, self.header.site.cameras, self._done_s)
        self._lapses.close(self._oldest_s())
        self._recent.append((from_s, Times(stretch.standing.unseen_s, stretch.moving.unseen_s)))
        if stretch.overruns:
            self._recent.clear()
        oldest_s = self._done_s - needed_s(self.header.promise)
        while len(self._recent) > 1 and self._recent[1][0] <= oldest_s:
            self._recent.popleft()

    def _pursuit(self, start_s: float, born_s: float = math.inf) -> Pursuit:
        header = self.header
        return Pursuit(header.site, start_s, header.footprints, limits=self._limits, born_s=born_s)

    def _forget(self, before_s: float) -> None:
        self._kept_s = max(self._kept_s, before_s)
        self._samples.forget(self._kept_s)

    def _oldest_s(self) -> float:
        """When the oldest intruder came in, of those about whom there is a promise."""
        return self._since.dynamic_s if self._limits.dynamic_s < math.inf else self._since.static_s

    def _ragged_end_s(self, end_s: float) -> float:
        lasts_s = self._samples.judged_lasts_s(self._source or self._samples.best_source())
        return min([end_s, *(t_s for t_s in lasts_s if t_s >= end_s - RAGGED_S)])

    def _whole_run(self) -> Whole | None:
        if self._from_s is None or not self._standing or not self._moving:
            return None
        lapses = (*self._lapses.closed, *self._lapses.open())
        return Whole(self._from_s, self._done_s, self._standing, self._moving, self._since, lapses)
