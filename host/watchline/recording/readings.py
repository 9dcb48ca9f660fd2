"""A head's angles as samples of its view, where it goes from stop to stop by absolute moves.

A recording reads two samples as a sweep of all that lies between them. Such a head goes straight
from stop to stop and is read only now and then, so two readings are joined only if

    they are close in time, and no more than two thirds of a picture apart along the edges.

Between two stops it may cut a corner, or turn half round above its pole's foot. Those readings are
left out while the last stop stays in the picture, and for no longer than a stop may take.
"""

import math
from typing import NamedTuple

from watchline.recording.journal import View
from watchline.site import Site
from watchline.site.angles import JUMP
from watchline.site.sightlines import Sightlines, Spot, Vector, angle_deg, line_of_sight
from watchline.site.stops import TOLERANCE

_GAP_S = 1.0  # between two readings, beyond the head's settling time
_APART_S = 1e-4


class _Sample(NamedTuple):
    t_s: float
    spot: tuple[str, float]
    sight: Vector


class HeadViews:
    def __init__(self, site: Site, name: str) -> None:
        camera = site.cameras[name]
        self._sightlines = Sightlines(site, name)
        self._jump_deg = (JUMP + 2 * TOLERANCE) * camera.fov
        self._gap_s = _GAP_S + camera.settle
        self._passing_s = self._gap_s + (camera.dwell or 0.0)
        self._read_s = -math.inf
        self._last: _Sample | None = None
        self._known: tuple[Vector, Spot] | None = None

    def is_after_gap(self, t_s: float) -> bool:
        """Whether nothing is known of the time before a reading, as it comes first or late."""
        return t_s - self._read_s > self._gap_s

    def take(self, t_s: float, heading_deg: float, pan_deg: float, tilt_deg: float) -> list[View]:
        """The samples that a reading adds. One that is on no edge parts those around it."""
        if t_s < self._read_s + 2 * _APART_S:
            return []
        last, sight = self._last, line_of_sight(heading_deg + pan_deg, tilt_deg)
        if not self._known or self._known[0] != sight:
            self._known = sight, self._sightlines.spot(sight, last.spot[0] if last else None)
        toward, distance_m = self._known[1]
        last, self._read_s = None if self.is_after_gap(t_s) else last, t_s
        is_near = last and t_s - last.t_s <= self._passing_s
        view = View(round(t_s, 4), toward, round(distance_m, 4), pan_deg, tilt_deg)
        if toward is None:
            if last and is_near and angle_deg(sight, last.sight) <= self._jump_deg:
                return []
            self._last = None
            return [view]
        self._last = _Sample(t_s, (toward, distance_m), sight)
        way_deg = self._sightlines.way_deg(last.spot, self._last.spot) if last else 0.0
        if not last or (is_near and way_deg <= self._jump_deg):
            return [view]
        return [View(round(t_s - _APART_S, 4), None, 0.0, pan_deg, tilt_deg), view]
