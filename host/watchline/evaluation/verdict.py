"""From the evidence of a whole run to its verdict, and the reason in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from watchline.evaluation.cameras import CameraEnd, State, uncovered_m
from watchline.evaluation.faults import HEAD_CAUSES
from watchline.evaluation.lapses import Lapse, cause_in_words
from watchline.evaluation.limits import (
    FRESH_S,
    RAGGED_S,
    limits_of,
    needed_s,
    perfect_run,
    takeover_s,
)
from watchline.evaluation.outcome import Outcome, RunVerdict, Whole
from watchline.evaluation.startup import Startup
from watchline.io.wording import counted, named, percent
from watchline.recording.model import Event, Header, Promise
from watchline.verifier import TOLERANCE, Verdict

_HEADS_QUOTED = 3


@dataclass(frozen=True)
class Evidence:
    """`cameras` and `unready` are as at the end. `steady` is of the last steady stretch.

    Nothing counts from before `since_s`. The last change of revision was at `revised_s`.
    """

    header: Header
    source: str | None
    cameras: Mapping[str, CameraEnd]
    unready: Sequence[str]
    startup: Startup
    since_s: float
    revised_s: float
    damage: Event | None
    crashes: Sequence[Event]
    healing_period_s: float
    said_of_heads: Mapping[str, str]
    whole: Whole | None
    steady_from_s: float | None
    steady: Verdict | None
    end_s: float
    cut_off: bool
    started_s: float | None

    def who_is(self, state: State) -> list[str]:
        return [name for name, end in self.cameras.items() if end.state == state]

    @cached_property
    def uncovered_m(self) -> float:
        return uncovered_m(self.header.site, self.cameras)

    @cached_property
    def needed_s(self) -> float:
        """Survivors have longer periods than the plan's."""
        survivors = self.who_is("alive") if self.who_is("killed") else []
        periods_s = (self.cameras[name].reports[-1].period_s or 0.0 for name in survivors)
        return needed_s(self.header.promise, *periods_s)

    @property
    def steady_s(self) -> float:
        return 0.0 if self.steady_from_s is None else self.end_s - self.steady_from_s

    @property
    def judged_s(self) -> float:
        """How long the last revision was judged for."""
        return self.end_s - max(self.whole.from_s, self.revised_s) if self.whole else 0.0

    @property
    def conclusive(self) -> bool:
        return self.steady is not None and self.steady_s >= self.needed_s


def outcome_of(evidence: Evidence) -> Outcome:
    header, steady, whole = evidence.header, evidence.steady, evidence.whole
    promise = header.promise
    verdict, reason = _rule(evidence)
    if damage := evidence.damage:
        found = f"{damage.detail} is damaged at {damage.t_s:.1f} s, and the rest of it is unknown."
        verdict, reason = "broken", f"{found} Of what could be read: {reason}"
    elif evidence.cut_off:
        reason += f" The recording is cut off at {evidence.end_s:.1f} s; nothing later is known."

    def reliable(time_s: float, limit_s: float) -> float:
        """A short stretch can hide the longest wait, so only a bad figure survives it."""
        proven_bad = verdict == "broken" and time_s > limit_s
        return time_s if evidence.conclusive or proven_bad else math.inf

    limits = limits_of(promise)
    alive = {name: evidence.cameras[name].reports[-1] for name in evidence.who_is("alive")}
    return Outcome(
        site_name=header.site.name,
        verdict=verdict,
        reason=reason,
        promise=promise,
        perfect=perfect_run(header),
        whole=whole if whole and (whole.lapses or whole.length_s >= needed_s(promise)) else None,
        source=evidence.source,
        margin_m=header.margin_m,
        margin_deg=header.margin_deg,
        states={name: end.state for name, end in evidence.cameras.items()},
        loads_m={name: math.fsum(report.holds_m) for name, report in alive.items()},
        uncovered_m=evidence.uncovered_m,
        steady_from_s=evidence.steady_from_s,
        end_s=evidence.end_s,
        conclusive=evidence.conclusive,
        static_s=reliable(steady.static_s, limits.static_s) if steady else math.inf,
        dynamic_s=reliable(steady.dynamic_s, limits.dynamic_s) if steady else math.inf,
        mean_wait_s=reliable(steady.mean_wait_s, math.inf) if steady else math.inf,
        cut_off=evidence.cut_off,
        started_s=evidence.started_s,
    )


def _rule(evidence: Evidence) -> tuple[RunVerdict, str]:
    """A proven fault counts however short the run was."""
    whole, promise = evidence.whole, evidence.header.promise
    lapses = whole.lapses if whole else ()
    if not lapses and not evidence.crashes and (excuse := _not_begun(evidence)):
        return "undecided", excuse
    faults = [*_crashes(evidence.crashes), *_overrun(evidence), *_losses(evidence)]
    uncovered = [lapse for lapse in lapses if not _is_kill(lapse) or _beyond_kill(lapse, evidence)]
    if faults or uncovered:
        told = _lapses(whole, uncovered or lapses, evidence) if whole and lapses else ()
        return "broken", " ".join([*told, *faults, *_of_heads(uncovered, evidence)])
    if whole and lapses:
        return "degraded", " ".join([*_lapses(whole, lapses, evidence), *_after_kills(evidence)])
    if not whole or evidence.judged_s < evidence.needed_s:
        return "undecided", _too_short(evidence)
    if evidence.who_is("killed"):
        if evidence.conclusive:
            return "degraded", " ".join([_kept(whole, promise), *_after_kills(evidence)])
        return "undecided", f"{_killed(evidence)} too late to show whether the rest cope."
    if evidence.unready:
        names = named("camera", evidence.unready)
        return "undecided", f"There was no lapse so far, but the run ended with {names} settling."
    if math.isinf(promise.static_s):
        return "undecided", "The plan promises no detection time to hold the run to."
    return "held", _kept(whole, promise)


def _is_kill(lapse: Lapse) -> bool:
    """Whether its cause is one that the survivors could have covered."""
    return lapse.cause == "dead" and not lapse.blind_m


def _beyond_kill(lapse: Lapse, evidence: Evidence) -> str | None:
    """What there is to such a lapse beyond what a kill costs, if anything."""
    if others := sorted(lapse.faults.keys() - {"dead", "settling", "unexcused"}):
        return f"It also has these faults: {', '.join(others)}."
    if "unexcused" in lapse.faults:
        return "The survivors were off their best tracks for other reasons too, such as the radio."
    swept_s = limits_of(lapse.promised).static_s + takeover_s(evidence.header.site)
    swept_s += 2 * evidence.healing_period_s
    if lapse.standing and lapse.standing.unseen_s > swept_s:
        return f"The survivors should have seen every spot within {swept_s:.0f} s."
    if lapse.until_s > lapse.faults["dead"] + evidence.startup.bound_s:
        return "It went on long after the cameras were back."
    return None


def _not_begun(evidence: Evidence) -> str | None:
    ends, began_s = evidence.cameras.values(), evidence.startup.began_s
    if all(end.reports or end.state == "killed" for end in ends):
        return None
    if began_s == math.inf and evidence.header.run.get("blank"):
        return "The boards started blank and none reported to this rig, so nothing is measured."
    if began_s == math.inf:
        began_s = evidence.end_s if evidence.cut_off else evidence.header.from_s or 0.0
    if evidence.end_s - began_s < FRESH_S:
        return f"It ended before every camera had reported. {_advice(evidence)}"
    return None


def _lapses(whole: Whole, to_blame: Sequence[Lapse], evidence: Evidence) -> Iterator[str]:
    worst = max(whole.lapses, key=lambda lapse: lapse.worst_s)
    if worst.worst.distance_m is None:
        found, promised_s = "An intruder who moves could stay unseen", worst.promised.dynamic_s
    else:
        found, promised_s = "A spot went unseen", worst.promised.static_s
    yield f"{found} for {worst.length_of(worst.worst)}, where the plan promises {promised_s:.2f} s."
    count = counted(len(whole.lapses), "lapse")
    yield f"With {count}, the promise was kept for {_share_of(whole)}."
    blamed = max(to_blame, key=lambda lapse: lapse.worst_s)
    which = "" if len(whole.lapses) == 1 else f" of the lapse from {blamed.from_s:.1f} s"
    yield f"The cause{which}: {blamed.why}."
    if _is_kill(blamed) and (more := _beyond_kill(blamed, evidence)):
        yield more


def _of_heads(lapses: Sequence[Lapse], evidence: Evidence) -> Iterator[str]:
    concerned = {name for lapse in lapses for name in lapse.cameras}
    concerned.update(name for cause in HEAD_CAUSES for name in evidence.who_is(cause))
    names = [name for name in evidence.said_of_heads if name in concerned]
    for name in names[:_HEADS_QUOTED]:
        yield f"Camera {name!r} said of its head: {evidence.said_of_heads[name]}."


def _kept(whole: Whole, promise: Promise) -> str:
    found = f"No spot went unseen for longer than {whole.static_s:.2f} s"
    if promise.dynamic_s < math.inf:
        found += f", and no intruder could last over {whole.dynamic_s:.2f} s."
    else:
        found += ". The plan makes no promise about an intruder who moves."
    if whole.static_s > promise.static_s or whole.dynamic_s > promise.dynamic_s:
        found += f" That is over the plan, but within the {TOLERANCE:.0%} allowed."
    return f"{found} The promise was kept for {_share_of(whole)}."


def _share_of(whole: Whole) -> str:
    return (
        f"{percent(whole.kept_share)} of the time from {whole.from_s:.1f} to {whole.until_s:.1f} s"
    )


def _crashes(crashes: Sequence[Event]) -> Iterator[str]:
    if crashes:
        names = named("Camera", [event.camera or "unknown" for event in crashes])
        cause = crashes[0].detail.strip().rpartition("\n")[2].rstrip(".")[:200]
        when = f"{', first' if len(crashes) > 1 else ''} at {crashes[0].t_s:.1f} s"
        yield f"{names} crashed{when}{f' ({cause})' if cause else ''}."


def _overrun(evidence: Evidence) -> Iterator[str]:
    startup = evidence.startup
    if startup.late and evidence.since_s <= startup.began_s + startup.bound_s:
        late = f"{named('camera', startup.late)} not on the plan"
        yield f"Start-up overran its bound of {startup.bound_s:.0f} s, with {late}."


def _losses(evidence: Evidence) -> Iterator[str]:
    silent = evidence.who_is("silent")
    if names := [name for name in silent if evidence.cameras[name].reports]:
        yield f"{named('Camera', names)} fell silent."
    if names := [name for name in silent if not evidence.cameras[name].reports]:
        yield f"{named('Camera', names)} never reported."
    for cause in HEAD_CAUSES:
        if names := evidence.who_is(cause):
            yield f"The run ended with {cause_in_words(cause, names)}."
    killed, steady = evidence.who_is("killed"), evidence.steady
    if evidence.uncovered_m:
        opening = f"{_killed(evidence)}, and at" if killed else "At"
        yield f"{opening} the end no patrolling camera holds {evidence.uncovered_m:.4g} m."
    elif killed and steady and steady.unseen_m and evidence.conclusive:
        yield f"The survivors left {steady.unseen_m:.4g} m unseen for {evidence.steady_s:.1f} s."


def _after_kills(evidence: Evidence) -> Iterator[str]:
    steady, promise = evidence.steady, evidence.header.promise
    if not evidence.who_is("killed"):
        yield "The survivors covered the ground, and every camera came back."
        return
    yield f"{_killed(evidence)}, so the plan's times no longer apply."
    if not steady or not evidence.conclusive:
        yield f"The rest hold all the ground, but their times are not known. {_advice(evidence)}"
        return
    yield f"Once settled, the rest saw every spot within {steady.static_s:.2f} s."
    lasts = (evidence.cameras[name].reports[-1] for name in evidence.who_is("alive"))
    if math.isinf(promise.dynamic_s):
        yield "The plan had no dynamic guarantee to lose."
    elif math.isinf(steady.dynamic_s) or any(last.trajectory == "df" for last in lasts):
        yield "The dynamic guarantee is lost."
    else:
        yield f"An intruder who moves was still caught, within {steady.dynamic_s:.2f} s."


def _too_short(evidence: Evidence) -> str:
    if evidence.whole:
        return (
            f"Only {max(0.0, evidence.judged_s):.1f} s could be judged on this plan, and a "
            f"verdict needs {evidence.needed_s:.1f} s. {_advice(evidence)}"
        )
    return f"The run ended during start-up. {_advice(evidence)}"


def _advice(evidence: Evidence) -> str:
    start_s = evidence.end_s - evidence.steady_s
    duration_s = math.ceil(start_s + evidence.needed_s + RAGGED_S)
    return f"Run for at least {duration_s} s, and longer if borders are still moving."


def _killed(evidence: Evidence) -> str:
    names = evidence.who_is("killed")
    return f"{named('Camera', names)} {'was' if len(names) == 1 else 'were'} killed"
