"""Where a head that takes absolute moves stands still. Each stop serves one jump of the track."""

import math
from typing import NamedTuple

from watchline.site import bearings
from watchline.site.angles import JUMP
from watchline.site.mount import Mount

# Of the field of view: a head has arrived when each axis is this near. Both together then stay
# within the eighth that a camera which steps may aim to the side.
TOLERANCE = 1 / 12
_ROUNDING = 1e-6


class HeadStop(NamedTuple):
    """It serves the track from `from_m` on, and aims at `aim_m`.

    The angles are upright, as few such heads can tilt through straight down.
    """

    from_m: float
    aim_m: float
    pan_deg: float
    tilt_deg: float


def stops_of(mount: Mount, toward: str) -> list[HeadStop]:
    """From home outward. The last may be at the end of the reach, less than a jump further."""
    turned, jump_deg = mount.tables[toward].turned, JUMP * mount.camera.fov
    place, stops = turned.inverse(), []
    for number in range(max(1, math.ceil(turned.ys[-1] / jump_deg - _ROUNDING))):
        from_m, aim_m = (place.at(jump_deg * jumps) for jumps in (number, number + 0.5))
        stops.append(HeadStop(from_m, aim_m, *bearings.upright(*mount.angles_deg(toward, aim_m))))
    return stops
