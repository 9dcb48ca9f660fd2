"""The fleet at one moment: who is alive, and what ground nobody holds."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from watchline.evaluation.faults import HeadCause, head_cause
from watchline.evaluation.limits import FRESH_S
from watchline.recording.model import Borders, Event, Recording
from watchline.site import Site

FATES = ("boot", "killed", "crashed")  # the events that say whether a board runs
_HOLE_M = 0.001  # boards count in whole tenths of a millimetre, so less than this is rounding

State = Literal["alive", "killed", "crashed", "silent", HeadCause]


@dataclass(frozen=True)
class CameraEnd:
    """`reports` stop at the end of the run. `lost_s` is when the camera was lost, if it was."""

    state: State
    reports: Sequence[Borders]
    lost_s: float | None = None


@dataclass(frozen=True)
class Blind:
    """A stretch of the edge from `a` to `b` that no camera is known to sweep."""

    a: str
    b: str
    from_m: float
    to_m: float


def cameras_at_end(recording: Recording) -> dict[str, CameraEnd]:
    end_s = recording.end_s
    fates = {e.camera: e for e in recording.events if e.kind in FATES and e.t_s <= end_s}
    return {
        name: camera_at(end_s, reports, fates.get(name))
        for name, reports in recording.borders.items()
    }


def camera_at(end_s: float, reports: Sequence[Borders], fate: Event | None) -> CameraEnd:
    reports = reports[: bisect_right(reports, end_s, key=lambda report: report.t_s)]
    heard_s = reports[-1].until_s if reports else None
    if fate and fate.kind != "boot":
        return CameraEnd("killed" if fate.kind == "killed" else "crashed", reports, fate.t_s)
    if heard_s is None or heard_s < end_s - FRESH_S:
        return CameraEnd("silent", reports, heard_s)
    if cause := head_cause(reports[-1].head):
        return CameraEnd(cause, reports, heard_s)
    return CameraEnd("alive", reports)


def blind_stretches(site: Site, holds_m: Mapping[str, Mapping[str, float]]) -> Iterator[Blind]:
    """`holds_m` is of the cameras that patrol, by far point."""
    for edge in site.edges:
        from_m = holds_m[edge.a][edge.b] if edge.a in holds_m else 0.0
        to_m = edge.length_m - (holds_m[edge.b][edge.a] if edge.b in holds_m else 0.0)
        if to_m - from_m > _HOLE_M:
            yield Blind(edge.a, edge.b, from_m, to_m)


def uncovered_m(site: Site, cameras: Mapping[str, CameraEnd]) -> float:
    """The length that no patrolling camera holds, by its reports of the last few seconds."""
    patrolling = {
        name: end.reports
        for name, end in cameras.items()
        if end.state == "alive" and not end.reports[-1].steered
    }
    # Two last reports from different moments of a hand-over can show a hole that never was.
    holds_m = {
        name: {
            to: max(report.holds_m[arm] for report in reports[0 if to in patrolling else -1 :])
            for arm, to in enumerate(site.edges_at[name])
        }
        for name, reports in patrolling.items()
    }
    return sum((blind.to_m - blind.from_m for blind in blind_stretches(site, holds_m)), 0.0)
