"""The spaces in which a camera takes positions and speeds, read from its PTZSpaces."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from watchline.onvif.soap import escaped, number, text_at

_SPACES = "http://www.onvif.org/ver10/tptz/PanTiltSpaces/"
GENERIC = f"{_SPACES}PositionGenericSpace"
_DEGREES = (f"{_SPACES}SphericalPositionSpace", f"{_SPACES}SphericalPositionSpaceDegrees")
_GENERIC_SPEED = f"{_SPACES}GenericSpeedSpace"


class Space(NamedTuple):
    """`pan` and `tilt` are the least and the most that it takes."""

    uri: str
    in_degrees: bool
    pan: tuple[float, float]
    tilt: tuple[float, float]

    def is_called(self, uri: str) -> bool:
        return uri == self.uri or (self.in_degrees and uri in _DEGREES)


def absolute_spaces(spaces: Element) -> list[Space]:
    """Those that have a URI and sound ranges."""
    found = []
    for space in spaces.iterfind("AbsolutePanTiltPositionSpace"):
        uri, pan, tilt = text_at(space, "URI"), _range(space, "XRange"), _range(space, "YRange")
        if uri and pan and tilt:
            found.append(Space(uri, uri in _DEGREES, pan, tilt))
    return found


def top_speed(spaces: Element) -> str:
    """AbsoluteMove's Speed element, or nothing if it has no space to say it in."""
    offered = spaces.findall("PanTiltSpeedSpace")
    for space in sorted(offered, key=lambda space: text_at(space, "URI") != _GENERIC_SPEED):
        uri, speeds = text_at(space, "URI"), _range(space, "XRange")
        if uri and speeds and speeds[1] > 0:
            return f"<Speed>{vector(speeds[1], speeds[1], uri)}</Speed>"
    return ""


def vector(pan: float, tilt: float, uri: str) -> str:
    return f'<tt:PanTilt x="{pan:z.5f}" y="{tilt:z.5f}" space="{escaped(uri)}"/>'


def _range(space: Element, axis: str) -> tuple[float, float] | None:
    least, most = (number(space.findtext(f"{axis}/{end}")) for end in ("Min", "Max"))
    return None if least is None or most is None or least >= most else (least, most)
