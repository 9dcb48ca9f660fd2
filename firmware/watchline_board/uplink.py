"""The board's topics. All but `online` and `moving` are sealed under the board's own key."""

import time

import machine

from watchline_board.mqtt import Mqtt
from watchline_board.wifi import Wifi
from watchline_core import cbor, const
from watchline_core.seal import Seal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import BrokerSettings, Reply, Report

_VERSION = const(b"\x01")
_PAD_BYTES = const(128)  # or a message's length would show when the view turns
_COMMAND = const(b"command")
_REVISION = const(b"revision")


class Uplink:
    def __init__(self, broker: "BrokerSettings") -> None:
        self._root = broker["topic"].encode() + b"/"
        wanted = [self._root + _COMMAND, self._root + _REVISION]
        self.mqtt = Mqtt(broker, self._root + b"online", wanted)
        self.refused = 0
        self._seal = Seal(broker["key"], b"mqtt")
        self._told_moving: bool | None = None

    def send(self, leaf: bytes, text: bytes) -> None:
        topic = self._root + leaf
        try:
            self.mqtt.publish(topic, _VERSION, *self._seal.close_in_pieces(_VERSION + topic, text))
        except MemoryError:  # the patrol matters more
            self.mqtt.dropped += 1

    def send_map(self, leaf: bytes, message: "Report | Reply") -> None:
        if self.mqtt.connected:
            text = cbor.dumps(message)
            self.send(leaf, text + bytes(-len(text) % _PAD_BYTES))

    def tell_moving(self, moving: bool) -> None:
        if not self.mqtt.connected:
            self._told_moving = None
        elif moving != self._told_moving and self.mqtt.has_room(8):
            self._told_moving = moving
            self.mqtt.publish(self._root + b"moving", b"true" if moving else b"false", retain=True)

    def poll(self, elapsed_ms: int, wifi: Wifi) -> "tuple[bool, Any] | None":
        """An authentic message, if one has come, and whether it is a command."""
        message = self.mqtt.poll(elapsed_ms, wifi.connected)
        if message is None:
            return None
        topic, payload, retained = message
        is_command = topic == self._root + _COMMAND
        try:
            if bytes(payload[:1]) == _VERSION and not (is_command and retained):
                body = cbor.loads(self._seal.open(_VERSION + topic, payload[1:]) or b"")
                if isinstance(body, dict):
                    return is_command, body
        except (MemoryError, ValueError):
            pass
        self.refused += 1
        return None


def set_calendar(at_least_s: int) -> None:
    """A chip starts in the year 2000, when no certificate was valid yet."""
    if time.time() < at_least_s:
        date = time.gmtime(at_least_s)
        machine.RTC().datetime((date[0], date[1], date[2], 0, date[3], date[4], date[5], 0))
