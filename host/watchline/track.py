"""Where a camera's view is over time: a planned `Track`, or a recorded `Motion`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Track:
    """One period of a camera's motion, as `(t_s, toward, distance_m)` waypoints.

    Time runs from 0 to `period_s`, motion between waypoints is linear, and `toward`, the point at
    the edge's far end, changes only at distance 0.
    """

    period_s: float
    waypoints: tuple[tuple[float, str, float], ...]

    def to_dict(self) -> dict[str, Any]:
        return {"period_s": self.period_s, "waypoints": [list(point) for point in self.waypoints]}


@dataclass(frozen=True)
class Motion:
    """An unbroken run of one camera's samples, with `t_s` rising.

    Motion between samples is linear, by way of the camera's own point where `toward` changes.
    Outside its motions a camera sees nothing.
    """

    camera: str
    t_s: NDArray[np.float64]
    toward: tuple[str, ...]
    distance_m: NDArray[np.float64]
