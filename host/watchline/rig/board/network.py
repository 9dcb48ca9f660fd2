"""`network`: a station that scans, joins the rig's access point, and by default saves power."""

from micropython import const

from . import kinds
from .machine import unique_id
from .wire import config, handlers, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STA_IF = 0
STAT_IDLE, STAT_CONNECTING, STAT_GOT_IP = 1000, 1001, 1010
STAT_BEACON_TIMEOUT, STAT_NO_AP_FOUND = 200, 201
_LEFT, _HANDSHAKE_TIMEOUT = 8, 15  # reasons of the driver's, which `network` does not name

_IDLE, _SCANNING, _LET_IN, _CONNECTED = range(4)
_CHANNELS = const(13)
_DWELL_US = const(120_000)  # on each channel of a scan
_ADDRESS_US = const(700_000)
_HANDSHAKE_US = const(4_000_000)  # with a wrong password, it is let in for this long
_BEACON_US = const(102_400)
_AWAKE_US = const(25_000)  # of each beacon interval, while saving power


class _Station:
    def __init__(self) -> None:
        self.active = False
        self.stage = _IDLE
        self.reason = 0  # of the last disconnection. Only an address clears it
        self.is_wanted = False
        self.connections = 0  # a socket lasts no longer than the connection it was made in
        self.settings: dict[str, Any] = {"channel": 1, "pm": 1, "reconnects": -1}
        self._access_point, self._admission = config["access_point"]
        self._has_hint = False  # a new login wipes the channel to try first
        self._until_us = 0
        self._tries = 0
        handlers[kinds.ACCESS_POINT] = self._hear_access_point

    def hears(self, t_us: int) -> bool:
        dozing = self.stage == _CONNECTED and self.settings["pm"] != WLAN.PM_NONE
        return self.active and not (dozing and t_us % _BEACON_US > _AWAKE_US)

    def status(self) -> int:
        """As in the port's network_wlan.c. So an old reason can show all through the next try."""
        if self.stage == _CONNECTED:
            return STAT_GOT_IP
        if self.reason in (STAT_NO_AP_FOUND, _LEFT):
            return STAT_IDLE if self.reason == _LEFT else self.reason
        if self.is_wanted and not self._has_given_up():
            return STAT_CONNECTING
        return self.reason or STAT_IDLE

    def leave(self) -> None:
        self.is_wanted = False
        if self.stage != _IDLE:
            self.reason = _LEFT
        self.enter(_IDLE)

    def enter(self, stage: int, for_us: int = 0) -> None:
        if self.stage == _CONNECTED:
            self.connections += 1
        self.stage = stage
        self._until_us = wire.now_us() + for_us
        handlers.pop(kinds.WAKE, None)
        if for_us:
            handlers[kinds.WAKE] = self._wake
        listening = self.active and stage != _SCANNING
        wire.tell(kinds.TUNE, bytes((self.settings["channel"] if listening else 0,)))

    def connect(self, has_hint: bool) -> None:
        self._has_hint, self.is_wanted = has_hint, True
        self._tries = 0
        self._scan()

    def _scan(self) -> None:
        found_at_once = self._has_hint and self._access_point == self.settings["channel"]
        channels = 1 if found_at_once else self._access_point or _CHANNELS
        self.enter(_SCANNING, channels * _DWELL_US)

    def _wake(self, t_us: int, _: bytes) -> None:
        if t_us < self._until_us:
            return
        if self.stage == _SCANNING:
            self._join()
        elif self._admission == kinds.ADMITS:
            self.reason = 0
            self.enter(_CONNECTED)
        elif self._admission == kinds.OTHER_PASSWORD:
            self._lose(_HANDSHAKE_TIMEOUT)

    def _join(self) -> None:
        self.settings["channel"] = self._access_point or _CHANNELS
        if not self._access_point:
            self._lose(STAT_NO_AP_FOUND)
        elif self._admission == kinds.OTHER_PASSWORD:
            self.enter(_LET_IN, _HANDSHAKE_US)
        else:
            self.enter(_LET_IN, _ADDRESS_US)

    def _lose(self, reason: int) -> None:
        self.reason = reason
        self._tries += 1
        if self._has_given_up():
            self.enter(_IDLE)
        else:
            self._scan()

    def _has_given_up(self) -> bool:
        return bool(0 <= self.settings["reconnects"] < self._tries)

    def _hear_access_point(self, _: int, news: bytes) -> None:
        has_changed = (self._access_point, self._admission) != tuple(news)
        self._access_point, self._admission = news
        if has_changed and self.stage >= _LET_IN:
            self._tries = 0
            self._lose(STAT_BEACON_TIMEOUT)


class WLAN:
    IF_STA = 0
    PM_NONE, PM_PERFORMANCE, PM_POWERSAVE = range(3)

    def __init__(self, interface: int = 0) -> None:
        if interface != WLAN.IF_STA:
            raise ValueError("the rig has only the station interface")

    def active(self, on: bool | None = None) -> bool:
        if on is not None and bool(on) != station.active:
            station.active = bool(on)
            station.leave()
        return station.active

    def config(self, name: str = "", **values: int) -> "Any":
        if any(key not in station.settings for key in values):
            raise ValueError("unknown config param")
        if "channel" in values:
            if not station.active:
                raise OSError("Wifi Not Started")
            if station.stage != _IDLE:
                raise RuntimeError("Wifi Unknown Error 0xffffffff")
            if not 1 <= values["channel"] <= _CHANNELS:
                raise OSError("Wifi Invalid Argument")
        station.settings.update(values)
        if "channel" in values:
            station.enter(_IDLE)
        return unique_id() if name == "mac" else station.settings[name] if name else None

    def connect(self, ssid: str = "", key: str = "") -> None:
        """The rig's access point goes by any name, and takes or refuses every password alike."""
        if not station.active:
            raise OSError("Wifi Not Started")
        if station.stage == _SCANNING:
            raise OSError("Wifi Internal Error")
        station.connect(not ssid)

    def disconnect(self) -> None:
        if not station.active:
            raise OSError("Wifi Not Started")
        station.leave()

    def isconnected(self) -> bool:
        return station.stage == _CONNECTED

    def status(self, name: str = "") -> int:
        if name and station.stage < _LET_IN:
            raise OSError("Wifi Not Connected")
        return -60 if name else station.status()


station = _Station()
