"""Receive boards' telemetry from a broker, and put it on the host's clock."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import aiomqtt
import cbor2

from watchline.fleet.telemetry import Telemetry
from watchline.fleet.topics import all_telemetry, telemetry_topic
from watchline.site import Site
from watchline_core.clock import ticks_between
from watchline_core.seal import Seal

_VERSION = b"\x01"
_DRIFT = 2e-4  # the most that a board's crystal and the host's may differ


@dataclass
class _Boot:
    """One run of one board, with the time of its last report."""

    count: int
    ticks_ms: int
    t_s: float


class Listener:
    def __init__(
        self, site: Site, key: bytes, telemetry: Telemetry, now_s: Callable[[], float]
    ) -> None:
        self.refused = 0  # messages that were forged, repeated or from another site
        self._site = site
        self._seal = Seal(key, b"telemetry")
        self._telemetry = telemetry
        self._now_s = now_s
        self._cameras = {telemetry_topic(site.name, name): name for name in site.cameras}
        self._boots: dict[tuple[str, int], _Boot] = {}

    async def subscribe(self, client: aiomqtt.Client) -> None:
        await client.subscribe(all_telemetry(self._site.name))

    async def listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if not message.retain and isinstance(message.payload, bytes):
                self.take(message.topic.value, message.payload)

    def take(self, topic: str, payload: bytes) -> None:
        camera = self._cameras.get(topic)
        text = self._seal.open(_VERSION + topic.encode(), payload[1:])
        if camera is None or text is None or payload[:1] != _VERSION:
            self.refused += 1
        else:
            self._place(camera, cbor2.load(io.BytesIO(text)))  # padding follows the report

    def _place(self, camera: str, report: dict[str, Any]) -> None:
        arrived_s = t_s = self._now_s()
        last = self._boots.get((camera, report["boot"]))
        if last:
            if report["count"] <= last.count:
                self.refused += 1
                return
            # The board's ticks say how long after its last report this one was made, and it cannot
            # have been made after it arrived. So the error is the least delay seen so far.
            elapsed_s = ticks_between(last.ticks_ms, report["at"]) / 1000
            t_s = min(arrived_s, last.t_s + elapsed_s * (1 + _DRIFT))
        self._boots[camera, report["boot"]] = _Boot(report["count"], report["at"], t_s)
        joined = last is not None and report["count"] == last.count + 1
        self._telemetry.take(camera, report, t_s, joined=joined)
