"""Boards count in whole tenths of a millimetre (dmm)."""

import math

DMM_PER_M = 10_000


def dmm_at_least(length_m: float) -> int:
    """A length rounded up, so that two which cover an edge in metres still do on the boards."""
    return math.ceil(length_m * DMM_PER_M - 1e-4)
