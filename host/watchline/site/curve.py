"""A rising, piecewise-linear function of one number."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple


class Curve(NamedTuple):
    """It joins its knots, and is level beyond the first and the last."""

    xs: Sequence[float]
    ys: Sequence[float]

    def at(self, x: float) -> float:
        xs, ys = self
        after = bisect_left(xs, x)
        if after == len(xs):
            return ys[-1]
        if not after or xs[after] == x:
            return ys[after]
        share = (x - xs[after - 1]) / (xs[after] - xs[after - 1])
        return ys[after - 1] + (ys[after] - ys[after - 1]) * share

    def inverse(self) -> "Curve":
        return Curve(self.ys, self.xs)

    def mirrored(self) -> "Curve":
        """Counted back from the last knot."""
        return Curve(*([values[-1] - value for value in reversed(values)] for values in self))

    def passed(self, from_x: float, to_x: float) -> range:
        """The numbers of the knots strictly between two places, in the order of travel."""
        low, high = sorted((from_x, to_x))
        between = range(bisect_right(self.xs, low), bisect_left(self.xs, high))
        return between if from_x < to_x else between[::-1]
