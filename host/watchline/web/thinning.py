"""Drop the samples that a drawing would not miss."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

_BLOCK = 512  # samples searched at once, which bounds the cost of a long zigzag


def corners(
    t_s: NDArray[np.float64],
    arm: NDArray[np.int8],
    distance_m: NDArray[np.float64],
    tolerance_m: float,
) -> NDArray[np.intp]:
    """The samples of one motion between which straight moves stay within the tolerance."""
    kept = np.zeros(len(t_s), dtype=bool)
    kept[::_BLOCK] = kept[-1] = True
    turns = np.flatnonzero(np.diff(arm))
    kept[turns] = kept[turns + 1] = True

    spans = list(pairwise(np.flatnonzero(kept).tolist()))
    while spans:  # Douglas and Peucker's method, with the error taken at equal times
        first, last = spans.pop()
        if last - first < 2:
            continue
        speed = (distance_m[last] - distance_m[first]) / (t_s[last] - t_s[first])
        straight_m = distance_m[first] + speed * (t_s[first:last] - t_s[first])
        error_m = np.abs(distance_m[first:last] - straight_m)
        worst = int(error_m.argmax())
        if error_m[worst] > tolerance_m:
            kept[first + worst] = True
            spans += [(first, first + worst), (first + worst, last)]
    return np.flatnonzero(kept)
