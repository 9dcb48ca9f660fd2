"""An ONVIF camera's pan and tilt. Its zoom is left alone.

Moves are sent in the space in which it reports positions, so nothing is ever converted. The only
clock is the event loop's.
"""

import math
import re
from contextlib import suppress
from typing import NamedTuple, Self
from xml.etree.ElementTree import Element

from watchline.onvif import spaces
from watchline.onvif.errors import OnvifError, OnvifRefusal, RejectedRequest
from watchline.onvif.session import OnvifSession
from watchline.onvif.soap import DEVICE, MEDIA, PTZ, SoapRequest, escaped, number, text_at
from watchline.onvif.spaces import Space
from watchline.protocol.broker import Login

__all__ = ["OnvifError", "OnvifRefusal", "PtzCamera", "Space"]

_XADDR = re.compile(r"(?:\w+://[^/\s]*)?(/[\w./~:@+=,;-]{0,200})(?:[\s?#]|$)", re.A)
_ANOTHER = "Look for newer firmware, or use another camera"


class _MediaProfile(NamedTuple):
    """`token` is the ProfileToken element. A position that names no space is in `default_uri`."""

    ptz_path: str
    token: str
    default_uri: str
    space: Space
    speed: str


class PtzCamera:
    """Each request waits for `patience_s` at most. Calls may overlap, and none holds up another."""

    _session: OnvifSession

    def __init__(self, url: str, login: Login | None, patience_s: float = 5.0) -> None:
        self._url, self._login, self._patience_s = url, login, patience_s
        self._profile: _MediaProfile | None = None

    async def __aenter__(self) -> Self:
        self._session = OnvifSession(self._url, self._login, self._patience_s)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def connect(self, space_uri: str | None = None) -> Space:
        """The space of `move` and `position`. It refuses if that cannot be the one asked for."""
        await self._session.read_clock()
        media_path, ptz_path = await self._service_paths()
        token, configuration = await self._ptz_profile(media_path)
        described = await self._described_spaces(ptz_path, configuration)
        offered = spaces.absolute_spaces(described)
        if not offered:
            raise OnvifRefusal(f"it offers no absolute space, so has no AbsoluteMove. {_ANOTHER}")
        default_uri = text_at(configuration, "DefaultAbsolutePantTiltPositionSpace") or (
            offered[0].uri if len(offered) == 1 else spaces.GENERIC
        )
        _, uri = await self._status(ptz_path, token, default_uri)
        space = next((space for space in offered if space.is_called(uri)), None)
        if space is None:
            raise OnvifRefusal(
                f"it gives its position in {self._name(uri)}, but takes no moves in that space. "
                f"{_ANOTHER}"
            )
        if space_uri and not space.is_called(space_uri):
            raise OnvifRefusal(
                f"it gives its position in {self._name(uri)}, and not in {self._name(space_uri)}. "
                "Calibrate it again"
            )
        speed = spaces.top_speed(described)
        self._profile = _MediaProfile(ptz_path, token, default_uri, space, speed)
        return space

    async def move(self, pan: float, tilt: float) -> None:
        """Returns once the camera has taken the order, which is before it arrives."""
        if not math.isfinite(pan + tilt):
            raise ValueError(f"{pan}, {tilt} is not a position")
        profile = self._connected()
        position = spaces.vector(pan, tilt, profile.space.uri)
        arguments = f"{profile.token}<Position>{position}</Position>{profile.speed}"
        try:
            await self._session.call(profile.ptz_path, SoapRequest(PTZ, "AbsoluteMove", arguments))
        except RejectedRequest as error:
            if error.is_unsupported:
                raise OnvifRefusal(f"{error}, so it has no absolute moves. {_ANOTHER}") from None
            raise

    async def position(self) -> tuple[float, float]:
        profile = self._connected()
        position, uri = await self._status(profile.ptz_path, profile.token, profile.default_uri)
        if not profile.space.is_called(uri):
            raise OnvifError(
                f"it now gives its position in {self._name(uri)}, "
                f"and not in {self._name(profile.space.uri)}"
            )
        return position

    async def stop(self) -> None:
        """Does nothing if it never connected, as then it was never moved."""
        if not (profile := self._profile):
            return
        stop = SoapRequest(PTZ, "Stop", f"{profile.token}<PanTilt>true</PanTilt>")
        for request in (stop, stop._replace(names_action=False)):
            with suppress(RejectedRequest):
                await self._session.call(profile.ptz_path, request)
                return
        still = f'{profile.token}<Velocity><tt:PanTilt x="0" y="0"/></Velocity>'
        await self._session.call(profile.ptz_path, SoapRequest(PTZ, "ContinuousMove", still))

    def _connected(self) -> _MediaProfile:
        if not self._profile:
            raise OnvifError("it is not connected yet")
        return self._profile

    async def _service_paths(self) -> tuple[str, str]:
        request = SoapRequest(DEVICE, "GetCapabilities", "<Category>All</Category>")
        response = await self._session.call(self._session.device_path, request)
        paths = []
        for service in ("Media", "PTZ"):
            if not (address := text_at(response, f"Capabilities/{service}/XAddr")):
                raise OnvifRefusal(
                    f"it has no {service} service. Turn that on in its ONVIF settings, or use a "
                    "camera with Profile S and PTZ"
                )
            if not (match := _XADDR.match(address)):
                raise OnvifError(f"it gives an address with no usable path for {service}")
            paths.append(match[1])
        return paths[0], paths[1]

    async def _ptz_profile(self, media_path: str) -> tuple[str, Element]:
        """Its ProfileToken element, and its PTZConfiguration."""
        response = await self._session.call(media_path, SoapRequest(MEDIA, "GetProfiles"))
        for profile in response.iterfind("Profiles"):
            token, configuration = profile.get("token"), profile.find("PTZConfiguration")
            if token and configuration is not None:
                return f"<ProfileToken>{escaped(token)}</ProfileToken>", configuration
        raise OnvifRefusal(
            "none of its media profiles has a PTZ configuration. Add one in its ONVIF settings"
        )

    async def _described_spaces(self, ptz_path: str, configuration: Element) -> Element:
        """The configuration's PTZSpaces, or its node's where those have no absolute space."""
        token = escaped(configuration.get("token", ""))
        arguments = f"<ConfigurationToken>{token}</ConfigurationToken>"
        with suppress(RejectedRequest):
            request = SoapRequest(PTZ, "GetConfigurationOptions", arguments)
            described = (await self._session.call(ptz_path, request)).find("*/Spaces")
            if described is not None and spaces.absolute_spaces(described):
                return described
        nodes = (await self._session.call(ptz_path, SoapRequest(PTZ, "GetNodes"))).findall("*")
        for node in nodes:
            is_its = len(nodes) == 1 or node.get("token") == text_at(configuration, "NodeToken")
            if is_its and (described := node.find("SupportedPTZSpaces")) is not None:
                return described
        return Element("Spaces")

    async def _status(
        self, ptz_path: str, token: str, default_uri: str
    ) -> tuple[tuple[float, float], str]:
        """Its pan and tilt, and their space."""
        try:
            response = await self._session.call(ptz_path, SoapRequest(PTZ, "GetStatus", token))
        except RejectedRequest as error:
            if error.is_unsupported:
                raise OnvifRefusal(f"{error}, so it gives no position. {_ANOTHER}") from None
            raise
        position = response.find("PTZStatus/Position/PanTilt")
        if position is None:
            raise OnvifRefusal(f"it gives no position in GetStatus. {_ANOTHER}")
        pan, tilt = number(position.get("x")), number(position.get("y"))
        if pan is None or tilt is None:
            raise OnvifError("it gave a position that is not a pair of finite numbers")
        return (pan, tilt), position.get("space", "").strip() or default_uri

    def _name(self, uri: str) -> str:
        return self._session.quote(uri.rpartition("/")[2] or uri)
