"""The Wi-Fi interface, which ESP-NOW needs whether or not there is a network to join."""

import time

import network

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import WifiSettings

_CHECK_MS = const(500)
_SCAN_MS = const(3000)  # the radio hops channels for part of this, and misses its neighbours
_RETRY_MS = const(6000)
_ADDRESS_MS = const(30_000)  # how long a network that has let us in may take to give us an address
_NO_ADDRESS = const(-1)  # as a fault, beside the codes of WLAN.status()
_REFUSALS = (OSError, RuntimeError)  # the second is how the driver's unnamed errors come


class Wifi:
    def __init__(self, channel: int, login: "WifiSettings | None") -> None:
        self.connected = False
        self.fault = 0  # how the last try ended
        self.lost: tuple[int, int] | None = None  # why it last lost the network, and when
        self._channel = channel
        self.login = login
        self._is_known = False  # the driver has the login
        self._check_ms = 0
        self._trying_ms = _RETRY_MS
        self._wlan = network.WLAN(network.WLAN.IF_STA)
        self._wlan.active(True)
        # Left alone, the driver sleeps between beacons and scans without end when the network is
        # gone. Both lose radio frames.
        self._wlan.config(pm=network.WLAN.PM_NONE)
        self._wlan.config(reconnects=0)
        self._wlan.disconnect()  # a soft reset leaves an earlier connection up
        self._tune()

    def poll(self, elapsed_ms: int) -> None:
        if self.login:
            self._check_ms -= elapsed_ms
            if self._check_ms <= 0:
                self._check_ms = max(0, self._check_ms + _CHECK_MS)
                self._check(self.login)

    def _check(self, login: "WifiSettings") -> None:
        if self._wlan.isconnected():
            self._channel = self._wlan.config("channel")
            self.connected, self.fault, self._trying_ms = True, 0, _SCAN_MS
            return
        if self.connected:
            self.connected, self.lost = False, (self._wlan.status(), time.time())
        self._trying_ms += _CHECK_MS
        if self._trying_ms <= _SCAN_MS:
            return
        if not self._is_let_in():  # or the status could still be that of an earlier try
            self.fault = self._wlan.status()
        elif self._trying_ms < _ADDRESS_MS:
            if self._trying_ms >= _RETRY_MS:  # until then it may be failing the handshake
                self.fault = _NO_ADDRESS
            return
        if self._trying_ms < _RETRY_MS:
            self._tune()
            return
        self._trying_ms = 0
        try:
            self._wlan.disconnect()
            if self._is_known:  # giving the login again would drop the channel to try first
                self._tune()
                self._wlan.connect()
            else:
                self._wlan.connect(login["ssid"], login["password"])
                self._is_known = True
        except _REFUSALS:
            pass  # the driver is busy; the next try follows

    def _is_let_in(self) -> bool:
        try:
            self._wlan.status("rssi")
        except _REFUSALS:
            return False
        return True

    def _tune(self) -> None:
        """Return to the site's channel, which a failed scan may have left."""
        try:
            self._wlan.config(channel=self._channel)
        except _REFUSALS:
            pass  # still scanning
