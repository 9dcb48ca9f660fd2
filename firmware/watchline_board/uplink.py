"""The board's topics. All but `online` and `moving` are sealed under the board's own key."""

import os
import struct
import time

import cryptolib
import machine

from watchline_board.mqtt import Mqtt
from watchline_core import const
from watchline_core.seal import KEY_BYTES, TAG_BYTES, Hmac

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import BrokerSettings

_VERSION = const(b"\x02")
_BLOCK_BYTES = const(16)
_CBC = const(2)
_PAD_BYTES = const(256)  # or a message's length would show when the view turns


class CbcSeal:
    """AES_128_CBC_HMAC_SHA_256 (RFC 7518, 5.2.3). All its work on a text is in native code."""

    def __init__(self, key: bytes) -> None:
        self._hmac, self._key = Hmac(key[:_BLOCK_BYTES]), key[_BLOCK_BYTES:]

    def close(self, header: bytes, iv: bytes, text: bytearray) -> "tuple[Any, ...]":
        """The cipher text in two pieces, and the tag. It encrypts in place, to spare the heap."""
        spare = _BLOCK_BYTES - len(text) % _BLOCK_BYTES
        body: Any = memoryview(text)[: len(text) + spare - _BLOCK_BYTES]
        last: Any = text[len(body) :] + bytes((spare,)) * spare
        cipher = cryptolib.aes(self._key, _CBC, iv)
        cipher.encrypt(body, body)
        cipher.encrypt(last, last)
        tag = self._hmac.digest(header + iv, body, last + struct.pack(">II", 0, 8 * len(header)))
        return body, last, tag[:TAG_BYTES]


class Uplink:
    def __init__(self, broker: "BrokerSettings") -> None:
        self.key, self.root = broker["key"], broker["topic"].encode() + b"/"
        wanted = [self.root + b"command", self.root + b"revision"]
        self.mqtt = Mqtt(broker, self.root + b"online", wanted)
        self.refused = 0
        self._seal = CbcSeal(Hmac(self.key).mask(b"watchline 2 mqtt", bytes(KEY_BYTES)))
        self._told_moving: bool | None = None

    def send(self, leaf: bytes, text: bytearray) -> None:
        """The text is used up."""
        topic, iv = self.root + leaf, os.urandom(_BLOCK_BYTES)
        try:
            self.mqtt.publish(topic, (_VERSION, iv) + self._seal.close(_VERSION + topic, iv, text))
        except MemoryError:  # the patrol matters more
            self.mqtt.dropped += 1

    def send_padded(self, leaf: bytes, text: bytes) -> None:
        if self.mqtt.connected:
            padded = bytearray(len(text) | (_PAD_BYTES - 1))  # the seal adds the last byte
            padded[: len(text)] = text
            self.send(leaf, padded)

    def tell_moving(self, moving: bool) -> None:
        if not self.mqtt.connected:
            self._told_moving = None
        elif moving != self._told_moving and self.mqtt.has_room(8):
            self._told_moving = moving
            self.mqtt.publish(self.root + b"moving", (b"true" if moving else b"false",), True)


def set_calendar(at_least_s: int) -> None:
    """A chip starts in the year 2000, when no certificate was valid yet."""
    if time.time() < at_least_s:
        date = time.gmtime(at_least_s)
        machine.RTC().datetime((date[0], date[1], date[2], 0, date[3], date[4], date[5], 0))
