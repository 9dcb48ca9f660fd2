"""A fleet's reports as a recording's messages, on one clock and in the revision that it runs."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from watchline.config.revisions import history
from watchline.config.settings import site_id
from watchline.evaluation.faults import HeadCause, failed_heads
from watchline.field.fleet import FieldFleet
from watchline.field.moving import MovingTopics
from watchline.io.errors import InputError, WatchlineError
from watchline.planning import Plan, plan
from watchline.protocol.keys import radio_key
from watchline.recording.journal import Journal
from watchline.recording.listener import Listener, host_clock_s
from watchline.recording.telemetry import Telemetry
from watchline.site import Site, load_site, margins_deg, margins_m
from watchline_core.typedefs import Reply, Report

_LOOK_S = 0.5
_VOTE_S = 15.0  # a board says what it runs every 5 s, and its word counts for this long
_STEP_S = 2.0  # a change in the host's clock that is less than this is ignored
_ASKED = 5

Playing = tuple[str, str]  # a site's id, and a trajectory
Say = Callable[[str], None]


def field_run(site: Site, planned: Plan, from_s: float) -> dict[str, Any]:
    """What the judge must know of a fleet that is joined at `from_s`."""
    return {
        "place": "field",
        "trajectory": planned.trajectory,
        "ideal": False,
        "revision": site_id(site),
        "from_s": from_s,
        "margin_m": margins_m(site),
        "margin_deg": margins_deg(site),
    }


class Reader(Protocol):
    def revise(self) -> None:
        """The feed has another site or plan from now on."""

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None: ...


class _Vote(NamedTuple):
    t_s: float
    revision: Playing


class Feed:
    """`started_s` is the clock time of time 0. It changes when the host's clock is set.

    `heard_s` is when each camera's last report came, and `newest_s` when the newest of them was
    made. `lost_s` is when the broker was last lost.
    """

    def __init__(self, fleet: FieldFleet, site: Site, planned: Plan, say: Say) -> None:
        self.fleet, self.site, self.plan, self.say = fleet, site, planned, say
        self.readers: list[Reader] = []
        self.reports = 0
        self.heard_s: dict[str, float] = {}
        self._votes: dict[str, _Vote] = {}
        self._lacking: Playing | None = None
        self._given: tuple[Playing, Collection[str]] = ("", ""), ()
        self._revising = asyncio.Lock()
        self._edited_ns = 0
        self._moving = MovingTopics(fleet.link)
        self.started_s = math.floor(now_s := time.time())
        self._began_s = host_clock_s() - (now_s - self.started_s)
        self.newest_s, self.lost_s = self.now_s(), -math.inf
        self._listener = Listener(self._take_up(), self.now_s)
        link = fleet.link
        link.on_report, link.on_trace = self._take, self._take_trace
        link.on_connection = self._note_connection

    def now_s(self) -> float:
        return host_clock_s() - self._began_s

    def steered(self) -> list[str]:
        """The cameras whose last report says that they are off their patrol."""
        return [name for name, report in self._listener.telemetry.reports.items() if report["mode"]]

    def failed_heads(self) -> dict[HeadCause, list[str]]:
        return failed_heads(self._listener.telemetry.reports)

    async def run(self) -> None:
        """Follow the boards' revision, the site file and the host's clock, until cancelled."""
        self._note_connection(self.fleet.link.client is not None)
        async with asyncio.TaskGroup() as group:
            group.create_task(self._moving.run())
            while True:
                await asyncio.sleep(_LOOK_S)
                if abs((started_s := time.time() - self.now_s()) - self.started_s) > _STEP_S:
                    self.say(f"the host's clock was set by {started_s - self.started_s:+.0f} s")
                    self.started_s = round(started_s)
                with suppress(InputError, OSError):  # the file may be half edited
                    await self._reread()
                await self.follow({})

    async def follow(self, answers: Mapping[str, Reply]) -> None:
        """Change to the revision that most boards run, by these answers and by their reports."""
        for name, answer in answers.items():
            self._votes[name] = _Vote(self.now_s(), (answer["site"], answer["trajectory"]))
        async with self._revising:
            present = site_id(self.site), self.plan.trajectory
            wanted = await self._most_run(present)
            if wanted != present and (found := await asyncio.to_thread(self._planned, wanted)):
                self.site, self.plan = found
                self._listener.telemetry = self._take_up()
                for reader in self.readers:
                    reader.revise()
            elif wanted not in (present, self._lacking):
                self._lacking = wanted
                text = (
                    f"the boards run revision {wanted[0]}, which is not kept beside the site file"
                )
                self._event("revision", text)
                self.say(f"warning: {text}. They are held to {present[0]}.")

    def _note_connection(self, is_up: bool) -> None:
        self.lost_s = self.lost_s if is_up else self.now_s()
        text = "connected to the broker" if is_up else "lost the broker; this gap is marked"
        self._event("connected" if is_up else "gap", text)
        self.say(text)

    async def _most_run(self, present: Playing) -> Playing:
        """Once a board has the last deployment, those that it removed do not count."""
        lately_s = self.now_s() - _VOTE_S
        votes = {name: vote.revision for name, vote in self._votes.items() if vote.t_s > lately_s}
        favoured = [present]
        if len(set(votes.values())) > 1:
            with suppress(InputError):
                last, cameras = await asyncio.to_thread(self._last_given)
                if cameras and last in votes.values():
                    favoured = [last]
                    votes = {name: its for name, its in votes.items() if name in cameras}
        counts = Counter(votes.values())
        return max([*favoured, *counts], key=counts.__getitem__)

    def _last_given(self) -> tuple[Playing, Collection[str]]:
        for last in history(self.fleet.site_file)[-1:]:
            if (playing := (last.site_id, last.trajectory)) != self._given[0]:
                site = self.fleet.site_named(last.site_id)
                self._given = playing, site.cameras if site else ()
        return self._given

    def _planned(self, revision: Playing) -> tuple[Site, Plan] | None:
        with suppress(WatchlineError):
            if site := self.fleet.site_named(revision[0]):
                return site, plan(site, revision[1])
        return None

    async def _reread(self) -> None:
        edited_ns, self._edited_ns = self._edited_ns, self.fleet.site_file.stat().st_mtime_ns
        if edited_ns != self._edited_ns:
            site = await asyncio.to_thread(load_site, self.fleet.site_file)
            if site_id(site) != site_id(self.fleet.site):
                self.fleet = replace(self.fleet, site=site)
                self.fleet.link.add_cameras(site.cameras)

    def _take_up(self) -> Telemetry:
        self.fleet.link.add_cameras(self.site.cameras)
        self.heard_s = {name: self.heard_s.get(name, self.newest_s) for name in self.site.cameras}
        journal = _SharedJournal(self.site, self.readers)
        return Telemetry(self.site, self.plan.trajectory, journal, radio_key(self.fleet.key))

    def _event(self, kind: str, text: str) -> None:
        self._listener.telemetry.writer.event(self.now_s(), kind, None, text)

    def _take(self, camera: str, report: Report) -> None:
        now_s = self.now_s()
        self._moving.heard(camera)
        if health := report.get("health"):
            self._votes[camera] = _Vote(now_s, (health["site"], health["trajectory"]))
        if camera in self.heard_s:
            self.newest_s = max(self.newest_s, self._listener.take(camera, report))
            self.heard_s[camera] = now_s
            self.reports += 1

    def _take_trace(self, camera: str, chunk: bytes) -> None:
        if camera in self.heard_s:
            self._listener.take_trace(camera, chunk)


class _SharedJournal(Journal):
    def __init__(self, site: Site, readers: list[Reader]) -> None:
        super().__init__(site)
        self._readers = readers

    def flush(self) -> None:
        pass

    def close(self, end_s: float) -> None:
        pass

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        for reader in self._readers:
            reader.add(topic, t_s, message)


async def feed_of(fleet: FieldFleet, say: Say, *, ask: bool = True) -> Feed:
    """It begins in the revision that was last deployed or, with `ask`, that a few boards name."""
    feed = Feed(fleet, *await asyncio.to_thread(_last_deployed, fleet), say)
    if ask:
        await feed.follow(await fleet.survey(list(feed.site.cameras)[:_ASKED]))
    return feed


def _last_deployed(fleet: FieldFleet) -> tuple[Site, Plan]:
    last = history(fleet.site_file)[-1:]
    if site := fleet.site_named(last[0].site_id) if last else None:
        return site, plan(site, last[0].trajectory)
    return fleet.site, plan(fleet.site)
