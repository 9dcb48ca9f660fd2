"""Whether a fleet keeps its promise now, by what its boards answer and what the judge has seen."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import starmap
from typing import Literal

from watchline.evaluation.cameras import Blind, blind_stretches
from watchline.evaluation.faults import failed_heads
from watchline.evaluation.lapses import cause_in_words
from watchline.evaluation.limits import limits_of
from watchline.evaluation.outcome import Present
from watchline.evaluation.played import verify_played
from watchline.io.wording import listed
from watchline.planning import Plan
from watchline.protocol.numbers import MODES
from watchline.recording.telemetry import Arms
from watchline.site import Site
from watchline.verifier.pursuit import NO_LIMITS, Times
from watchline_core.typedefs import Reply

_LEAST_STEADY_MS = 1000

Answers = Mapping[str, Reply]


@dataclass(frozen=True)
class Guarantee:
    """`times` are those of the tracks being played, and infinite while those do not yet apply."""

    state: Literal["holds", "settling", "suspended", "broken"]
    reasons: list[str]
    times: Times
    blind: list[Blind]


def guarantee_now(
    site: Site, plan: Plan, revision: str, answers: Answers, present: Present | None
) -> Guarantee:
    """`site` is that `revision`. `present` is what the judge has of the past, if anything."""
    ours = {n: a for n, a in answers.items() if n in site.cameras and a["site"] == revision}
    reports = {name: answer["report"] for name, answer in ours.items() if answer["report"]}
    failed = failed_heads(reports)
    dead = {name for names in failed.values() for name in names}
    patrolling = {n: ours[n] for n, its in reports.items() if not its["mode"] and n not in dead}
    holds_m = {name: Arms(site, name).holds_m(reports[name]) for name in patrolling}
    blind, times = list(blind_stretches(site, holds_m)), NO_LIMITS
    if patrolling and not blind:
        verdict = verify_played(site, patrolling)
        times = Times(verdict.static_s, verdict.dynamic_s)

    steered = [f"{name} is {MODES[r['mode']]}" for name, r in reports.items() if r["mode"]]
    overruns = list(_overruns(times, plan))
    if faults := [*_absences(site, answers, ours), *starmap(cause_in_words, failed.items())]:
        return Guarantee("broken", faults + steered + overruns, times, blind)
    if steered:
        return Guarantee("suspended", steered, times, blind)
    steady_ms = {name: reports[name]["steady_ms"] if name in reports else -1 for name in ours}
    steady_ms |= {name: -1 for name, report in reports.items() if report.get("head")}
    if moving := [name for name, ms in steady_ms.items() if ms < _LEAST_STEADY_MS]:
        reason = f"not yet on a steady track: {listed(moving)}"
        return Guarantee("settling", [reason], NO_LIMITS, blind)
    if overruns:
        return Guarantee("broken", overruns, times, blind)
    lapse = present.lapse if present else None
    history = [f"one could last {lapse.length_of(lapse.worst)}: {lapse.why}"] if lapse else []
    if lapse and lapse.cause == "off track":
        return Guarantee("broken", ["intruders outlast the promise", *history], NO_LIMITS, blind)
    # Whoever came in before the tracks were steady is seen within the tracks' own time.
    clearing_s = times.dynamic_s if plan.dynamic_s < math.inf else times.static_s
    # A judge has seen what came of a head's faults. With none, any of them may have let someone in.
    heads_ms = {} if present else _unsteady_heads_ms(ours, clearing_s)
    if late := [name for name, ms in heads_ms.items() if ms < steady_ms[name] - _LEAST_STEADY_MS]:
        history.append(f"a head was late for a stop, or away from it: {listed(late)}")
    left_s = clearing_s - min([*steady_ms.values(), *heads_ms.values()]) / 1000
    if left_s > 0 or (present and not present.is_clear):
        when = f", for up to {math.ceil(left_s)} s more" if left_s > 0 else ""
        reason = f"the ground is being cleared of intruders who came in earlier{when}"
        return Guarantee("settling", [reason, *history], NO_LIMITS, blind)
    return Guarantee("holds", [], times, blind)


def _unsteady_heads_ms(answers: Answers, within_s: float) -> dict[str, int]:
    steady_ms = {name: its["health"].get("head_steady_ms") for name, its in answers.items()}
    return {name: ms for name, ms in steady_ms.items() if ms is not None and ms < 1000 * within_s}


def _absences(site: Site, answers: Answers, ours: Answers) -> Iterator[str]:
    if offline := [name for name in site.cameras if name not in answers]:
        yield f"no answer from {listed(offline)}"
    if others := [name for name in site.cameras if name in answers and name not in ours]:
        yield f"another revision of the site runs on {listed(others)}"
    elif len({answer["terms"] for answer in ours.values()}) > 1:
        yield "the boards were not all given the same trajectory and algorithm"


def _overruns(times: Times, plan: Plan) -> Iterator[str]:
    promised = Times(plan.static_s, plan.dynamic_s)
    for kind, now_s, promised_s, limit_s in zip(
        ("static", "dynamic"), times, promised, limits_of(promised), strict=True
    ):
        if now_s > limit_s:
            found = "ever" if math.isinf(now_s) else f"{now_s:.1f} s"
            yield (
                f"a {kind} intruder could stay unseen for {found}; "
                f"the plan promises {promised_s:.1f} s"
            )
