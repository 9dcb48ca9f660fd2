"""A commercial head's own units of pan and tilt, and the angles that they stand for."""

from dataclasses import dataclass

from watchline.site import bearings

Pair = tuple[float, float]


@dataclass(frozen=True)
class HeadUnits:
    """`heading_deg` is the bearing at a pan of 0, and `tilt_zero_deg` the angle from straight down
    at a tilt of 0. A scale is negative where a pan grows anticlockwise, or a tilt downward.

    The defaults are ONVIF's degrees.
    """

    heading_deg: float
    pan_deg_per_unit: float = 1.0
    tilt_zero_deg: float = 90.0
    tilt_deg_per_unit: float = 1.0

    def own(self, bearing_deg: float, tilt_deg: float, middle: Pair = (0.0, 0.0)) -> Pair:
        """The pan and tilt that look this way, within half a turn of the `middle` of its travel."""
        (pan, tilt), pan_scale, tilt_scale = middle, self.pan_deg_per_unit, self.tilt_deg_per_unit
        pan_deg = bearings.turn_deg(self.heading_deg + pan * pan_scale, bearing_deg)
        up_deg = bearings.turn_deg(self.tilt_zero_deg + tilt * tilt_scale, tilt_deg)
        return pan + pan_deg / pan_scale, tilt + up_deg / tilt_scale

    def angles_deg(self, pan: float, tilt: float) -> Pair:
        """The bearing and the tilt from straight down, upright."""
        return bearings.upright(
            self.heading_deg + pan * self.pan_deg_per_unit,
            self.tilt_zero_deg + tilt * self.tilt_deg_per_unit,
        )
