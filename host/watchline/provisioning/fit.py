"""From sightings to a mount's heading, its tilt's zero, and each servo's scale and direction.

A pan servo's zero and the mount's heading turn the view alike, so the heading stands for both.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from watchline.config.settings import SERVO
from watchline.io.errors import InputError, WatchlineError
from watchline.provisioning.calibrations import Calibration
from watchline.provisioning.sightings import Sighting
from watchline.site import Site, mount_of
from watchline.site.track import Floats

_MIDDLE_US, _US_PER_DEG = SERVO["zero_ns"] / 1000, SERVO["ns_per_deg"] / 1000
_LEAST_US, _MOST_US = SERVO["min_ns"] / 1000, SERVO["max_ns"] / 1000
_SCALES = 0.6, 1.5  # of the usual: a 270° servo has 0.67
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
    mount, (x, y) = mount_of(site, camera), site.pole(camera)
    height_m = mount.camera.height
    pulses_us = np.array([(each.pan_us, each.tilt_us) for each in sightings])
    offsets_m = np.array([(s.mark.place[0] - x, s.mark.place[1] - y) for s in sightings])
    wanted = np.column_stack([offsets_m, np.full(len(sightings), height_m)])
    wanted /= np.linalg.norm(wanted, axis=1, keepdims=True)

    def misses_deg(values: Floats) -> Floats:
        _, pan_scale, zero_us, tilt_scale = values
        usual = [abs(pan_scale) - 1, (zero_us - _MIDDLE_US) / _MOST_ZERO_US, abs(tilt_scale) - 1]
        apart = np.degrees(_sights(values, pulses_us) - wanted)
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
            f"was on its point, that the mount is level, and that it is {height_m:g} m up."
        )
    # Each edge must get the same aim from every fit that is as good, and from small slips of aim.
    aims = [mount.angles_deg(to, m) for to in mount.arms for m in (0, site.reach_m(camera, to))]
    aims_us = _pulses_us(best.x, np.array(aims), mount.heading_deg)
    spread, axes = np.linalg.eigh(best.jac.T @ best.jac)
    rivals = [each.x for each in found if each.cost < best.cost + _AIM_DEG**2]
    rivals += list(best.x + (axes * _AIM_DEG / np.sqrt(np.maximum(spread, 1e-12))).T)
    ours = _sights(best.x, aims_us)
    doubt = max(np.linalg.norm(_sights(rival, aims_us) - ours, axis=1).max() for rival in rivals)
    if math.degrees(doubt) > _MOST_DOUBT_DEG:
        raise WatchlineError(
            "these points leave the aim in doubt, so nothing was stored. Sight the foot of the "
            "pole and a far point on each edge; add one off to the side if they are all in line."
        )
    heading_deg, pan_scale, zero_us, tilt_scale = best.x.tolist()
    calibration = Calibration(
        heading_deg=round(heading_deg % 360, 3),
        pan_us_per_deg=round(pan_scale * _US_PER_DEG, 3),
        tilt_zero_us=round(zero_us, 2),
        tilt_us_per_deg=round(tilt_scale * _US_PER_DEG, 3),
    )
    sights = _sights(best.x, pulses_us)
    landed_m = height_m * sights[:, :2] / np.maximum(sights[:, 2:], 1e-6)
    errors_m = np.linalg.norm(landed_m - offsets_m, axis=1).tolist()
    return Fit(calibration, errors_m, list(_out_of_travel(list(mount.arms), aims_us, calibration)))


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


def _sights(values: Floats, pulses_us: Floats) -> Floats:
    """Unit lines of sight: east, north and down."""
    heading_deg, pan_scale, zero_us, tilt_scale = values
    bearing = np.radians(heading_deg + (pulses_us[:, 0] - _MIDDLE_US) / pan_scale / _US_PER_DEG)
    tilt = np.radians((pulses_us[:, 1] - zero_us) / tilt_scale / _US_PER_DEG)
    out = np.sin(tilt)
    return np.column_stack([out * np.sin(bearing), out * np.cos(bearing), np.cos(tilt)])


def _pulses_us(values: Floats, angles_deg: Floats, planned_deg: float) -> Floats:
    """What the board sends for pans and tilts that were planned for another heading."""
    heading_deg, pan_scale, zero_us, tilt_scale = values
    turned_deg = angles_deg + np.array([planned_deg - heading_deg, 0])
    return np.asarray(turned_deg * [pan_scale, tilt_scale] * _US_PER_DEG + [_MIDDLE_US, zero_us])


def _out_of_travel(towards: list[str], aims_us: Floats, fitted: Calibration) -> Iterator[str]:
    for toward, (pan_us, tilt_us) in zip(towards, aims_us[1::2], strict=True):
        if not _LEAST_US <= pan_us <= _MOST_US:
            yield (
                f"the pan cannot face the edge toward {toward!r}. Turn the mount and calibrate "
                f"again, or give the camera heading = {fitted.heading_deg:g} in the site file."
            )
        if not _LEAST_US <= tilt_us <= _MOST_US:
            yield (
                f"the tilt cannot rise to the far end toward {toward!r}. Set its horn nearer to "
                "straight down and calibrate again, or shorten the camera's reach."
            )
