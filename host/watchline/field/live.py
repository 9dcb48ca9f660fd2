"""What the dashboard shows: the fleet's status, asked again and again, and its latest motion."""

import asyncio
import secrets
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from watchline.errors import InputError
from watchline.field.fleet import Fleet
from watchline.field.status import assess
from watchline.field.trail import Trail
from watchline.fleet.link import Message
from watchline.fleet.listener import Dates
from watchline.fleet.settings import site_id
from watchline.site import load_site

_PAUSE_S = 2.0
_BUSY_SHARE = 0.2  # the most of its time that the host spends verifying


class Live:
    """`epoch` changes with the revision that the boards run, and so does `trail`."""

    def __init__(self, fleet: Fleet) -> None:
        self.epoch = ""
        self.trail: Trail | None = None
        self._status: dict[str, Any] = {}
        self._fleet, self._dates = fleet, Dates()
        self._began_s = time.monotonic()
        fleet.link.on_report = self._take

    def now_s(self) -> float:
        return time.monotonic() - self._began_s

    @property
    def status(self) -> dict[str, Any]:
        if self._fleet.link.client:
            return self._status
        return self._status | {"state": "unknown", "reasons": ["the broker does not answer"]}

    async def follow(self, stop: asyncio.Event) -> None:
        asking = asyncio.create_task(self._keep_asking())
        stopping = asyncio.create_task(stop.wait())
        await asyncio.wait((asking, stopping), return_when=asyncio.FIRST_COMPLETED)
        stopping.cancel()
        if not asking.cancel():
            asking.result()

    async def _keep_asking(self) -> None:
        while True:
            with suppress(InputError):  # the file may be half edited
                self._reread()
            answers = await self._fleet.survey()
            began_s = self.now_s()
            status = await asyncio.to_thread(assess, self._fleet, answers)
            trail = self.trail
            running = site_id(status.site), status.plan.trajectory
            if not trail or (answers and running != (site_id(trail.site), trail.plan.trajectory)):
                trail = Trail(status.site, status.plan, self.now_s())
            measured = await asyncio.to_thread(trail.measure, trail.after(0), self.now_s())
            if trail is not self.trail:
                self.trail, self.epoch = trail, secrets.token_hex(8)
            self._status = status.to_dict() | {"measured": measured}
            await asyncio.sleep(max(_PAUSE_S, (self.now_s() - began_s) * (1 / _BUSY_SHARE - 1)))

    def _reread(self) -> None:
        site = load_site(self._fleet.site_file)
        if site_id(site) != site_id(self._fleet.site):
            self._fleet = replace(self._fleet, site=site)
            self._fleet.link.add_cameras(site.cameras)

    def _take(self, camera: str, report: Message) -> None:
        t_s, joined = self._dates.of(camera, report, self.now_s())
        if self.trail and camera in self.trail.site.cameras:
            self.trail.take(camera, report, t_s, joined)
