"""The stand-in's spaces: how each is advertised, and what it means for the dome."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from watchline.rig.dome import MOST_TILT_DEG, Angles
from watchline.rig.onvif.messages import invalid

Bounds = tuple[float, float]


class OfferedSpace(NamedTuple):
    """With no `y` it has one axis. A position's ranges stand for the dome's whole travel."""

    name: str
    x: Bounds
    y: Bounds | None = None

    @property
    def uri(self) -> str:
        return f"http://www.onvif.org/ver10/tptz/{self.name}"

    def described(self, tag: str) -> str:
        ranges = "".join(
            f"<tt:{axis}><tt:Min>{ends[0]:g}</tt:Min><tt:Max>{ends[1]:g}</tt:Max></tt:{axis}>"
            for axis, ends in (("XRange", self.x), ("YRange", self.y))
            if ends
        )
        return f"<tt:{tag}><tt:URI>{self.uri}</tt:URI>{ranges}</tt:{tag}>"

    def read(self, vector: Element, axis: str, fault_code: str) -> float:
        least, most = self._bounds(axis)
        try:
            if least <= (value := float(vector.get(axis, ""))) <= most:
                return value
        except ValueError:
            pass
        raise invalid(f"{axis} is not a number from {least:g} to {most:g}", fault_code)

    def angles(self, x: float, y: float) -> Angles:
        return _scaled(x, self.x, _PAN_DEG), _scaled(y, self._bounds("y"), _TILT_DEG)

    def position(self, pan_deg: float, tilt_deg: float) -> tuple[float, float]:
        return _scaled(pan_deg, _PAN_DEG, self.x), _scaled(tilt_deg, _TILT_DEG, self._bounds("y"))

    def _bounds(self, axis: str) -> Bounds:
        return self.y if axis == "y" and self.y else self.x


_PAN_DEG, _TILT_DEG = (-180.0, 180.0), (0.0, MOST_TILT_DEG)
DEGREES = OfferedSpace("PanTiltSpaces/SphericalPositionSpace", _PAN_DEG, (-90, MOST_TILT_DEG - 90))
GENERIC = OfferedSpace("PanTiltSpaces/PositionGenericSpace", (-1, 1), (-1, 1))
ODD_GENERIC = GENERIC._replace(x=(0, 360), y=(0, 180))
VELOCITY = OfferedSpace("PanTiltSpaces/VelocityGenericSpace", (-1, 1), (-1, 1))
SPEED = OfferedSpace("PanTiltSpaces/GenericSpeedSpace", (0, 1))
ZOOM = OfferedSpace("ZoomSpaces/PositionGenericSpace", (0, 1))


def space_of(vector: Element, *offered: OfferedSpace) -> OfferedSpace:
    """The first is the default."""
    for space in offered:
        if vector.get("space", space.uri) == space.uri:
            return space
    raise invalid("The space is not supported", "SpaceNotSupported")


def _scaled(value: float, old: Bounds, new: Bounds) -> float:
    return new[0] + (value - old[0]) * (new[1] - new[0]) / (old[1] - old[0])
