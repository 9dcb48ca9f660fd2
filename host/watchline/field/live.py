"""A fleet that is followed: its status, asked again and again, and the judge of its telemetry."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from watchline.config.settings import site_id
from watchline.evaluation import Judge
from watchline.evaluation.limits import limits_of, needed_s, perfect_run
from watchline.evaluation.outcome import Present
from watchline.field.fleet import FieldFleet
from watchline.field.record import field_run
from watchline.field.status import Status, assess, revision_in_force
from watchline.io.errors import InputError
from watchline.io.finite import plain
from watchline.planning import Plan
from watchline.recording.journal import PassingJournal
from watchline.recording.listener import Dates, host_clock_s
from watchline.recording.messages import header_of
from watchline.recording.model import Header, Record
from watchline.recording.telemetry import Telemetry
from watchline.site import Site, load_site
from watchline.verifier import TOLERANCE
from watchline.verifier.pursuit import Times
from watchline_core.agent import REPORT_MS
from watchline_core.replay import PUBLIC_KEY
from watchline_core.typedefs import Report

_PAUSE_S = 2.0
_BUSY_SHARE = 0.2  # the most of its time that the host spends verifying
_HASTE = 1.5  # no board that keeps real time reports this much more often than it should


class _Followed(NamedTuple):
    header: Header
    perfect: Times
    telemetry: Telemetry


class Live:
    """`on_record` sees what the judge is given, with a `Header` for each revision."""

    def __init__(self, fleet: FieldFleet) -> None:
        self.on_record: Callable[[Record], None] = lambda _: None
        self._revision: _Followed | None = None
        self._judge: Judge | None = None
        self._records: deque[Record] = deque()  # from the event loop to the judge's thread
        self._status: dict[str, object] = {}
        self.fleet, self._dates = fleet, Dates()
        self._began_s = host_clock_s()
        self._reports, self._heard_s, self._busy_s = 0, 0.0, 0.0
        fleet.link.on_report = self._take

    def now_s(self) -> float:
        return host_clock_s() - self._began_s

    @property
    def status(self) -> dict[str, object]:
        """Empty until the boards have been asked about the present revision."""
        if self.fleet.link.client or not self._status:
            return self._status
        return self._status | {"state": "unknown", "reasons": ["the broker does not answer"]}

    async def follow(self, stop: asyncio.Event) -> None:
        asking = asyncio.create_task(self._keep_asking())
        stopping = asyncio.create_task(stop.wait())
        await asyncio.wait((asking, stopping), return_when=asyncio.FIRST_COMPLETED)
        stopping.cancel()
        if not asking.cancel():
            asking.result()

    async def refresh(self) -> Status:
        """Ask the boards, and judge what has come."""
        with suppress(InputError):  # the file may be half edited
            self._reread()
        answers = await self.fleet.survey()
        began_s = self.now_s()
        site, planned = await asyncio.to_thread(revision_in_force, self.fleet, answers)
        revision = self._revision
        if not revision or (answers and not _is_of(revision.header, site, planned)):
            revision = await asyncio.to_thread(self._revise, site, planned)
            self._pass_on(revision.header._replace(from_s=self.now_s()))
            self._revision, self._status = revision, {}
            self._heard_s = self.now_s()
        present = await asyncio.to_thread(self._catch_up, self.now_s() - self._heard_s)
        status = await asyncio.to_thread(assess, self.fleet, answers, site, planned, present)
        self._status = status.to_dict() | {"measured": _measured(revision, status, present)}
        self._busy_s = self.now_s() - began_s
        return status

    async def _keep_asking(self) -> None:
        while True:
            await self.refresh()
            await asyncio.sleep(max(_PAUSE_S, self._busy_s * (1 / _BUSY_SHARE - 1)))

    def _reread(self) -> None:
        site = load_site(self.fleet.site_file)
        if site_id(site) != site_id(self.fleet.site):
            self.fleet = replace(self.fleet, site=site)
            self.fleet.link.add_cameras(site.cameras)

    def _revise(self, site: Site, planned: Plan) -> _Followed:
        header = header_of(site, plain(planned.to_dict()), field_run(site, planned, self.now_s()))
        journal = PassingJournal(site, self._pass_on)
        telemetry = Telemetry(site, planned.trajectory, journal, PUBLIC_KEY)
        return _Followed(header, perfect_run(header), telemetry)

    def _pass_on(self, record: Record) -> None:
        self._records.append(record)
        self.on_record(record)

    def _catch_up(self, idle_s: float) -> Present | None:
        """None if the boards run faster than real time, as a rig's can: their views are undated."""
        for _ in range(len(self._records)):
            record = self._records.popleft()
            if self._judge:
                self._judge.take(record)
            elif isinstance(record, Header):
                self._judge = Judge(record)
        assert self._judge
        present = self._judge.present(idle_s)
        due = len(self.fleet.link.cameras) * (self.now_s() + _PAUSE_S) * 1000 / REPORT_MS
        return present if self._reports < _HASTE * due else None

    def _take(self, camera: str, report: Report) -> None:
        self._reports += 1
        t_s, joined = self._dates.of(camera, report, self.now_s())
        if self._revision and camera in self._revision.header.site.cameras:
            self._heard_s = self.now_s()
            self._revision.telemetry.take(camera, report, t_s, joined=joined)


def _is_of(header: Header, site: Site, planned: Plan) -> bool:
    is_site = header.run["revision"] == site_id(site)
    return bool(is_site and header.promise.trajectory == planned.trajectory)


def _measured(revision: _Followed, status: Status, present: Present | None) -> dict[str, object]:
    """The worst times of late while the guarantee holds, and else how long intruders may have had.

    Either way they come from the judge that decided the state, so the two cannot disagree.
    """
    promise = revision.header.promise
    found = {
        "real_time": present is not None,
        "span_s": present.span_s if present else 0.0,
        "needed_s": needed_s(promise),
        "tolerance": TOLERANCE,
        "with_margin": revision.perfect._asdict(),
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
