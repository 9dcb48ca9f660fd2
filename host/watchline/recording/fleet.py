"""The fleet at the end of a run: who is alive, what each holds, and since when."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from watchline.recording.model import Borders, Event, Recording
from watchline.site import Edge, Site

FRESH_S = 5.0  # ten reports in a row would have to be lost
_HOLE_M = 0.001  # boards count in whole tenths of a millimetre, so less than this is rounding

State = Literal["alive", "killed", "crashed", "silent"]


@dataclass(frozen=True)
class CameraEnd:
    """`reports` stop at the end of the run. `lost_s` is when the camera was lost, if it was."""

    state: State
    reports: Sequence[Borders]
    lost_s: float | None = None


def cameras_at_end(recording: Recording) -> dict[str, CameraEnd]:
    fates: dict[str | None, Event] = {
        event.camera: event
        for event in recording.events
        if event.kind in ("boot", "killed", "crashed") and event.t_s <= recording.end_s
    }
    return {
        name: _camera_at(recording.end_s, reports, fates.get(name))
        for name, reports in recording.borders.items()
    }


def _camera_at(end_s: float, reports: Sequence[Borders], fate: Event | None) -> CameraEnd:
    reports = reports[: bisect_right(reports, end_s, key=lambda report: report.t_s)]
    heard_s = reports[-1].until_s if reports else None
    if fate and fate.kind != "boot":
        return CameraEnd("killed" if fate.kind == "killed" else "crashed", reports, fate.t_s)
    if heard_s is None or heard_s < end_s - FRESH_S:
        return CameraEnd("silent", reports, heard_s)
    return CameraEnd("alive", reports)


def steady_from_s(cameras: Mapping[str, CameraEnd]) -> float | None:
    """When the last live camera took up its final track, and no earlier than the last death."""
    since = [end.reports[-1].steady_from_s for end in cameras.values() if end.state == "alive"]
    if not since or None in since:
        return None
    deaths = [end.lost_s for end in cameras.values()]
    return max(t_s for t_s in since + deaths if t_s is not None)


def uncovered_m(site: Site, cameras: Mapping[str, CameraEnd]) -> float:
    """The length that no live camera holds."""
    live = {name: end.reports for name, end in cameras.items() if end.state == "alive"}
    holes_m = (edge.length_m - _held_m(site, edge, live) for edge in site.edges)
    return sum((hole_m for hole_m in holes_m if hole_m > _HOLE_M), 0.0)


def _held_m(site: Site, edge: Edge, live: Mapping[str, Sequence[Borders]]) -> float:
    ends = [point for point in (edge.a, edge.b) if point in live]
    lasts = [live[point][-1] for point in ends]
    # Two last reports from different moments of a hand-over can show a hole that never was.
    in_flux = len(lasts) == 2 and max(r.t_s for r in lasts) > min(r.until_s for r in lasts)
    held_m = 0.0
    for point, last in zip(ends, lasts, strict=True):
        arm = list(site.edges_at[point]).index(edge.other(point))
        since_s = min(r.until_s for r in lasts) - FRESH_S
        reports = [r for r in live[point] if r.until_s >= since_s] if in_flux else [last]
        held_m += max(report.holds_m[arm] for report in reports)
    return held_m
