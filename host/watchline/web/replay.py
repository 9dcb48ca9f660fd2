"""A recording as the data of the report's replay and chart."""

import math
from collections.abc import Iterator, Mapping
from statistics import median
from typing import Any

import numpy as np

from watchline.evaluation import Outcome
from watchline.evaluation.cameras import CameraEnd, cameras_at_end
from watchline.evaluation.faults import head_cause
from watchline.recording import Recording
from watchline.recording.model import Positions
from watchline.verifier.pursuit import Stay
from watchline.web.scene import scene_of
from watchline.web.sections import shown_lapses
from watchline.web.thinning import corners
from watchline.web.witness import escape_route, spot_of, worst_spot

_CHART_STEPS = 600
_TOLERANCE = 0.005  # of a typical edge: less than a pixel when the whole site is shown


def replay_of(recording: Recording, outcome: Outcome) -> dict[str, Any]:
    site, cameras = recording.site, cameras_at_end(recording)
    positions = recording.judged if outcome.source else {}
    firsts_s = [float(found.t_s[0]) for found in positions.values()]
    firsts_s += [end.reports[0].t_s for end in cameras.values() if end.reports]
    start_s = math.floor(min([*firsts_s, outcome.end_s]))
    end_s = max(outcome.end_s, start_s + 0.1)
    tolerance_m = max(0.02, _TOLERANCE * median(edge.length_m for edge in site.edges))
    # Near a pole, a paced view moves so little that the usual tolerance would smooth its steps.
    finer_m = {name: max(0.02, outcome.margin_m[name] / 4) for name in outcome.margin_deg}
    aims_m = {name: min(tolerance_m, finer_m.get(name, math.inf)) for name in cameras}
    outages = {name: list(_outages(recording, name, end)) for name, end in cameras.items()}
    holds = {name: _holds(end, outages[name]) for name, end in cameras.items()}
    whole = outcome.whole

    def here(stay: Stay | None) -> Stay | None:
        """None for a stay that began under an earlier revision."""
        return stay if stay and start_s <= stay.from_s < stay.until_s else None

    return {
        "site": scene_of(site, recording.footprints),
        "startS": start_s,
        "endS": end_s,
        "limitS": wait_limit_s(outcome),
        "window": [max(start_s, whole.from_s), whole.until_s] if whole else None,
        "motions": [
            list(_motions(positions[name], end, aims_m[name])) if name in positions else []
            for name, end in cameras.items()
        ],
        "holds": [_thin_holds(changes, tolerance_m) for changes in holds.values()],
        "loads": _largest_loads(holds, start_s, end_s),
        "plannedM": max(outcome.promise.loads_m.values(), default=0.0),
        "worstSpot": worst_spot(recording, here(whole.standing) if whole else None),
        "escape": escape_route(recording, here(whole.moving) if whole else None),
        "lapses": [
            {
                "fromS": lapse.from_s,
                "toS": lapse.until_s,
                "spot": spot_of(recording, lapse.place),
                "stands": lapse.standing is not None,
                "escape": escape_route(recording, here(lapse.moving)),
            }
            for lapse in shown_lapses(outcome)
        ],
    }


def wait_limit_s(outcome: Outcome) -> float:
    """The wait at which the map's colours run out: the planned one, where there is one."""
    planned_s = outcome.promise.static_s
    return planned_s if 0 < planned_s < math.inf else 60.0


def _outages(recording: Recording, name: str, end: CameraEnd) -> Iterator[float]:
    """The times at which a camera was lost, whether or not it came back."""
    for event in recording.events:
        if event.camera == name and event.kind in ("killed", "crashed"):
            yield event.t_s
    if end.state == "silent" and end.lost_s is not None:
        yield end.lost_s


def _holds(end: CameraEnd, outages_s: list[float]) -> list[tuple[float, ...]]:
    """Changes as `(t_s, metres on each arm...)`; the time alone says that the camera is lost."""
    last_s = math.inf if end.lost_s is None else end.lost_s
    changes = [
        (report.t_s, *(() if head_cause(report.head) else report.holds_m))
        for report in end.reports
        if report.t_s <= last_s
    ]
    changes += [(t_s,) for t_s in outages_s]
    return sorted(changes, key=lambda change: change[0])


def _thin_holds(changes: list[tuple[float, ...]], tolerance_m: float) -> list[list[float]]:
    kept = changes[:1]
    for change in changes[1:]:
        if (
            change is changes[-1]
            or len(change) != len(kept[-1])
            or math.dist(change[1:], kept[-1][1:]) > tolerance_m
        ):
            kept.append(change)
    return [[round(value, 3) for value in change] for change in kept]


def _motions(positions: Positions, end: CameraEnd, tolerance_m: float) -> Iterator[list[int]]:
    """Each motion as triples: milliseconds since the sample before, arm, and centimetres."""
    last_s = math.inf if end.lost_s is None else end.lost_s
    count = int(np.searchsorted(positions.t_s, last_s, side="right"))
    for whole in positions.runs():
        run = slice(whole.start, min(whole.stop, count))
        t_s, arm, distance_m = positions.t_s[run], positions.arm[run], positions.distance_m[run]
        if len(t_s) > 1:
            kept = corners(t_s, arm, distance_m, tolerance_m)
            steps_ms = np.diff(np.rint(t_s[kept] * 1000), prepend=0)
            triples = np.column_stack([steps_ms, arm[kept], np.rint(distance_m[kept] * 100)])
            yield triples.astype(np.int64).ravel().tolist()


def _largest_loads(
    holds: Mapping[str, list[tuple[float, ...]]], start_s: float, end_s: float
) -> dict[str, list[float]]:
    t_s = np.linspace(start_s, end_s, _CHART_STEPS)
    largest_m = np.zeros(_CHART_STEPS)
    for changes in holds.values():
        loads_m = np.array([0.0, *(sum(change[1:]) for change in changes)])
        so_far = np.searchsorted([change[0] for change in changes], t_s, side="right")
        largest_m = np.maximum(largest_m, loads_m[so_far].round(3))
    steps = np.flatnonzero(np.diff(largest_m, prepend=0))
    return {"t": (np.floor(t_s[steps] * 100) / 100).tolist(), "largestM": largest_m[steps].tolist()}
