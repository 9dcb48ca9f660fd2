"""The stretch of a run that times are measured over."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from watchline.recording.fleet import CameraEnd, steady_from_s
from watchline.recording.model import Positions, Recording

RAGGED_S = 2.0  # batches come up to a second late, so cameras' samples start and stop apart


@dataclass(frozen=True)
class Window:
    """`start_s` is None if the fleet never settled. Less than `needed_s` can hide a wait."""

    start_s: float | None
    end_s: float
    needed_s: float

    @property
    def length_s(self) -> float:
        return 0.0 if self.start_s is None else max(0.0, self.end_s - self.start_s)

    @property
    def conclusive(self) -> bool:
        return self.length_s > 0 and self.length_s >= self.needed_s


def window_of(
    recording: Recording, cameras: Mapping[str, CameraEnd], positions: Sequence[Positions]
) -> Window:
    """From when the fleet was steady to the end, less the ragged edges of `positions`."""
    start_s, end_s = steady_from_s(cameras), recording.end_s
    lasts_s = [float(found.t_s[-1]) for found in positions]
    end_s = min([end_s, *(t_s for t_s in lasts_s if t_s >= end_s - RAGGED_S)])
    if start_s is not None and positions:  # a recorder may join a fleet that settled long before
        firsts_s = [float(found.t_s[0]) for found in positions]
        begun_s = min(firsts_s) + RAGGED_S
        start_s = max([start_s, *(t_s for t_s in firsts_s if t_s <= begun_s)])

    promise = recording.promise
    spans_s = [promise.period_s, promise.static_s, promise.dynamic_s]
    if any(end.state == "killed" for end in cameras.values()):  # the rest have longer rounds now
        live = (end.reports[-1] for end in cameras.values() if end.state == "alive")
        spans_s += [report.period_s or 0.0 for report in live]
    return Window(start_s, end_s, 2 * max(span_s for span_s in spans_s if span_s < math.inf))
