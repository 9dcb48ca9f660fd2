"""Compare two views' motions, when the phase between them is unknown."""

from typing import NamedTuple

import numpy as np

from watchline.recording.model import OFF_EDGE, Positions
from watchline.site.track import Floats

_SHIFTS = (200, 20, 20)  # tried over the whole period, and then ever closer around the best


class Course(NamedTuple):
    """`out_m[arm, i]` is how far along an arm the view is at `t_s[i]`, and 0 on the other arms."""

    t_s: Floats
    out_m: Floats


def recorded_course(found: Positions, arms: list[str], since_s: float) -> Course:
    chosen = np.flatnonzero((found.t_s >= since_s) & (found.arm != OFF_EDGE))
    rows = np.array([arms.index(toward) for toward in found.towards])
    out_m = np.zeros((len(arms), len(chosen)))
    out_m[rows[found.arm[chosen]], np.arange(len(chosen))] = found.distance_m[chosen]
    return Course(found.t_s[chosen], out_m)


def aligned(
    t_s: Floats, bounds_m: tuple[Floats, Floats], played: Course, period_s: float
) -> tuple[Floats, Floats]:
    """The played positions at the phase that suits best, and how far each is out of its bounds."""

    def at(shift_s: float) -> tuple[Floats, Floats]:
        arms = [np.interp(t_s + shift_s, played.t_s, m, period=period_s) for m in played.out_m]
        out_m = np.array(arms)
        return out_m, np.abs(out_m - out_m.clip(*bounds_m)).sum(axis=0)

    best_s, span_s = 0.0, period_s / 2
    for count in _SHIFTS:
        shifts_s = best_s + np.linspace(-span_s, span_s, count + 1)
        best_s = min(shifts_s.tolist(), key=lambda shift_s: float(np.mean(at(shift_s)[1] ** 2)))
        span_s *= 2 / count
    return at(best_s)
