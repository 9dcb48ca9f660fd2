"""Directions on the ground, in degrees clockwise from north."""

import math

from watchline.site.camera import Position


def toward_deg(start: Position, end: Position) -> float:
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1]))


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The shorter way round, within ±180°."""
    return (to_deg - from_deg + 180) % 360 - 180


def upright(pan_deg: float, tilt_deg: float) -> tuple[float, float]:
    """The same line of sight with a pan within ±180°, and a tilt that is not past straight down."""
    tilt_deg = turn_deg(0, tilt_deg)
    return turn_deg(0, pan_deg + 180 * (tilt_deg < 0)), abs(tilt_deg)


def folded(offset_deg: float) -> tuple[float, int]:
    """The pan within ±90° that looks this way, and the side of the tilt.

    The tilt passes through straight down, so half a turn of pan faces every way.
    """
    pan_deg = (offset_deg + 90) % 360 - 90
    return (pan_deg, 1) if pan_deg <= 90 else (pan_deg - 180, -1)
