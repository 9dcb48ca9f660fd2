"""From sightings to a mount's heading, its tilt's zero, and each servo's scale and direction.

A pan servo's zero and the mount's heading turn the view alike, so the heading stands for both.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from watchline.config.settings import SERVO, SERVOS, for_pan_range, pan_servo_deg
from watchline.io.errors import InputError, WatchlineError
from watchline.provisioning.calibrations import Calibration
from watchline.provisioning.marks import sights_of
from watchline.provisioning.sightings import Sighting
from watchline.provisioning.travel import aims_deg, travel_warnings
from watchline.site import Site, mount_of
from watchline.site.track import Floats

_MIDDLE_US, _US_PER_DEG = SERVO["zero_ns"] / 1000, SERVO["ns_per_deg"] / 1000
_SCALES = 0.6, 1.5  # of the usual for its pan_range: a 270° servo has 0.67 of a 180° one's
_MOST_ZERO_US = 400  # from the middle
_LEAN_DEG = 0.02  # how hard the fit is drawn to a usual servo, which settles what sightings do not
_AIM_DEG = 0.25  # how well a person puts the view on a mark
_MOST_ERROR_DEG = 2.0
_MOST_DOUBT_DEG = 1.5


@dataclass(frozen=True)
class Fit:
    """`errors_m` is how far the fitted view lands from each mark, on the ground."""

    calibration: Calibration
    errors_m: list[float]
    warnings: list[str]


def fit(site: Site, camera: str, sightings: Sequence[Sighting]) -> Fit:
    if len({sighting.mark.place for sighting in sightings}) < 2:
        raise InputError("a calibration needs two different points or more.")
    mount, marks = mount_of(site, camera), [each.mark for each in sightings]
    height_m, pan_range = mount.camera.height, mount.camera.pan_range
    pulses_us = np.array([(each.pan_us, each.tilt_us) for each in sightings])
    wanted = sights_of(site, camera, marks)
    usual_us = np.array([for_pan_range(SERVOS, pan_range)["pan"]["ns_per_deg"] / 1000, _US_PER_DEG])

    def sights(values: Floats, pulses_us: Floats) -> Floats:
        return _sights(values, usual_us, pulses_us)

    def misses_deg(values: Floats) -> Floats:
        _, pan_scale, zero_us, tilt_scale = values
        usual = [abs(pan_scale) - 1, (zero_us - _MIDDLE_US) / _MOST_ZERO_US, abs(tilt_scale) - 1]
        apart = np.degrees(sights(values, pulses_us) - wanted)
        return np.append(apart, _LEAN_DEG * np.array(usual))

    found = [
        least_squares(misses_deg, x0, bounds=b, x_scale="jac")
        for x0, b in _starts(mount.heading_deg)
    ]
    found.sort(key=lambda each: each.cost)
    best = found[0]
    worst_deg = float(np.linalg.norm(best.fun[:-3].reshape(-1, 3), axis=1).max())
    if worst_deg > _MOST_ERROR_DEG:
        raise WatchlineError(
            f"the sightings disagree by {worst_deg:.1f}°, so nothing was stored. Check that each "
            f"was on its point, that the mount is level and {height_m:g} m up, that its pole is "
            "where the site file says, and that its pan servo turns about "
            f"{pan_servo_deg(pan_range):g}°."
        )
    heading_deg, pan_scale, zero_us, tilt_scale = best.x.tolist()
    # Each edge must get the same aim from every fit that is as good, and from small slips of aim.
    aims = np.concatenate([aims_deg(mount, toward, heading_deg) for toward in mount.arms])
    aims_us = aims * [pan_scale, tilt_scale] * usual_us + [_MIDDLE_US, zero_us]
    spread, axes = np.linalg.eigh(best.jac.T @ best.jac)
    rivals = [each.x for each in found if each.cost < best.cost + _AIM_DEG**2]
    rivals += list(best.x + (axes * _AIM_DEG / np.sqrt(np.maximum(spread, 1e-12))).T)
    ours = sights(best.x, aims_us)
    doubt = max(np.linalg.norm(sights(rival, aims_us) - ours, axis=1).max() for rival in rivals)
    if math.degrees(doubt) > _MOST_DOUBT_DEG:
        raise WatchlineError(
            "these points leave the aim in doubt, so nothing was stored. Sight the foot of the "
            "pole, a far point on each edge and its widest bend; add one off to the side if they "
            "are all in line with the pole."
        )
    calibration = Calibration(
        heading_deg=round(heading_deg % 360, 3),
        pan_us_per_deg=round(pan_scale * usual_us[0], 3),
        tilt_zero_us=round(zero_us, 2),
        tilt_us_per_deg=round(tilt_scale * usual_us[1], 3),
        pan_range=pan_range,
    )
    lines = sights(best.x, pulses_us)
    landed = site.pole(camera) + height_m * lines[:, :2] / np.maximum(lines[:, 2:], 1e-6)
    errors_m = np.linalg.norm(landed - [mark.place for mark in marks], axis=1).tolist()
    return Fit(calibration, errors_m, list(travel_warnings(site, camera, calibration)))


def _starts(heading_deg: float) -> Iterator[tuple[list[float], Floats]]:
    """A mount turned half round with its tilt reversed is the same, so half a turn is enough."""
    for pan, tilt, turn_deg in product((1, -1), (1, -1), (-60, 0, 60)):
        bounds = [
            (heading_deg - 91, heading_deg + 91),
            sorted(pan * scale for scale in _SCALES),
            (_MIDDLE_US - _MOST_ZERO_US, _MIDDLE_US + _MOST_ZERO_US),
            sorted(tilt * scale for scale in _SCALES),
        ]
        yield [heading_deg + turn_deg, pan, _MIDDLE_US, tilt], np.array(bounds).T


def _sights(values: Floats, usual_us: Floats, pulses_us: Floats) -> Floats:
    """Unit lines of sight: east, north and down. `usual_us` is for a degree of pan, and of tilt."""
    heading_deg, pan_scale, zero_us, tilt_scale = values
    angles_deg = (pulses_us - [_MIDDLE_US, zero_us]) / usual_us / [pan_scale, tilt_scale]
    bearing, tilt = np.radians(angles_deg + np.array([heading_deg, 0])).T
    out = np.sin(tilt)
    return np.column_stack([out * np.sin(bearing), out * np.cos(bearing), np.cos(tilt)])
