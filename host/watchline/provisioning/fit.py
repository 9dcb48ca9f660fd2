"""From sightings to a mount's heading, its tilt's zero, and each servo's scale and direction.

A pan servo's zero and the mount's heading turn the view alike, so the heading stands for both.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from watchline.config.settings import SERVO, SERVOS, for_pan_range, pan_servo_deg
from watchline.provisioning.calibrations import Calibration
from watchline.provisioning.linkage import Linkage, Start, solve
from watchline.provisioning.sightings import Sighting
from watchline.provisioning.travel import aims_deg, travel_warnings
from watchline.site import Site, mount_of
from watchline.site.track import Floats

_MIDDLE_US, _US_PER_DEG = SERVO["zero_ns"] / 1000, SERVO["ns_per_deg"] / 1000
_SCALES = 0.6, 1.5  # of the usual for its pan_range: a 270° servo has 0.67 of a 180° one's
_MOST_ZERO_US = 400  # from the middle


@dataclass(frozen=True)
class Fit:
    """`errors_m` is how far the fitted view lands from each mark, on the ground."""

    calibration: Calibration
    errors_m: list[float]
    warnings: list[str]


def fit(site: Site, camera: str, sightings: Sequence[Sighting]) -> Fit:
    mount = mount_of(site, camera)
    pan_range = mount.camera.pan_range
    usual_us = np.array([for_pan_range(SERVOS, pan_range)["pan"]["ns_per_deg"] / 1000, _US_PER_DEG])

    def angles_deg(values: Floats, pulses_us: Floats) -> Floats:
        heading_deg, pan_scale, zero_us, tilt_scale = values
        turns_deg = (pulses_us - [_MIDDLE_US, zero_us]) / usual_us / [pan_scale, tilt_scale]
        return np.asarray(turns_deg + np.array([heading_deg, 0]))

    def oddness(values: Floats) -> list[float]:
        _, pan_scale, zero_us, tilt_scale = values
        return [abs(pan_scale) - 1, (zero_us - _MIDDLE_US) / _MOST_ZERO_US, abs(tilt_scale) - 1]

    def aims_us(values: Floats) -> Floats:
        heading_deg, pan_scale, zero_us, tilt_scale = values
        aims = np.concatenate([aims_deg(mount, toward, heading_deg) for toward in mount.arms])
        return np.asarray(aims * [pan_scale, tilt_scale] * usual_us + [_MIDDLE_US, zero_us])

    premise = f"its pan servo turns about {pan_servo_deg(pan_range):g}°"
    linkage = Linkage(angles_deg, oddness, aims_us, list(_starts(mount.heading_deg)), premise)
    values, errors_m = solve(site, camera, sightings, linkage)
    heading_deg, pan_scale, zero_us, tilt_scale = values.tolist()
    calibration = Calibration(
        heading_deg=round(heading_deg % 360, 3),
        pan_us_per_deg=round(pan_scale * usual_us[0], 3),
        tilt_zero_us=round(zero_us, 2),
        tilt_us_per_deg=round(tilt_scale * usual_us[1], 3),
        pan_range=pan_range,
    )
    return Fit(calibration, errors_m, list(travel_warnings(site, camera, calibration)))


def _starts(heading_deg: float) -> Iterator[Start]:
    """A mount turned half round with its tilt reversed is the same, so half a turn is enough."""
    for pan, tilt, turn_deg in product((1, -1), (1, -1), (-60, 0, 60)):
        bounds = [
            (heading_deg - 91, heading_deg + 91),
            sorted(pan * scale for scale in _SCALES),
            (_MIDDLE_US - _MOST_ZERO_US, _MIDDLE_US + _MOST_ZERO_US),
            sorted(tilt * scale for scale in _SCALES),
        ]
        yield [heading_deg + turn_deg, pan, _MIDDLE_US, tilt], np.array(bounds).T
