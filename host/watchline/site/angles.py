"""The table of pan and tilt along one arm, which a board interpolates, and the time it takes."""

import math
from functools import cached_property

import numpy as np

from watchline.site.camera import Camera
from watchline.site.curve import Curve
from watchline.site.sight import Arm
from watchline.site.track import Floats

TABLE_ERROR = 1 / 40  # of the field of view: how far a table's aim may be from its spot
JUMP = 1 / 2  # of the field of view: from one stop to the next

_FITTED = 0.8  # of the error is spent at the samples; the rest is for what lies between them
_FINEST_DEG = 0.005
_COARSEST = 0.05  # from one sample to the next, as a share of their distance from the pole's foot
_RISE = 1e-9  # a metre, added to what must rise strictly


class AngleTable:
    """Pan and tilt at some distances from home. Between rows both are linear in the distance."""

    def __init__(self, camera: Camera, arm: Arm) -> None:
        self._camera = camera
        allowed_deg = max(_FINEST_DEG, _FITTED * TABLE_ERROR * camera.fov)
        samples = _samples(camera, arm, min(_COARSEST, math.sqrt(math.radians(allowed_deg) / 2)))
        rows = _fitted(*samples, allowed_deg)
        self.distances_m, self.pans_deg, self.tilts_deg = (column[rows] for column in samples)

    def angles_deg(self, distance_m: float) -> tuple[float, float]:
        pans, tilts = self._columns
        return pans.at(distance_m), tilts.at(distance_m)

    @cached_property
    def turned(self) -> Curve:
        """By distance, the degrees through which the line of sight has turned, at the most."""
        turns_deg = self._turns_deg(np.maximum) + _RISE * np.diff(self.distances_m)
        return Curve(self.distances_m.tolist(), _summed(turns_deg).tolist())

    def paces(self, turn_rate: float, *, least: bool = False) -> Floats:
        """The seconds a metre that the mount and the picture need, from each row to the next.

        These are enough at every place between the two rows, or else the `least` at any.
        """
        camera, times_s = self._camera, self._swings_deg / turn_rate
        if camera.dwell:
            pictures = self._turns_deg(np.minimum if least else np.maximum) / camera.fov
            if camera.steps:
                times_s = times_s + pictures / JUMP * (camera.dwell + camera.settle)
            else:
                times_s = np.maximum(times_s, pictures * camera.dwell)
        return np.asarray(times_s / np.diff(self.distances_m))

    @cached_property
    def stepped(self) -> Curve:
        """Where a camera that steps aims, by the place of its track.

        The aim stands at a stop while the track passes it, and jumps along the path at the turn
        rate. So the two are never more than half a jump apart, whichever way the track runs.
        """
        camera, places_m = self._camera, self.distances_m
        still_s = (camera.dwell or 0.0) + camera.settle
        jumps = np.array(self.turned.ys) / (JUMP * camera.fov)
        turning_s = _summed(self._swings_deg / camera.turn_rate + _RISE * np.diff(places_m))
        track_s = turning_s + still_s * jumps
        stops = np.arange(0.5, jumps[-1])
        stops_m, arrivals_s = (np.interp(stops, jumps, each) for each in (places_m, turning_s))
        arrivals_s += still_s * (stops - 0.5)
        passes_s = turning_s + still_s * np.searchsorted(stops, jumps)
        aim_s = np.sort(np.concatenate([passes_s, arrivals_s, arrivals_s + still_s]))
        aim_m = np.sort(np.concatenate([places_m, stops_m, stops_m]))
        times_s = np.union1d(track_s, aim_s[aim_s < track_s[-1]])
        aims_m = np.interp(times_s, aim_s, aim_m)
        kept = np.ones(len(times_s), dtype=bool)
        kept[1:-1] = aims_m[:-2] != aims_m[2:]
        return Curve(np.interp(times_s[kept], track_s, places_m).tolist(), aims_m[kept].tolist())

    @cached_property
    def _columns(self) -> tuple[Curve, Curve]:
        places_m = self.distances_m.tolist()
        return Curve(places_m, self.pans_deg.tolist()), Curve(places_m, self.tilts_deg.tolist())

    @cached_property
    def _swings_deg(self) -> Floats:
        """What the busier axis turns."""
        return np.asarray(np.abs(np.diff([self.pans_deg, self.tilts_deg])).max(axis=0))

    def _turns_deg(self, pick: np.ufunc) -> Floats:
        """What the line of sight turns. The pan counts for more, the further out the tilt is."""
        sines = np.sin(np.radians(self.tilts_deg))
        levers = pick(np.abs(sines[:-1]), np.abs(sines[1:]))
        levers = np.where(sines[:-1] * sines[1:] < 0, pick(levers, 0), levers)
        return np.asarray(np.hypot(np.diff(self.tilts_deg), np.diff(self.pans_deg) * levers))


def _summed(steps: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(steps)])


def _samples(camera: Camera, arm: Arm, spacing: float) -> tuple[Floats, Floats, Floats]:
    """Distances with their true pan and tilt: each bend, and places ever closer near the pole."""
    from_m, length_m, along_m, across_m, line_deg, side = np.array(arm.segments).T
    unit_m = np.where(across_m, np.abs(across_m), camera.height / 50)
    first, last = np.arcsinh(along_m / unit_m), np.arcsinh((along_m + length_m) / unit_m)
    counts = np.ceil((last - first) / spacing).astype(int)
    of = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(of)) + 1 - (np.cumsum(counts) - counts)[of]) / counts[of]
    of, shares = np.append(0, of), np.append(0.0, shares)
    out_m = unit_m[of] * np.sinh(first[of] + (last - first)[of] * shares)
    distances_m = from_m[of] + out_m - along_m[of]
    distances_m[0], distances_m[-1] = 0.0, arm.reach_m
    across_m = across_m[of]
    bearings_deg = line_deg[of] + np.where(across_m, np.degrees(np.arctan2(across_m, out_m)), 0)
    range_m = np.where(across_m, np.hypot(across_m, out_m), out_m)
    tilts_deg = arm.side * side[of] * np.degrees(np.arctan2(range_m, camera.height))
    rises = np.append(np.diff(distances_m) > 0, True)
    return (
        distances_m[rises],
        (arm.pan_deg + bearings_deg - bearings_deg[0])[rises],
        tilts_deg[rises],
    )


def _fitted(
    places_m: Floats, pans_deg: Floats, tilts_deg: Floats, allowed_deg: float
) -> np.ndarray:
    """The samples to keep as rows, by Douglas and Peucker's method."""
    rows = np.unique([0, len(places_m) - 1])
    while True:
        pans, tilts = (np.interp(places_m, places_m[rows], a[rows]) for a in (pans_deg, tilts_deg))
        levers = np.sin(np.radians(np.maximum(np.abs(tilts), np.abs(tilts_deg))))
        # Rounded, so that every computer sees the same ties and gives boards the same config hash.
        errors_deg = np.hypot(tilts - tilts_deg, (pans - pans_deg) * levers).round(9)
        worst_deg = np.maximum.reduceat(errors_deg, rows)
        is_worst = errors_deg == np.repeat(worst_deg, np.diff(rows, append=len(places_m)))
        if not len(more := np.flatnonzero(is_worst & (errors_deg > allowed_deg))):
            return rows
        rows = np.union1d(rows, more)
