"""One run of a fleet: its briefs, its recording, and when it has gone on long enough."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from watchline.fleet.brief import Brief, briefs_for
from watchline.fleet.keys import radio_key
from watchline.fleet.settings import revision_for
from watchline.fleet.telemetry import Telemetry
from watchline.planning import Plan
from watchline.recording import RecordingWriter
from watchline.recording.journal import Journal, MemoryJournal
from watchline.site import Camera, Site
from watchline.trial.scenario import Scenario
from watchline_core.trace import PUBLIC_KEY

TAIL_S = 1.0  # a run goes on this long past its end, so that the last reports cover the end
_PERIODS_MEASURED = 2.2  # a verdict needs two
_USUAL_SETTLING_S = 15.0
_LONGEST_SETTLING_S = 900.0
_CLOCK_ERROR_S = 0.02

Progress = Callable[[str, float, float], None]  # what is going on, seconds done, seconds expected


@dataclass
class Run:
    site: Site
    plan: Plan
    scenario: Scenario
    key: bytes
    briefs: dict[str, Brief]
    writer: Journal
    telemetry: Telemetry

    def revision(self, camera: str) -> dict[str, Any]:
        return revision_for(self.site, camera, self.briefs[camera], self.plan.trajectory)

    def end_s(self, now_s: float) -> float:
        """When to stop. With no duration set this moves on until the fleet has settled."""
        if self.scenario.duration_s:
            return self.scenario.duration_s
        plan, last_fault_s = self.plan, self.scenario.last_fault_s
        times_s = [plan.static_s, plan.dynamic_s, *self.telemetry.periods_s.values()]
        window_s = _PERIODS_MEASURED * max(t_s for t_s in times_s if t_s < math.inf)
        settled_s = self.telemetry.settled_from_s()
        settled_s = max(last_fault_s + _USUAL_SETTLING_S, min(settled_s, now_s))
        return min(settled_s, last_fault_s + _LONGEST_SETTLING_S + window_s) + window_s

    def stage(self, now_s: float) -> str:
        """What the fleet is doing, for a progress display."""
        return "sweeping" if self.telemetry.settled_from_s() < now_s - 2 else "settling borders"

    def note(self, t_s: float, kind: str, camera: str, detail: str = "") -> None:
        """Record that a camera booted, was killed or crashed."""
        self.writer.event(t_s, kind, camera, detail)
        if kind == "killed":
            self.telemetry.lose(camera)


@contextmanager
def recorded_run(
    place: str, site: Site, plan: Plan, scenario: Scenario, key: bytes, out: Path | None
) -> Iterator[Run]:
    """Open a run's recording, in memory if there is no `out`. The caller closes `run.writer`."""
    on_air = PUBLIC_KEY if place == "sim" else radio_key(key)
    briefs = briefs_for(site, plan, scenario.algorithm, on_air)
    about = {
        "place": place,
        "algorithm": scenario.algorithm,
        "trajectory": plan.trajectory,
        "ideal": plan.ideal,
        "loss": scenario.loss,
        "seed": scenario.seed,
        "duration_s": scenario.duration_s,
        "margin_m": {name: margin_m(camera, plan.ideal) for name, camera in site.cameras.items()},
    }
    head = site, plan.to_dict(), about
    with RecordingWriter(out, *head) if out else nullcontext(MemoryJournal(*head)) as writer:
        yield Run(site, plan, scenario, key, briefs, writer, Telemetry(site, plan, writer, on_air))


def margin_m(camera: Camera, ideal: bool) -> float:
    """How far on either side of its aim a camera is counted as seeing.

    It is the least ground that a quarter of the field of view spans, which leaves another quarter
    for aiming off the edge. An ideal view is a point, give or take the error of the common clock.
    """
    if ideal:
        return camera.speed * _CLOCK_ERROR_S
    return 2 * camera.height * math.tan(math.radians(camera.fov / 8))
