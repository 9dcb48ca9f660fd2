"""Telemetry to the broker, sealed under the site's key: where a camera looks is a secret."""

from watchline_board.mqtt import Mqtt
from watchline_core import cbor
from watchline_core.seal import Seal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_VERSION = b"\x01"
_PAD_BYTES = 128  # or a message's length would show when the view turns


class Uplink:
    def __init__(self, broker: "dict[str, Any]", key: bytes) -> None:
        topic = broker["topic"]
        self.mqtt = Mqtt(broker["host"], broker["port"], broker["client"], topic + "/online")
        self._topic: bytes = (topic + "/telemetry").encode()
        self._seal = Seal(key, b"telemetry")

    def report(self, report: "dict[str, Any]") -> None:
        if not self.mqtt.connected:
            return
        text = cbor.dumps(report)
        text += bytes(-len(text) % _PAD_BYTES)
        self.mqtt.publish(self._topic, _VERSION + self._seal.close(_VERSION + self._topic, text))
