"""Clears the retained `moving` of cameras that have fallen silent.

A board has one will, and `online` uses it. So a dead board's `true` would stay, and a video
recorder would go on ignoring motion.

Boards publish at QoS 0 and hosts at QoS 1, so every host can tell a board's own word from a
`false` that any host wrote. The broker gives all of them one order, so whatever crossed on the way
is seen afterwards, and put right at the camera's next report.
"""

import asyncio
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import aiomqtt

from watchline.protocol.mqtt import MqttLink, is_cancelled
from watchline.protocol.topics import camera_topic, every_camera

_TRUE, _FALSE = b"true", b"false"
_HOST_QOS = 1
# Time is counted in ticks of the event loop. A host that stalls has not listened meanwhile, and
# must not take that for silence.
_TICK_S = 0.25
_SILENT_TICKS = 20
_AT_ONCE = 200


@dataclass
class _MovingTopic:
    word: bytes | None = None  # the board's last
    word_tick: int = -1
    retained: bytes | None = None
    retained_tick: int = -1
    cleared_since: int | None = None  # the tick at which the last cleared silence began
    may_restore: bool = False  # once for each word or silence, so that two hosts never fight

    def clear(self, silent_since: int) -> bytes | None:
        """Once for each silence, since another host may still hear the camera."""
        if self.cleared_since == silent_since:
            return None
        self.cleared_since, self.may_restore = silent_since, True
        return None if self.retained == _FALSE else _FALSE

    def restore(self, heard_tick: int) -> bytes | None:
        """The board's word, if it has reported since a host wrote something else."""
        is_wrong = self.word and self.retained not in (None, self.word)
        if not (is_wrong and self.may_restore and heard_tick > self.retained_tick):
            return None
        self.may_restore = False
        return self.word


class MovingTopics:
    def __init__(self, link: MqttLink) -> None:
        self._link, self._site = link, link.site
        self._tick = self._listening_tick = 0
        self._heard_ticks: dict[str, int] = {}
        self._cameras: dict[str, tuple[str, int]] = {}  # its topic, and when the link got it
        self._topics: defaultdict[str, _MovingTopic] = defaultdict(_MovingTopic)
        self._keeps_qos = False  # some brokers raise it, and then no word is known to be a board's

    def heard(self, camera: str) -> None:
        self._heard_ticks[camera] = self._tick

    async def run(self) -> None:
        """Until cancelled. It comes back when the broker does."""
        await self._link.keep_connected(self._serve)

    async def _serve(self, client: aiomqtt.Client) -> None:
        client.pending_calls_threshold = _AT_ONCE + 1
        for topic in self._topics.values():
            topic.retained = None
        await client.subscribe(every_camera(self._site, "moving"), _HOST_QOS)
        reading, heard_by = asyncio.create_task(self._read(client)), None
        try:
            while not is_cancelled() and not (await asyncio.wait([reading], timeout=_TICK_S))[0]:
                self._tick += 1
                if not heard_by or heard_by is not self._link.client:
                    heard_by, self._listening_tick = self._link.client, self._tick
                await self._correct(client)
            if reading.done():
                reading.result()
        finally:
            reading.cancel()

    async def _read(self, client: aiomqtt.Client) -> None:
        with suppress(aiomqtt.MqttError):
            async for message in client.messages:
                self._take(message)

    def _take(self, message: aiomqtt.Message) -> None:
        topic = self._topics[message.topic.value]
        topic.retained, topic.retained_tick = bytes(message.payload), self._tick
        if message.qos != _HOST_QOS:
            topic.word, topic.word_tick = topic.retained, self._tick
            topic.may_restore = self._keeps_qos = True
        elif topic.word is None and topic.retained == _TRUE:  # an earlier host put it back
            topic.word = _TRUE

    async def _correct(self, client: aiomqtt.Client) -> None:
        due = [each for camera in self._link.cameras if (each := self._correction(camera))]
        for at in range(0, len(due), _AT_ONCE):
            await asyncio.gather(
                *(client.publish(*each, _HOST_QOS, retain=True) for each in due[at : at + _AT_ONCE])
            )

    def _correction(self, camera: str) -> tuple[str, bytes] | None:
        """What to publish for a camera, if anything. It is taken as done."""
        if camera not in self._cameras:
            self._cameras[camera] = f"{camera_topic(self._site, camera)}/moving", self._tick
        name, added_tick = self._cameras[camera]
        topic, heard_tick = self._topics[name], self._heard_ticks.get(camera, -1)
        silent_since = max(heard_tick, topic.word_tick, added_tick, self._listening_tick)
        if self._tick - silent_since > _SILENT_TICKS:
            payload = topic.clear(silent_since)
        else:
            payload = topic.restore(heard_tick) if self._keeps_qos else None
        if not payload:
            return None
        topic.retained, topic.retained_tick = payload, self._tick
        return name, payload
