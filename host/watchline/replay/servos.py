"""The angles that a mount's settings call for, and how far a board's may be from them."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

from watchline.site import bearings
from watchline.site.track import Floats
from watchline_core import table
from watchline_core.border import Border
from watchline_core.player import MAX_STRIDE_MS, SOFT_START_MS
from watchline_core.typedefs import AgentConfig, MountSettings

ANGLE_TOLERANCE_DEG = 1.0


class StopCheck:
    """A Pelco-D head must be sent to the stop that serves the view's place."""

    def __init__(self, mount: MountSettings) -> None:
        self._tables = [table.columns(each, table.ANGLES) for each in mount["head"]["stops"]]

    def advance(self, step_ms: int) -> None:
        pass

    def faults(self, edge: int, distance: int, pan_deg: float, tilt_deg: float) -> Iterator[str]:
        starts, pans, tilts = self._tables[edge]
        stop = max(0, bisect_right(starts, distance) - 1)
        for axis, found, wanted in (("pan", pan_deg, pans[stop]), ("tilt", tilt_deg, tilts[stop])):
            if abs(bearings.turn_deg(found, wanted / 100)) > ANGLE_TOLERANCE_DEG:
                yield f"takes a {axis} of {wanted / 100:.1f}°, and the frame gives {found:.1f}°"


class ServoCheck:
    """Follows one board from its start. Distances are a board's, on the ground."""

    def __init__(
        self, config: AgentConfig, mount: MountSettings, borders: Sequence[Border]
    ) -> None:
        self._mount, self._borders, self._speed = mount, borders, config["speed"]
        self._tables = [table.columns(each, table.ANGLES) for each in mount.get("tables", ())]
        self._deg_per_ms = mount["turn_rate_mdeg"] / 1e6
        # An ideal plan leaves the pan no time to swing from one edge to the next, so it may lag.
        self._pan_has_time = any(edge["pan_ms"] for edge in config["edges"]) or not any(
            self._angles_deg(edge, 0)[0] for edge in range(len(borders))
        )
        self._step_ms = 0
        self._turning_ms = -SOFT_START_MS  # since the last view
        self._soonest_deg = np.zeros(2)  # as near to the last view as the turn rate lets them be

    def advance(self, step_ms: int) -> None:
        self._step_ms = step_ms
        self._turning_ms += min(step_ms, MAX_STRIDE_MS)

    def faults(self, edge: int, distance: int, pan_deg: float, tilt_deg: float) -> Iterator[str]:
        """Call it with each view in turn."""
        wanted_deg = self._angles_deg(edge, distance)
        # The servos start centred, and from a pole that is some way from the camera's own point.
        turn_deg = self._deg_per_ms * max(0, self._turning_ms)
        self._soonest_deg += (wanted_deg - self._soonest_deg).clip(-turn_deg, turn_deg)
        self._turning_ms = min(0, self._turning_ms)
        lag_deg = self._is_hurried(edge, distance) * self._deg_per_ms * self._step_ms
        allowed_deg = ANGLE_TOLERANCE_DEG + lag_deg + np.abs(wanted_deg - self._soonest_deg)
        if not distance or not self._pan_has_time:  # at its own point it swings between edges
            allowed_deg[0] = math.inf
        for axis, found, wanted, allowed in zip(
            ("pan", "tilt"), (pan_deg, tilt_deg), wanted_deg, allowed_deg, strict=True
        ):
            if abs(found - wanted) > allowed:
                yield f"takes a {axis} of {wanted:.1f}°, and the pulse gives {found:.1f}°"

    def _is_hurried(self, edge: int, distance: int) -> bool:
        """Whether a servo may be one step of its rate limit behind.

        It may near the camera's own point, and wherever it must turn at nearly that limit.
        """
        border, strides = self._borders[edge], 2 * self._speed * self._step_ms // 1000
        scaled = border.from_ground(distance)
        before, after = (border.to_ground(max(0, scaled + by)) for by in (-strides, strides))
        swing_deg = np.abs(self._angles_deg(edge, after) - self._angles_deg(edge, before)).max()
        is_near = before < self._mount["height"] / 4
        return bool(is_near or swing_deg > self._deg_per_ms * self._step_ms)

    def _angles_deg(self, edge: int, distance: int) -> Floats:
        if self._tables:
            distances, *angles = self._tables[edge]
            return np.array([np.interp(distance, distances, each) / 100 for each in angles])
        tilt_deg = math.degrees(math.atan2(distance, self._mount["height"]))
        return np.array(
            [self._mount["pans_mdeg"][edge] / 1000, self._mount["sides"][edge] * tilt_deg]
        )
