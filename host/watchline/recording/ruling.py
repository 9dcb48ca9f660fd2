"""Whether a run kept its plan's promise, and why."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from watchline.recording.fleet import FRESH_S, CameraEnd, State
from watchline.recording.model import Recording
from watchline.recording.outcome import Ruling
from watchline.recording.window import RAGGED_S, Window
from watchline.verifier import Verdict

TOLERANCE = 0.05
_NAMES_SHOWN = 4


@dataclass(frozen=True)
class Evidence:
    """`witness` is None where there was no window, or no positions, to verify."""

    recording: Recording
    cameras: Mapping[str, CameraEnd]
    window: Window
    uncovered_m: float
    witness: Verdict | None

    def named(self, state: State) -> list[str]:
        return [name for name, end in self.cameras.items() if end.state == state]


def rule(evidence: Evidence) -> tuple[Ruling, str]:
    """The verdict and its reason. A proven fault counts however short the run was."""
    crashes = list(_crashes(evidence))
    if not crashes and _still_starting(evidence):
        return "undecided", f"It ended before every camera had reported. {_advice(evidence)}"
    if faults := [*crashes, *_losses(evidence), *_overruns(evidence)]:
        return "broken", " ".join(faults)
    if evidence.witness is None or not evidence.window.conclusive:
        return "undecided", _doubt(evidence)
    if evidence.named("killed"):
        return "degraded", _after_kills(evidence, evidence.witness)
    promise = evidence.recording.promise
    if math.isinf(promise.static_s):
        return "undecided", "The plan promises no detection time to hold the run to."
    reason = f"No spot went unseen for longer than {evidence.witness.static_s:.2f} s"
    if promise.dynamic_s < math.inf:
        return (
            "held",
            f"{reason}, and no intruder could last over {evidence.witness.dynamic_s:.2f} s.",
        )
    return "held", f"{reason}. The plan makes no promise about an intruder who moves."


def _still_starting(evidence: Evidence) -> bool:
    ends, recording = evidence.cameras.values(), evidence.recording
    if all(end.reports or end.state == "killed" for end in ends):
        return False
    if firsts_s := [end.reports[0].t_s for end in ends if end.reports]:
        return recording.end_s - min(firsts_s) < FRESH_S
    return recording.cut_off or recording.end_s < FRESH_S


def _crashes(evidence: Evidence) -> Iterator[str]:
    recording = evidence.recording
    crashes = [e for e in recording.events if e.kind == "crashed" and e.t_s <= recording.end_s]
    if crashes:
        names = list(dict.fromkeys(event.camera or "unknown" for event in crashes))
        cause = crashes[0].detail.strip().rpartition("\n")[2].rstrip(".")[:200]
        when = f"{', first' if len(crashes) > 1 else ''} at {crashes[0].t_s:.1f} s"
        yield f"{_cameras(names)} crashed{when}{f' ({cause})' if cause else ''}."


def _losses(evidence: Evidence) -> Iterator[str]:
    silent = evidence.named("silent")
    if names := [name for name in silent if evidence.cameras[name].reports]:
        yield f"{_cameras(names)} fell silent."
    if names := [name for name in silent if not evidence.cameras[name].reports]:
        yield f"{_cameras(names)} never reported."
    if killed := evidence.named("killed"):
        if evidence.uncovered_m:
            yield f"{_killed(killed)}, and no live camera holds {evidence.uncovered_m:.4g} m."
    elif evidence.uncovered_m:
        yield f"No live camera holds {evidence.uncovered_m:.4g} m of the site."


def _overruns(evidence: Evidence) -> Iterator[str]:
    witness, window, promise = evidence.witness, evidence.window, evidence.recording.promise
    if witness is None or evidence.uncovered_m:
        return
    unseen = f"{witness.unseen_m:.4g} m went unseen for all {window.length_s:.1f} s measured"
    if evidence.named("killed"):
        if window.conclusive and math.isinf(witness.static_s):
            yield f"{unseen}."
        return
    # A wait that the verifier calls infinite is known to have lasted the window, and no more.
    if min(witness.static_s, window.length_s) > promise.static_s * (1 + TOLERANCE):
        waited = f"A spot went unseen for {witness.static_s:.2f} s"
        found = unseen if math.isinf(witness.static_s) else waited
        yield f"{found}, where the plan promises {promise.static_s:.2f} s."
    if min(witness.dynamic_s, window.length_s) > promise.dynamic_s * (1 + TOLERANCE):
        lasted_s = min(witness.dynamic_s, window.length_s)
        yield (
            f"An intruder who moves could last {lasted_s:.2f} s"
            f"{' or more' if math.isinf(witness.dynamic_s) else ''}, "
            f"where the plan promises {promise.dynamic_s:.2f} s."
        )


def _doubt(evidence: Evidence) -> str:
    window = evidence.window
    if evidence.recording.best_source is None:
        return "The recording holds no positions."
    if window.start_s is None:
        moving = [
            name
            for name in evidence.named("alive")
            if evidence.cameras[name].reports[-1].steady_from_s is None
        ]
        return f"{_cameras(moving)} had not settled on a track by the end. {_advice(evidence)}"
    return (
        f"The fleet was steady for only {window.length_s:.1f} s, and a verdict needs "
        f"{window.needed_s:.1f} s. {_advice(evidence)}"
    )


def _advice(evidence: Evidence) -> str:
    window = evidence.window
    start_s = window.end_s if window.start_s is None else window.start_s
    duration_s = math.ceil(start_s + window.needed_s + RAGGED_S)
    return f"Run for at least {duration_s} s, and longer if borders are still moving."


def _after_kills(evidence: Evidence, witness: Verdict) -> str:
    fell_back = any(
        evidence.cameras[name].reports[-1].trajectory == "df" for name in evidence.named("alive")
    )
    promise = evidence.recording.promise
    if math.isinf(promise.dynamic_s):
        dynamic = "The plan had no dynamic guarantee to lose."
    elif math.isinf(witness.dynamic_s) or (fell_back and promise.trajectory != "df"):
        dynamic = "The dynamic guarantee is lost."
    else:
        dynamic = f"An intruder who moves was still caught, within {witness.dynamic_s:.2f} s."
    return (
        f"{_killed(evidence.named('killed'))}, so the plan's times no longer apply. "
        f"The rest saw every spot within {witness.static_s:.2f} s. {dynamic}"
    )


def _killed(names: Sequence[str]) -> str:
    return f"{_cameras(names)} {'was' if len(names) == 1 else 'were'} killed"


def _cameras(names: Sequence[str]) -> str:
    shown = [repr(name) for name in names[:_NAMES_SHOWN]]
    if len(names) > _NAMES_SHOWN:
        shown.append(f"{len(names) - _NAMES_SHOWN} more")
    if len(shown) == 1:
        return f"Camera {shown[0]}"
    return f"Cameras {', '.join(shown[:-1])} and {shown[-1]}"
