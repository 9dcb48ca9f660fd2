"""The stand-in's media profiles and PTZ service, which move its dome."""

import math
import re
from collections.abc import Callable
from datetime import datetime
from html import escape
from xml.etree.ElementTree import Element

from watchline.rig.dome import Dome
from watchline.rig.onvif import spaces
from watchline.rig.onvif.messages import SCHEMA, SoapCall, SoapFault, invalid, not_supported
from watchline.rig.onvif.spaces import OfferedSpace, space_of

_PLAIN_TOKEN, _ODD_TOKEN = "profile_1", "<PTZ> & \"Süd\" 'profile'"
_CONFIGURATION, _NODE = "ptz_configuration", "ptz_node"
_TIMEOUT_S = 60
_LATE_IDLE_S = 3.0
_DURATION = re.compile(r"PT(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")


class PtzService:
    def __init__(self, dome: Dome, now_s: Callable[[], float]) -> None:
        self.zoom = 0.25
        self._dome, self._now_s = dome, now_s
        self._was_stopped, self._seen_moving_s = True, -math.inf

    def answer_media(self, call: SoapCall) -> str:
        if call.operation != "GetProfiles":
            raise not_supported()
        fixed = f'<Profiles token="{_PLAIN_TOKEN}"><tt:Name>fixed</tt:Name></Profiles>'
        return (
            f'{fixed * self._has("profile-token")}<Profiles token="{escape(self._token())}">'
            f"<tt:Name>main</tt:Name>{self._configuration('tt:PTZConfiguration')}</Profiles>"
        )

    def answer(self, call: SoapCall, now: datetime) -> str:
        match call.operation:
            case "GetStatus":
                return self._status(call, now)
            case "AbsoluteMove" if not self._has("no-absolute"):
                self._move_to(call)
            case "ContinuousMove":
                self._drive(call)
            case "Stop" if not self._has("no-stop"):
                self._stop(call)
            case "GetNodes":
                return (
                    f'<PTZNode token="{_NODE}"><tt:SupportedPTZSpaces>{self._spaces()}'
                    "</tt:SupportedPTZSpaces><tt:MaximumNumberOfPresets>0"
                    "</tt:MaximumNumberOfPresets><tt:HomeSupported>false</tt:HomeSupported>"
                    "</PTZNode>"
                )
            case "GetConfigurations":
                return self._configuration("PTZConfiguration")
            case "GetConfigurationOptions":
                return self._options(call)
            case _:
                raise not_supported()
        return ""

    def _has(self, fault: str) -> bool:
        return self._dome.has(fault, self._now_s())

    def _token(self) -> str:
        return _ODD_TOKEN if self._has("profile-token") else _PLAIN_TOKEN

    def _check_profile(self, call: SoapCall) -> None:
        if (token := call.text("ProfileToken")) != self._token():
            code = "NoPTZProfile" if token == _PLAIN_TOKEN else "NoProfile"
            raise invalid("No profile with PTZ has this token", code)

    def _position_spaces(self) -> tuple[OfferedSpace, ...]:
        """It reports in the first."""
        if self._has("odd-generic"):
            return (spaces.ODD_GENERIC,)
        return (spaces.GENERIC,) if self._has("generic") else (spaces.DEGREES, spaces.GENERIC)

    def _spaces(self) -> str:
        absolute = () if self._has("no-absolute") else self._position_spaces()
        return (
            "".join(space.described("AbsolutePanTiltPositionSpace") for space in absolute)
            + spaces.ZOOM.described("AbsoluteZoomPositionSpace")
            + spaces.VELOCITY.described("ContinuousPanTiltVelocitySpace")
            + spaces.SPEED.described("PanTiltSpeedSpace")
        )

    def _configuration(self, tag: str) -> str:
        default = "tt:DefaultAbsolutePantTiltPositionSpace"  # the schema's own spelling
        absolute = f"<{default}>{self._position_spaces()[0].uri}</{default}>"
        return (
            f'<{tag} token="{_CONFIGURATION}"><tt:Name>dome</tt:Name><tt:UseCount>1</tt:UseCount>'
            f"<tt:NodeToken>{_NODE}</tt:NodeToken>{'' if self._has('no-absolute') else absolute}"
            f"<tt:DefaultContinuousPanTiltVelocitySpace>{spaces.VELOCITY.uri}"
            "</tt:DefaultContinuousPanTiltVelocitySpace>"
            f"<tt:DefaultPTZTimeout>PT{_TIMEOUT_S}S</tt:DefaultPTZTimeout></{tag}>"
        )

    def _options(self, call: SoapCall) -> str:
        if call.text("ConfigurationToken") != _CONFIGURATION:
            raise invalid("No configuration has this token", "NoConfig")
        most_s = 0 if self._has("blocking-status") else _TIMEOUT_S
        return (
            f"<PTZConfigurationOptions><tt:Spaces>{self._spaces()}</tt:Spaces><tt:PTZTimeout>"
            f"<tt:Min>PT0S</tt:Min><tt:Max>PT{most_s}S</tt:Max></tt:PTZTimeout>"
            "</PTZConfigurationOptions>"
        )

    def _status(self, call: SoapCall, now: datetime) -> str:
        self._check_profile(call)
        space = self._position_spaces()[0]
        x, y = space.position(*self._dome.said_angles(self._now_s()))
        position = (
            f'<tt:Position><tt:PanTilt x="{x:.6f}" y="{y:.6f}" space="{space.uri}"/>'
            f'<tt:Zoom x="{self.zoom:.6f}" space="{spaces.ZOOM.uri}"/></tt:Position>'
        )
        moving = (
            f"<tt:MoveStatus><tt:PanTilt>{'MOVING' if self._says_moving() else 'IDLE'}</tt:PanTilt>"
            "<tt:Zoom>IDLE</tt:Zoom></tt:MoveStatus>"
        )
        return (
            f"<PTZStatus>{'' if self._has('no-position') else position}"
            f"{'' if self._has('no-move-status') else moving}"
            f"<tt:UtcTime>{now.isoformat(timespec='seconds')}</tt:UtcTime></PTZStatus>"
        )

    def _says_moving(self) -> bool:
        now_s = self._now_s()
        if self._dome.is_moving(now_s):
            self._seen_moving_s = now_s
            return True
        is_late = self._has("late-idle") and now_s - self._seen_moving_s < _LATE_IDLE_S
        return is_late or (self._has("always-moving") and not self._was_stopped)

    def _move_to(self, call: SoapCall) -> None:
        self._check_profile(call)
        if call.argument("Position") is None:
            raise SoapFault("There is no Position", "InvalidArgs")
        if (speed := _vector(call, "Speed")) is not None:
            _pair(speed, space_of(speed, spaces.SPEED), "InvalidSpeed")
        angles, zoom = None, self.zoom
        if (position := _vector(call, "Position")) is not None:
            space = space_of(position, *self._position_spaces())
            angles = space.angles(*_pair(position, space, "InvalidPosition"))
        if (lens := _vector(call, "Position", "Zoom")) is not None:
            zoom = space_of(lens, spaces.ZOOM).read(lens, "x", "InvalidPosition")
        if self._has("ignores-absolute"):
            return
        self.zoom = zoom
        if angles:
            self._dome.go_to(self._now_s(), *angles)
            self._was_stopped, self._seen_moving_s = False, self._now_s()

    def _drive(self, call: SoapCall) -> None:
        self._check_profile(call)
        if (velocity := _vector(call, "Velocity")) is None:
            raise SoapFault("There is no Velocity of pan and tilt", "InvalidArgs")
        x, y = _pair(velocity, space_of(velocity, spaces.VELOCITY), "InvalidVelocity")
        for_s = self._timeout_s(call.text("Timeout"))
        if self._has("one-speed"):
            x, y = (x > 0) - (x < 0), (y > 0) - (y < 0)
        self._dome.drive(self._now_s(), x * self._dome.slew, y * self._dome.slew, for_s)
        self._was_stopped, self._seen_moving_s = not (x or y), self._now_s()

    def _timeout_s(self, duration: str | None) -> float:
        for_s: float = _TIMEOUT_S
        if duration is not None:
            if match := _DURATION.fullmatch(duration.strip()):
                hours, minutes, seconds = map(float, match.groups("0"))
                for_s = 3600 * hours + 60 * minutes + seconds
            if not match or for_s > _TIMEOUT_S or self._has("refuses-timeout"):
                raise invalid("The timeout is out of range", "TimeoutNotSupported")
        return math.inf if self._has("ignores-timeout") else for_s

    def _stop(self, call: SoapCall) -> None:
        if call.names_action and self._has("stop-action"):
            raise SoapFault("The action in the header is unknown", "ActionNotSupported")
        self._check_profile(call)
        if call.text("PanTilt") not in ("false", "0"):
            self._dome.drive(self._now_s(), 0, 0)
            self._was_stopped = True


def _vector(call: SoapCall, argument: str, axes: str = "PanTilt") -> Element | None:
    holder = call.argument(argument)
    if holder is None:
        return None
    if any(each.tag not in (f"{{{SCHEMA}}}PanTilt", f"{{{SCHEMA}}}Zoom") for each in holder):
        raise SoapFault(f"{argument} has an unknown element", "TagMismatch")
    return holder.find(f"{{{SCHEMA}}}{axes}")


def _pair(vector: Element, space: OfferedSpace, fault_code: str) -> tuple[float, float]:
    return space.read(vector, "x", fault_code), space.read(vector, "y", fault_code)
