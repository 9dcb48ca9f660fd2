"""Compare two views' motions, when the phase between them is unknown."""

from typing import NamedTuple

import numpy as np

from watchline.recording.model import OFF_EDGE, Positions
from watchline.site.track import Floats

_SHIFTS = (200, 20, 20)  # tried over the whole period, and then ever closer around the best


class Curve(NamedTuple):
    """`out_m[arm, i]` is how far along an arm the view is at `t_s[i]`, and 0 on the other arms."""

    t_s: Floats
    out_m: Floats


def recorded_curve(found: Positions, arms: list[str], since_s: float) -> Curve:
    chosen = np.flatnonzero((found.t_s >= since_s) & (found.arm != OFF_EDGE))
    rows = np.array([arms.index(toward) for toward in found.towards])
    out_m = np.zeros((len(arms), len(chosen)))
    out_m[rows[found.arm[chosen]], np.arange(len(chosen))] = found.distance_m[chosen]
    return Curve(found.t_s[chosen], out_m)


def apart_m(seen: Curve, played: Curve, period_s: float) -> Floats:
    """How far each seen position is from the played one, at the phase that suits best."""

    def at(shift_s: float) -> Floats:
        arms = [np.interp(seen.t_s + shift_s, played.t_s, m, period=period_s) for m in played.out_m]
        return np.asarray(np.abs(np.array(arms) - seen.out_m).sum(axis=0))

    best_s, span_s = 0.0, period_s / 2
    for count in _SHIFTS:
        shifts_s = best_s + np.linspace(-span_s, span_s, count + 1)
        best_s = min(shifts_s.tolist(), key=lambda shift_s: float(np.mean(at(shift_s) ** 2)))
        span_s *= 2 / count
    return at(best_s)
