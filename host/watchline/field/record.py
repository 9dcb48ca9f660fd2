"""Record a fleet for as long as it is asked to, in files of bounded size."""

import asyncio
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

from watchline.config.revisions import history
from watchline.config.settings import site_id
from watchline.field.fleet import PATIENCE_S, FieldFleet
from watchline.io.errors import WatchlineError
from watchline.planning import Plan, plan
from watchline.protocol.keys import radio_key
from watchline.recording import RecordingWriter
from watchline.recording.listener import Listener, host_clock_s
from watchline.recording.telemetry import Telemetry
from watchline.site import Site, margins_deg, margins_m
from watchline_core.typedefs import Command, Report

_LOOK_S = 0.25
_MOST_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Limits:
    duration_s: float = math.inf
    rotate_s: float = 3600.0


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


class Recorder:
    """Times run on from one file to the next. A new revision of the site starts a new file."""

    def __init__(
        self, fleet: FieldFleet, out: Path, limits: Limits, say: Callable[[str], None]
    ) -> None:
        self.files: list[Path] = []
        self.reports = 0
        self._fleet, self._out, self._limits, self._say = fleet, out, limits, say
        self._began = datetime.now(UTC)
        self._began_s = host_clock_s()
        self._opened_s = 0.0
        self._running: dict[str, tuple[str, str]] = {}  # each board's site and trajectory
        last = history(fleet.site_file)[-1:]
        site = fleet.site_named(last[0].site_id) if last else None
        self._site = site or fleet.site
        self._plan = plan(self._site, last[0].trajectory if site else None)
        self._following = (site_id(self._site), self._plan.trajectory)
        self._telemetry = self._open()
        self._listener = Listener(self._telemetry, self.now_s)

    def now_s(self) -> float:
        return host_clock_s() - self._began_s

    async def run(self, stop: asyncio.Event, trace: bool | None) -> None:
        """`trace` switches the boards' traces on or off; None leaves them as they are."""
        link = self._fleet.link
        link.on_report, link.on_trace = self._take, self._take_trace
        link.on_connection = self._note_connection
        try:
            async with link.connected():
                if trace is not None:
                    await asyncio.gather(*(self._trace(name, trace) for name in self._site.cameras))
                while not stop.is_set() and self.now_s() < self._limits.duration_s:
                    await asyncio.sleep(_LOOK_S)
                    await self._rotate_if_due()
        finally:
            self._telemetry.writer.close(self.now_s())

    async def _trace(self, camera: str, on: bool) -> None:
        try:
            answer = await self._fleet.link.ask(camera, {"do": "status"}, PATIENCE_S)
            if on or answer["trace"]:  # a trace can only begin with a board's start
                request: Command = {"do": "trace", "on": on}
                await self._fleet.link.ask(camera, request, PATIENCE_S, boot=answer["boot"])
        except WatchlineError as error:
            self._say(f"warning: {error}, so its trace stays as it was")

    def _take(self, camera: str, report: Report) -> None:
        if "health" in report:
            self._running[camera] = (report["health"]["site"], report["health"]["trajectory"])
        if camera in self._site.cameras:
            self.reports += 1
            self._listener.take(camera, report)

    def _take_trace(self, camera: str, chunk: bytes) -> None:
        if camera in self._site.cameras:
            self._listener.take_trace(camera, chunk)

    def _note_connection(self, is_up: bool) -> None:
        text = "connected to the broker" if is_up else "lost the broker; this gap is marked"
        self._telemetry.writer.event(self.now_s(), "connected" if is_up else "gap", None, text)
        self._say(text)

    async def _rotate_if_due(self) -> None:
        revised = await self._revision_in_force()
        path = self.files[-1]
        is_full = path.exists() and path.stat().st_size >= _MOST_BYTES
        if revised or is_full or self.now_s() - self._opened_s >= self._limits.rotate_s:
            self._telemetry.writer.close(self.now_s())
            self._site, self._plan = revised or (self._site, self._plan)
            self._telemetry = self._listener.telemetry = self._open()

    async def _revision_in_force(self) -> tuple[Site, Plan] | None:
        """The site and plan that most boards have changed to, if they have."""
        common = Counter(self._running.values()).most_common(1)
        if not common or common[0][0] == self._following:
            return None
        self._following = identity, trajectory = common[0][0]
        if site := self._fleet.site_named(identity):
            self._fleet.link.add_cameras(site.cameras)
            return site, await asyncio.to_thread(plan, site, trajectory)
        text = f"the boards run revision {identity}, which is not kept beside the site file"
        self._telemetry.writer.event(self.now_s(), "revision", None, text)
        self._say(f"warning: {text}. They are recorded against {site_id(self._site)}.")
        return None

    def _open(self) -> Telemetry:
        out = self._out
        names = (out.with_stem(f"{out.stem}.{n:04}") if n > 1 else out for n in count(1))
        path = next(name for name in names if not name.exists() and name not in self.files)
        self._opened_s = self.now_s()
        about = field_run(self._site, self._plan, self._opened_s)
        about["started"] = f"{self._began:%Y-%m-%dT%H:%M:%SZ}"
        writer = RecordingWriter(path, self._site, self._plan.to_dict(), about)
        self.files.append(path)
        self._say(f"recording to {path}")
        return Telemetry(self._site, self._plan.trajectory, writer, radio_key(self._fleet.key))
