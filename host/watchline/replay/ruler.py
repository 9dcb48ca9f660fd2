"""One camera's positions on its edges' scales, where a slip in time is the same length everywhere.

Each array has a row for each arm, as in a `Course`.
"""

from collections.abc import Sequence

import numpy as np

from watchline.site import Scale
from watchline.site.curve import Curve
from watchline.site.track import Floats

_ROUNDING_M = 0.001  # of a recorded position


class Ruler:
    def __init__(self, scale: Scale, camera: str) -> None:
        mount = scale.mounts[camera]
        self._grounds = [scale.curves[camera].get(toward) for toward in mount.arms]
        self._aims = [mount.aims.get(toward) for toward in mount.arms]

    def scaled_m(self, ground_m: Floats) -> Floats:
        return _through([curve and curve.inverse() for curve in self._grounds], ground_m)

    def aims_m(self, scaled_m: Floats) -> Floats:
        return _through(self._aims, _through(self._grounds, scaled_m))

    def tracks_m(self, aims_m: Floats) -> tuple[Floats, Floats]:
        """The first and the last place of the track for each aim. They differ at a stop."""
        tracks = [curve and curve.inverse() for curve in self._aims]
        spare_m = _ROUNDING_M * any(tracks)
        first_m, last_m = (_through(tracks, aims_m + by_m) for by_m in (-spare_m, spare_m))
        return self.scaled_m(first_m), self.scaled_m(last_m)

    def widest_m(self, tracks_m: tuple[Floats, Floats], slip_m: float) -> float:
        """The most ground by which an aim moves, if the track slips so far beyond these places."""
        first_m, last_m = tracks_m
        spans = (first_m - slip_m, first_m), (last_m, last_m + slip_m)
        return max(float((self.aims_m(to_m) - self.aims_m(from_m)).max()) for from_m, to_m in spans)


def _through(curves: Sequence[Curve | None], rows: Floats) -> Floats:
    pairs = zip(curves, rows, strict=True)
    return np.array([np.interp(row, curve.xs, curve.ys) if curve else row for curve, row in pairs])
