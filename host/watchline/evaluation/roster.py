"""What the cameras have said of themselves so far. It notes their faults as it hears of them."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from watchline.evaluation.cameras import FATES, CameraEnd, camera_at
from watchline.evaluation.faults import Fault, Faults, head_cause
from watchline.evaluation.limits import FRESH_S, RAGGED_S, RESTART_S, plays_plan, takeover_s
from watchline.evaluation.recovery import Recovery
from watchline.io.wording import plain_line
from watchline.recording.model import Borders, Event, Header, HealthRecord, Positions
from watchline_core.agent import REPORT_MS
from watchline_core.link import HOLD_DOWN_MS

_REPORT_S = REPORT_MS / 1000
_NOTICE_S = 10.0  # a head may have failed so long before its camera says so


class Roster:
    """Takes records in time order.

    `unready` are the cameras that are not steady on the plan, and the others have been so since
    `ready_s`. `healing_period_s` is the longest period that was played while a camera was dead.
    `said_of_heads` is the last trouble that each camera told of its head.
    """

    def __init__(self, header: Header, faults: Faults) -> None:
        self.unready = dict.fromkeys(header.site.cameras)
        self.ready_s = -math.inf
        self.healing_period_s = 0.0
        self.said_of_heads: dict[str, str] = {}
        self._header, self._faults = header, faults
        self._reports: dict[str, deque[Borders]] = {name: deque() for name in header.site.cameras}
        self._steady_s: dict[str, float] = {}  # infinite while a camera is not steady
        self._fates: dict[str, Event] = {}
        self._dead: dict[str, Fault] = {}  # until it patrols after a boot
        self._proven_s: dict[str, float] = {}  # a camera that dies again before is held down
        self._recovery: Recovery | None = None
        self._have_followed: set[str] = set()

    def is_fault(self, report: Borders) -> bool:
        """Whether a report ends start-up. A head may take its time to start."""
        has_failed = bool(head_cause(report.head)) and report.camera in self._have_followed
        return report.steered or has_failed

    def take_report(self, report: Borders) -> None:
        name, t_s, reports = report.camera, report.t_s, self._reports[report.camera]
        if reports and t_s < reports[-1].t_s:
            return
        before_s = reports[-1].t_s if reports else -math.inf
        if (cause := head_cause(report.head)) and name not in self._dead:
            is_new = not reports or reports[-1].head != cause or before_s < t_s - FRESH_S
            blind_m = self._header.site.blind_m({name, *self._dead}) if is_new else 0.0
            self._faults.note(Fault(cause, name, t_s - _NOTICE_S, t_s, blind_m))
        elif not report.head:
            self._have_followed.add(name)
        reports.append(report)
        while reports[0].t_s < t_s - FRESH_S:
            reports.popleft()
        fate = self._fates[name] if name in self._dead and not report.head else None
        if fate and fate.kind == "boot" and t_s > fate.t_s:
            self._faults.note(death := self._dead.pop(name)._replace(until_s=t_s))
            is_held_down = death.from_s < self._proven_s.get(name, -math.inf)
            self._proven_s[name] = t_s + HOLD_DOWN_MS / 1000
            self._switched(self._proven_s[name] if is_held_down else t_s)
        if self._dead:
            self.healing_period_s = max(self.healing_period_s, report.period_s or 0.0)

        # A board's crystal makes `steady_from_s` wander, so only its first value is kept.
        steady_s = math.inf if report.steady_from_s is None else report.steady_from_s
        if steady_s > before_s or self._steady_s[name] == math.inf:
            self._steady_s[name] = steady_s
        from_s = before_s if before_s > t_s - RAGGED_S else t_s - _REPORT_S
        if report.steered:
            self._faults.note(Fault("steered", name, from_s, t_s))
        if steady_s < math.inf and self._plays(report):
            if steady_s > from_s:
                self._faults.note(Fault("settling", name, from_s, steady_s))
            if name in self.unready or steady_s > before_s:
                self.ready_s = max(self.ready_s, steady_s, before_s)
                self.unready.pop(name, None)
        else:
            self._faults.note(Fault("settling", name, from_s, t_s))
            self.unready[name] = None
            if self._recovery and not self._recovery.excuses(report):
                self._faults.note(Fault("unexcused", name, from_s, t_s))

    def take_event(self, event: Event) -> None:
        if event.camera is None or event.kind not in FATES:
            return
        name = event.camera
        self._fates[name] = event
        if event.kind != "boot" and name not in self._dead:
            blind_m = self._header.site.blind_m({name, *self._dead})
            self._dead[name] = Fault("dead", name, event.t_s, event.t_s, blind_m)
        if name in self._dead:
            self._switched(event.t_s)

    def take_health(self, health: HealthRecord) -> None:
        run, values = self._header.run, health.values
        if isinstance(said := values.get("head"), str) and said:
            self.said_of_heads[health.camera] = plain_line(said)
        expected = run.get("revision"), self._header.promise.trajectory
        if (
            expected[0]
            and "site" in values
            and (values["site"], values.get("trajectory")) != expected
        ):
            self.note_revision([health.camera], health.t_s, health.t_s)

    def note_revision(self, cameras: Iterable[str], from_s: float, t_s: float) -> None:
        """A board restarts to change revision, and names the new one only some seconds later."""
        for name in cameras:
            self._faults.note(Fault("changing revision", name, min(from_s, t_s - RESTART_S), t_s))

    def note_absences(self, positions: Iterable[Positions], from_s: float, until_s: float) -> None:
        """Note who was dead or silent between two times."""
        for fault in self._dead.values():
            self._faults.note(fault._replace(until_s=max(fault.from_s, until_s)))
        gaps = {found.camera: _gaps(found) for found in positions}
        changes: list[tuple[float, int]] = []  # in the number of cameras that are silent
        for name in self._reports:
            for first_s, last_s in gaps.get(name, [(from_s, until_s)]):
                first_s, last_s = max(first_s, from_s), min(last_s, until_s)
                for death in self._faults.of("dead", name):
                    if death.from_s - RAGGED_S < last_s and first_s < death.until_s:
                        last_s = death.from_s - RAGGED_S
                if first_s < last_s:
                    self._faults.note(Fault("silent", name, first_s, last_s))
                    changes += (first_s, 1), (last_s, -1)
        living, silent = [name for name in self._reports if name not in self._dead], 0
        for (first_s, change), (last_s, _) in pairwise(sorted(changes)):
            if (silent := silent + change) >= len(living) and first_s < last_s:
                for name in living:
                    self._faults.note(Fault("no telemetry", name, first_s, last_s))

    def off_plan(self) -> list[str]:
        """The cameras that have not reported, or play another trajectory or too long a period."""
        return [name for name, its in self._reports.items() if not (its and self._plays(its[-1]))]

    def cameras_at(self, t_s: float) -> dict[str, CameraEnd]:
        """As of the last records taken, which must not be later than `t_s`."""
        return {
            name: camera_at(t_s, list(reports), self._fates.get(name))
            for name, reports in self._reports.items()
        }

    def steady_from_s(self, t_s: float) -> float | None:
        """When the last live camera took up its track, or the last one died. None if none lives."""
        cameras = self.cameras_at(t_s)
        since_s = [self._steady_s[name] for name, end in cameras.items() if end.state == "alive"]
        deaths_s = [fault.from_s for fault in self._dead.values()]
        return max(since_s + deaths_s) if since_s else None

    def _switched(self, t_s: float) -> None:
        self._recovery = Recovery(self._header, self._dead, t_s + takeover_s(self._header.site))

    def _plays(self, report: Borders) -> bool:
        promise = self._header.promise
        return not report.head and plays_plan(promise, report.trajectory, report.period_s)


def _gaps(positions: Positions) -> Iterator[tuple[float, float]]:
    t_s = positions.t_s
    yield -math.inf, float(t_s[0])
    for at in np.flatnonzero(~positions.joined[1:]).tolist():
        yield float(t_s[at]), float(t_s[at + 1])
    yield float(t_s[-1]), math.inf
