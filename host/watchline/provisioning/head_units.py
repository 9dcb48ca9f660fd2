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
        pan_deg = bearings.turn_deg(
            self.heading_deg + middle[0] * self.pan_deg_per_unit, bearing_deg
        )
        up_deg = bearings.turn_deg(
            self.tilt_zero_deg + middle[1] * self.tilt_deg_per_unit, tilt_deg
        )
        return middle[0] + pan_deg / self.pan_deg_per_unit, middle[
            1
        ] + up_deg / self.tilt_deg_per_unit

    def angles_deg(self, pan: float, tilt: float) -> Pair:
        """The bearing and the tilt from straight down, upright."""
        return bearings.upright(
            self.heading_deg + pan * self.pan_deg_per_unit,
            self.tilt_zero_deg + tilt * self.tilt_deg_per_unit,
        )
