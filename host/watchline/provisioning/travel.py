"""Whether a calibrated mount can turn to all that its camera reaches, and what to do if not."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from watchline.config.settings import SERVO, SERVO_TRAVEL_DEG
from watchline.provisioning.calibrations import Calibration
from watchline.site import Mount, Site, bearings, mount_of
from watchline.site.track import Floats

_LEAST_US, _MOST_US = SERVO["min_ns"] / 1000, SERVO["max_ns"] / 1000
_UNNOTICED_DEG = 0.25  # a fit is no better than this


def aims_deg(mount: Mount, toward: str, heading_deg: float) -> Floats:
    """The pan and tilt at each row of an arm's table, for a mount that really has this heading."""
    table, off_deg = mount.tables[toward], bearings.turn_deg(heading_deg, mount.heading_deg)
    return np.column_stack([table.pans_deg + off_deg, table.tilts_deg])


def travel_warnings(site: Site, camera: str, fitted: Calibration) -> Iterator[str]:
    mount = mount_of(site, camera)
    for toward, table in mount.tables.items():
        if not site.reach_m(camera, toward):
            continue
        pans_deg, tilts_deg = aims_deg(mount, toward, fitted.heading_deg).T
        if (over_deg := np.abs(pans_deg) - _half_deg(mount, fitted)).max() > _UNNOTICED_DEG:
            yield (
                f"the pan stops {over_deg.max():.1f}° short of the edge toward {toward!r}, "
                f"{table.distances_m[over_deg.argmax()]:.1f} m along it. "
                f"To mend that, {', or '.join(_pan_cures(site, camera, fitted))}."
            )
        tilts_us = fitted.tilt_zero_us + tilts_deg * fitted.tilt_us_per_deg
        if (over_us := np.maximum(tilts_us - _MOST_US, _LEAST_US - tilts_us)).max() > 0:
            yield (
                f"the tilt cannot rise to the edge toward {toward!r}, "
                f"{table.distances_m[over_us.argmax()]:.1f} m along it. Set its horn nearer to "
                "straight down and calibrate again, or shorten the camera's reach."
            )


def _pan_cures(site: Site, camera: str, fitted: Calibration) -> list[str]:
    """Only those that are found to work."""
    mount, cures = mount_of(site, camera), []
    half_deg = _half_deg(mount, fitted)
    if _widest_deg(mount) <= half_deg + _UNNOTICED_DEG:
        turn_deg = bearings.turn_deg(fitted.heading_deg, mount.heading_deg)
        way = "clockwise" if turn_deg > 0 else "anticlockwise"
        cures.append(f"turn the mount {abs(turn_deg):.1f}° {way} from above and calibrate again")
    heading = f"give the camera heading = {fitted.heading_deg:g}"
    narrower = max(1, math.floor(2 * half_deg))
    again = ", then provision and calibrate it again" * (mount.camera.pan_range > SERVO_TRAVEL_DEG)
    for pan_range, cure in (
        (mount.camera.pan_range, f"{heading} in the site file"),
        (narrower, f"{heading} and pan_range = {narrower} in the site file{again}"),
    ):
        changed = replace(mount.camera, heading=fitted.heading_deg, pan_range=pan_range)
        tried = replace(site, cameras={**site.cameras, camera: changed})
        its = mount_of(tried, camera)
        is_blind = its.blind_home or any(map(tried.uncovered_m, site.edges_at[camera].values()))
        if not is_blind and _widest_deg(its) <= half_deg + _UNNOTICED_DEG:
            return [*cures, cure]
    return cures or [f"fit a pan servo that turns further than this one's {2 * half_deg:.0f}°"]


def _half_deg(mount: Mount, fitted: Calibration) -> float:
    """How far the pan turns to either side. A pan_range under a servo's is the mount's own stop."""
    servo_deg = (_MOST_US - _LEAST_US) / abs(fitted.pan_us_per_deg)
    pan_range = mount.camera.pan_range
    return min(servo_deg, pan_range if pan_range < SERVO_TRAVEL_DEG else math.inf) / 2


def _widest_deg(mount: Mount) -> float:
    return max(float(np.abs(table.pans_deg).max()) for table in mount.tables.values())
