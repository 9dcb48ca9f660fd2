"""What a test holds: a fleet and its boards. All times are board seconds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from watchline.evaluation import Outcome, judge_files
from watchline.io.errors import InputError
from watchline.io.wording import known_camera
from watchline.recording import Recording, read_recording
from watchline.recording.telemetry import Arms
from watchline.scenario.run import Run
from watchline.testing.backend import Backend
from watchline.testing.intruders import evader_lasts_s, spot_waits_s

_CALM_S = 6.0  # longer than it takes to miss a neighbour, or to open a new epoch
_LATEST_REPORT_S = 1.5
_LINES_SHOWN = 20


class Board:
    def __init__(self, name: str, run: Run, backend: Backend, fleet: "Fleet") -> None:
        self.name = name
        self._telemetry, self._backend, self._fleet = run.telemetry, backend, fleet

    @property
    def holds_m(self) -> dict[str, float]:
        """The metres that it sweeps toward each point, by its last report; none while it is off."""
        report = self._telemetry.reports.get(self.name)
        return Arms(self._fleet.site, self.name).holds_m(report) if report else {}

    @property
    def load_m(self) -> float:
        return math.fsum(self.holds_m.values())

    @property
    def health(self) -> Mapping[str, Any]:
        """Its own latest measurements, such as `late_ms`, `clock_error_ms` and `heap_bytes`."""
        return self._telemetry.health.get(self.name, {})

    def true_angles(self) -> tuple[float, float]:
        """The pan and tilt of the mount itself, in degrees."""
        return self._backend.angles_deg(self.name)

    def power_off(self) -> None:
        self._backend.power(self.name, False)
        self._fleet._disturb()

    def power_on(self) -> None:
        self._telemetry.steady_from_s[self.name] = None
        self._backend.power(self.name, True)
        self._fleet._disturb()

    def cycle_power(self, off_s: float = 1.0) -> None:
        self.power_off()
        self._fleet.run_for(off_s)
        self.power_on()

    def jam(self, axis: str = "tilt", jammed: bool = True) -> None:
        if axis not in ("pan", "tilt"):
            raise InputError(f"no axis is called {axis!r}. Use pan or tilt.")
        self._backend.jam(self.name, axis, jammed)

    def describe(self) -> str:
        """Its last report and health, and the last that it printed."""
        report = dict(self._telemetry.reports.get(self.name, {}))
        shown = {
            key: report[key] for key in ("holds", "steady_ms", "sync", "lost") if key in report
        }
        printed = self._backend.output(self.name).splitlines()[-_LINES_SHOWN:]
        return "\n".join([f"report: {shown or 'none'}", f"health: {dict(self.health)}", *printed])


class Fleet:
    def __init__(self, run: Run, backend: Backend, recording_file: Path) -> None:
        self.site, self.plan, self.recording_file = run.site, run.plan, recording_file
        self.boards = {name: Board(name, run, backend, self) for name in run.site.cameras}
        self._run, self._backend = run, backend
        self._loss = self._disturbed_s = 0.0
        self._cut: set[tuple[str, str]] = set()

    @property
    def now_s(self) -> float:
        return self._backend.now_s

    def run_for(self, seconds: float) -> None:
        self._backend.wait_for(lambda: False, seconds)

    def wait_for(self, condition: Callable[[], object], what: str, timeout_s: float = 60) -> None:
        __tracebackhide__ = True
        if not self._backend.wait_for(condition, timeout_s):
            raise AssertionError(f"waited {timeout_s:g} board seconds for {what}")

    def settle(self, timeout_s: float = 120) -> None:
        """Wait until every board with power has kept to one track for a few seconds."""
        __tracebackhide__ = True

        def is_calm() -> bool:
            since_s = max(self._run.telemetry.settled_from_s(), self._disturbed_s)
            return self.now_s - since_s > _CALM_S

        self.wait_for(is_calm, "every camera to settle on a track", timeout_s)

    def measure(self, since_s: float | None = None) -> Outcome:
        """Settle, patrol for long enough, and judge the run from `since_s` as `report` would.

        Left out, that is the whole run. But if the only lapses were the covered outages of boards
        that are back, it is the time since the fleet settled, so that a test can check a recovery.
        """
        __tracebackhide__ = True
        self.settle()

        def has_enough() -> bool:
            steady_s = self.now_s - max(self._run.telemetry.settled_from_s(), since_s or 0.0)
            return steady_s > 2.2 * self._period_s() + _LATEST_REPORT_S

        self.wait_for(has_enough, "two steady periods", 120 + 5 * self._period_s())
        self._run.writer.flush()
        judged = partial(judge_files, [self.recording_file], running=True)
        outcome = judged(since_s=since_s or 0.0)
        is_back = outcome.verdict == "degraded" and set(outcome.states.values()) == {"alive"}
        if since_s is None and is_back and outcome.steady_from_s is not None:
            return judged(since_s=outcome.steady_from_s)
        return outcome

    def recording(self) -> Recording:
        self._run.writer.flush()
        return replace(read_recording(self.recording_file), cut_off=False)

    def set_loss(self, loss: float) -> None:
        """Lose this share of all radio frames from now on."""
        if not 0 <= loss <= 1:
            raise InputError(f"a loss of {loss} is not between 0 and 1.")
        self._loss = loss
        self._backend.set_radio(self._loss, self._cut)

    def cut_link(self, a: str, b: str, *, both_ways: bool = True) -> None:
        """From now on no frame from camera `a` reaches `b`."""
        self._cut |= self._links(a, b, both_ways)
        self._backend.set_radio(self._loss, self._cut)

    def mend_link(self, a: str, b: str) -> None:
        self._cut -= self._links(a, b, True)
        self._backend.set_radio(self._loss, self._cut)

    def stop_broker(self) -> None:
        self._backend.run_broker(False)

    def start_broker(self) -> None:
        self._backend.run_broker(True)

    def release_static_intruder(self, point: str, toward: str, distance_m: float) -> float:
        """Stand someone on an edge now. Returns how long he stays unseen: inf if too long."""
        edge = self.site.edges_at.get(point, {}).get(toward)
        if not edge or not 0 <= distance_m <= edge.length_m:
            raise InputError(f"there is no place {distance_m} m from {point!r} toward {toward!r}.")
        return self._hunt(lambda r, t_s: spot_waits_s(r, point, toward, distance_m, t_s))

    def release_evader(self) -> float:
        """Let in someone who knows the schedule, starts where he likes and moves at any speed."""
        return self._hunt(evader_lasts_s)

    def _hunt(self, lasts_s: Callable[[Recording, float], float]) -> float:
        """Gives up after three of the longest periods."""
        released_s, found_s = self.now_s, math.inf
        for _ in range(3):
            self.run_for(self._period_s() + _LATEST_REPORT_S)
            if (found_s := lasts_s(self.recording(), released_s)) < math.inf:
                break
        return found_s

    def _period_s(self) -> float:
        return max(self.plan.static_s, self._run.telemetry.longest_period_s())

    def _links(self, a: str, b: str, both_ways: bool) -> set[tuple[str, str]]:
        a, b = (known_camera(self.site.name, name, self.boards) for name in (a, b))
        self._disturb()
        return {(a, b), (b, a)} if both_ways else {(a, b)}

    def _disturb(self) -> None:
        self._disturbed_s = self.now_s
