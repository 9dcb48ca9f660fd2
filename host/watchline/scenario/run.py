"""One run of a fleet: its configs, its recording, and when it has gone on long enough."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from watchline.config.agent import agent_configs
from watchline.config.settings import revision_for
from watchline.evaluation import Judge, Outcome, judge_files
from watchline.evaluation.faults import failed_heads
from watchline.evaluation.judge_process import JudgeProcess
from watchline.evaluation.limits import plays_plan, startup_bound_s, takeover_s
from watchline.io.clock_time import iso
from watchline.io.finite import plain
from watchline.planning import Plan
from watchline.planning.contingency import contingencies
from watchline.protocol.keys import radio_key
from watchline.protocol.reports import read_report
from watchline.recording import RecordingWriter
from watchline.recording.journal import Journal, PassingJournal
from watchline.recording.messages import header_of
from watchline.recording.model import Promise
from watchline.recording.telemetry import Telemetry
from watchline.scenario.conditions import Scenario
from watchline.site import Site, margins_deg, margins_m
from watchline.site.heads import is_hosted
from watchline_core.replay import PUBLIC_KEY
from watchline_core.typedefs import AgentConfig, RevisionSettings

TAIL_S = 1.0  # a run goes on this long past its end, so that the last reports cover the end
_PERIODS_MEASURED = 2.2  # a verdict needs two
_USUAL_SETTLING_S = 5.0  # after the time to miss a camera
_LONGEST_SETTLING_S = 900.0

Progress = Callable[[str, float, float], None]  # what is going on, seconds done, seconds expected


@dataclass
class Run:
    """`outcome` judges it, once `writer` is closed."""

    site: Site
    plan: Plan
    scenario: Scenario
    key: bytes
    configs: dict[str, AgentConfig]
    writer: Journal
    telemetry: Telemetry
    promise: Promise
    outcome: Callable[[], Outcome]

    def revision(self, camera: str) -> RevisionSettings:
        return revision_for(self.site, camera, self.configs[camera], self.plan.trajectory)

    def end_s(self, now_s: float) -> float:
        """When to stop. With no duration set this moves on until the fleet has settled."""
        if self.scenario.duration_s:
            return self.scenario.duration_s
        plan, last_fault_s = self.plan, self.scenario.last_fault_s
        times_s = [plan.static_s, plan.dynamic_s, self.telemetry.longest_period_s()]
        window_s = _PERIODS_MEASURED * max(t_s for t_s in times_s if t_s < math.inf)
        soonest_s = last_fault_s + takeover_s(self.site) + _USUAL_SETTLING_S
        settled_s = max(soonest_s, min(self.telemetry.settled_from_s(), now_s))
        has_deaths = self.scenario.switches or failed_heads(self.telemetry.reports)
        if not has_deaths and not self._plays_plan():  # start-up may yet overrun
            settled_s = max(settled_s, min(now_s, startup_bound_s(self.promise)))
        return min(settled_s, last_fault_s + _LONGEST_SETTLING_S + window_s) + window_s

    def stage(self, now_s: float) -> str:
        """What the fleet is doing, for a progress display."""
        return "sweeping" if self.telemetry.settled_from_s() < now_s - 2 else "settling borders"

    def note(self, t_s: float, kind: str, camera: str, detail: str = "") -> None:
        """Record that a camera booted, was killed or crashed."""
        self.writer.event(t_s, kind, camera, detail)
        if kind == "killed":
            self.telemetry.lose(camera)

    def take_report(self, camera: str, data: bytes, t_s: float, joined: bool) -> None:
        """Record a report as a board sends it."""
        if isinstance(self.writer, JudgeProcess):
            self.writer.take_report(camera, data, t_s, joined)
        else:
            self.telemetry.take(camera, read_report(data), t_s, joined=joined)

    def _plays_plan(self) -> bool:
        playing = list(self.telemetry.playing.values())  # on a rig another thread adds to it
        return all(plays_plan(self.promise, *each) for each in playing)


@contextmanager
def recorded_run(
    place: str,
    site: Site,
    plan: Plan,
    scenario: Scenario,
    key: bytes,
    out: Path | None,
    *,
    blank: bool = False,
    started_s: int | None = None,
) -> Iterator[Run]:
    """Open a run's recording; with no `out` it is only judged. The caller closes `run.writer`.

    A run in real time has `started_s`, the clock time of its time 0, and is judged apart.
    """
    has_radio = place != "sim" and not is_hosted(site)
    on_air = radio_key(key) if has_radio else PUBLIC_KEY
    configs = agent_configs(site, plan, scenario.algorithm, on_air)
    about = {
        "place": place,
        "algorithm": scenario.algorithm,
        "trajectory": plan.trajectory,
        "ideal": plan.ideal,
        "loss": scenario.loss,
        "seed": scenario.seed,
        "duration_s": scenario.duration_s,
        "margin_m": margins_m(site, ideal=plan.ideal),
        "margin_deg": margins_deg(site, ideal=plan.ideal),
        "cuts_s": plain(sorted({(cut.from_s, cut.until_s) for cut in scenario.cuts})),
        "contingencies_s": {
            dead: its.schedule.period_s for dead, its in contingencies(site, plan).items()
        },
        **({"blank": True} if blank else {}),
        **({"started": iso(started_s)} if started_s else {}),
    }
    header = header_of(site, plain(plan.to_dict()), about)
    with ExitStack() as stack:
        writer: Journal
        outcome: Callable[[], Outcome]
        if started_s:
            writer = process = stack.enter_context(JudgeProcess(header, out))
            outcome = process.outcome
        elif out:
            writer = stack.enter_context(RecordingWriter(out, site, header.plan, about))
            outcome = partial(judge_files, [out])
        else:
            judge = Judge(header)
            writer, outcome = PassingJournal(site, judge.take), judge.outcome
        telemetry = Telemetry(site, plan.trajectory, writer, on_air, ideal=plan.ideal)
        yield Run(site, plan, scenario, key, configs, writer, telemetry, header.promise, outcome)
