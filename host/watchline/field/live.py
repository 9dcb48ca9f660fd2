"""A fleet that is followed: the judge of its telemetry and, while somebody asks, its status."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Mapping

from watchline.evaluation import Judge
from watchline.evaluation.lapses import cause_in_words
from watchline.evaluation.limits import FRESH_S, limits_of, needed_s, perfect_run
from watchline.evaluation.outcome import Present
from watchline.evaluation.summary import SOURCE_WORDS
from watchline.field.feed import Feed, field_run
from watchline.field.fleet import FieldFleet
from watchline.field.overheard import survey_and_overhear
from watchline.field.status import Status, assess
from watchline.io.finite import plain
from watchline.io.wording import listed
from watchline.recording.journal import PassingJournal
from watchline.recording.messages import header_of
from watchline.recording.model import Header, Record
from watchline.verifier import TOLERANCE
from watchline.verifier.pursuit import Times
from watchline_core.agent import REPORT_MS

# Judging has a cost for each camera, however short the time, and so has asking.
_JUDGE_PAUSE_S, _JUDGED_PER_S = 1.0, 125
_ASK_PAUSE_S, _ASKED_PER_S, _LONGEST_PAUSE_S = 2.0, 30, 30.0
_BUSY_SHARE = 0.2  # the most of its time that the host spends on verifying answers
_WANTED_S = 10.0  # answers cost boards time and memory, so they are asked only while a page is open
_HASTE = 1.5  # no board that keeps real time reports this much more often than it should


class Live:
    """`on_record` sees what the judge is given, with a `Header` for each revision.

    `on_present` gets each finding of the judge. That is None if the boards run faster than real
    time, as a rig's can: their views are then undated.
    """

    def __init__(self, feed: Feed) -> None:
        self.feed, self.now_s = feed, feed.now_s
        self.on_record: Callable[[Record], None] = lambda _: None
        self.on_present: Callable[[Present | None], None] = lambda _: None
        self._records: deque[Record] = deque()  # from the event loop to the judge's thread
        self._judge: Judge | None = None
        self._judging, self._asking = asyncio.Lock(), asyncio.Lock()
        self._present: Present | None = None
        self._status: dict[str, object] = {}
        self._warning = ""
        self._last: Status | None = None
        self._wanted_s = self._asked_s = self._next_ask_s = -math.inf
        self.revise()
        feed.readers.append(self)

    @property
    def fleet(self) -> FieldFleet:
        return self.feed.fleet

    @property
    def status(self) -> dict[str, object]:
        """Empty until the boards have been asked about the present revision."""
        self._wanted_s = self.now_s()
        if self._status and not self.fleet.link.client:
            return self._status | {"state": "unknown", "reasons": ["the broker does not answer"]}
        if self._status.get("holds") and (news := self._bad_news()):
            return self._status | {"holds": False, "state": "broken", "reasons": [news]}
        return self._status

    def revise(self) -> None:
        site, planned = self.feed.site, self.feed.plan
        run = field_run(site, planned, self.now_s())
        self.header = header_of(site, plain(planned.to_dict()), run)
        self._journal, self._status = PassingJournal(site, self._pass_on), {}
        self._perfect: Times | None = None
        self._pass_on(self.header)

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        self._journal.add(topic, t_s, message)

    async def run(self) -> None:
        """Until cancelled."""
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keep_asking())
            while True:
                await self._catch_up()
                await asyncio.sleep(max(_JUDGE_PAUSE_S, len(self.feed.heard_s) / _JUDGED_PER_S))

    async def refresh(self) -> Status:
        """Ask the boards, and judge what has come. On a large site it first waits for its turn."""
        called_s = self.now_s()
        async with self._asking:
            if not self._last or self._asked_s < called_s:
                await asyncio.sleep(self._next_ask_s - self.now_s())
                asked_s, self._last = self.now_s(), None
                self._last, self._asked_s = await self._ask(), asked_s
            return self._last

    async def _ask(self) -> Status:
        answers, overheard = await survey_and_overhear(self.fleet)
        feed, began_s = self.feed, self.now_s()
        await feed.follow(answers)
        header, site, planned = self.header, feed.site, feed.plan
        present = await self._catch_up()
        facts = self.fleet, answers, site, planned, present, overheard
        status = await asyncio.to_thread(assess, *facts)
        busy_s = self.now_s() - began_s
        pause_s = max(len(site.cameras) / _ASKED_PER_S, busy_s * (1 / _BUSY_SHARE - 1))
        self._next_ask_s = self.now_s() + min(pause_s, _LONGEST_PAUSE_S)
        perfect = self._perfect or await asyncio.to_thread(perfect_run, header)
        if header is self.header:
            self._perfect, measured = perfect, _measured(header, perfect, status, present)
            self._status = status.to_dict() | {"measured": measured}
        return status

    async def _keep_asking(self) -> None:
        while True:
            if self.now_s() - self._wanted_s < _WANTED_S:
                try:
                    await self.refresh()
                except Exception as error:  # an open page must never end the judging
                    self._status = {}
                    self._warn_once(f"the dashboard has no status: {error!r}")
                await asyncio.sleep(_ASK_PAUSE_S)
            else:
                self._status = {}
                await asyncio.sleep(0.1)

    def _bad_news(self) -> str | None:
        """On a large site the answers can be old, and the reports are not."""
        lately_s = self.now_s() - FRESH_S
        if silent := [name for name, t_s in self.feed.heard_s.items() if t_s < lately_s]:
            return f"no report from {listed(silent)}"
        for cause, names in self.feed.failed_heads().items():
            return cause_in_words(cause, names)
        lapse = self._present and self._present.lapse
        return f"one could last {lapse.length_of(lapse.worst)}: {lapse.why}" if lapse else None

    def _warn_once(self, text: str) -> None:
        if text != self._warning:
            self._warning = text
            self.feed.say(f"warning: {text}")

    def _pass_on(self, record: Record) -> None:
        self._records.append(record)
        self.on_record(record)

    async def _catch_up(self) -> Present | None:
        async with self._judging:
            feed, now_s = self.feed, self.now_s()
            idle_s = now_s - max(self.header.from_s or 0.0, *feed.heard_s.values())
            present = await asyncio.to_thread(self._judged, len(self._records), idle_s)
            due = len(self.fleet.link.cameras) * (now_s + _ASK_PAUSE_S) * 1000 / REPORT_MS
            self._present = present if feed.reports < _HASTE * due else None
            if not self._present:
                self._warn_once("the boards run faster than real time, so they cannot be judged")
            self.on_present(self._present)
            return self._present

    def _judged(self, count: int, idle_s: float) -> Present:
        for _ in range(count):
            record = self._records.popleft()
            if self._judge:
                self._judge.take(record)
            elif isinstance(record, Header):
                self._judge = Judge(record)
        assert self._judge
        return self._judge.present(idle_s)


def _measured(
    header: Header, perfect: Times, status: Status, present: Present | None
) -> dict[str, object]:
    """The worst times of late while the guarantee holds, and else how long intruders may have had.

    Either way they come from the judge that decided the state, so the two cannot disagree.
    """
    promise = header.promise
    has_servos = not all(camera.is_measured for camera in header.site.cameras.values())
    found = {
        "basis": SOURCE_WORDS["commanded" if has_servos else "measured"],
        "real_time": present is not None,
        "span_s": present.span_s if present else 0.0,
        "needed_s": needed_s(promise),
        "tolerance": TOLERANCE,
        "with_margin": perfect._asdict(),
        "running": not status.holds,
    }
    if not present or (status.holds and present.span_s < needed_s(promise)):
        return found
    times = present.recent if status.holds else present.unseen
    if status.holds and promise.dynamic_s == math.inf:
        times = times._replace(dynamic_s=math.inf)
    limits = limits_of(promise)._asdict()
    over = [key for key, time_s in times._asdict().items() if time_s > limits[key]]
    return found | times._asdict() | {"over": over}
