"""A hosted camera at the broker, with the login, the topics and the seals of a board."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
import cbor2

from watchline.protocol.broker import Broker
from watchline.protocol.cbc_seal import cbc_closed, cbc_key
from watchline.protocol.keys import board_key
from watchline.protocol.mqtt import CBC, SIV, client_for, is_cancelled
from watchline.protocol.topics import camera_topic
from watchline_core.seal import Seal
from watchline_core.typedefs import Reply

_PAD_BYTES = 256  # or a message's length would show when the view turns
_MOST_WAITING = 16
_MOST_COMMAND_BYTES = 16_384
_FAREWELL_S = 1.0


class HostedUplink:
    """`answer` is given each authentic command. `on_fault` is told why it is not connected, and
    None once it is. What cannot be sent at once is dropped, as on a board."""

    def __init__(self, broker: Broker, site: str, site_key: bytes, camera: str) -> None:
        self.answer: Callable[[Any], Reply | None] = lambda _: None
        self.on_fault: Callable[[str | None], None] = lambda _: None
        self._broker, self._login = broker, broker.login_for(site, site_key, camera)
        self._root, key = camera_topic(site, camera), board_key(site_key, camera)
        self._seal, self._key = Seal(key, b"mqtt"), cbc_key(key)
        self._waiting: asyncio.Queue[tuple[str, bytes, bool]] | None = None
        self._told_moving: bool | None = None

    def send(self, leaf: str, text: bytes) -> None:
        if self._waiting:
            header = CBC + f"{self._root}/{leaf}".encode()
            padded = text.ljust(len(text) | (_PAD_BYTES - 1), b"\0")
            self._put(leaf, CBC + cbc_closed(self._key, header, padded), False)

    def tell_moving(self, moving: bool) -> None:
        if moving != self._told_moving and self._put("moving", b"true" if moving else b"false"):
            self._told_moving = moving

    async def run(self, retry_s: float) -> None:
        """Until cancelled. It comes back when the broker does."""
        will = aiomqtt.Will(f"{self._root}/online", b"offline", retain=True)
        while not is_cancelled():
            try:
                async with client_for(self._broker, self._login, will) as client:
                    await self._serve(client)
            except* aiomqtt.MqttError as errors:
                self.on_fault(str(errors.exceptions[0]))
            await asyncio.sleep(0 if is_cancelled() else retry_s)

    def _put(self, leaf: str, payload: bytes, retain: bool = True) -> bool:
        if not self._waiting or self._waiting.full():
            return False
        self._waiting.put_nowait((leaf, payload, retain))
        return True

    async def _serve(self, client: aiomqtt.Client) -> None:
        await client.subscribe(f"{self._root}/command")
        self._waiting, self._told_moving = asyncio.Queue(_MOST_WAITING), None
        self._put("online", b"online")
        self.on_fault(None)
        try:
            async with asyncio.TaskGroup() as group:
                group.create_task(self._publish(client, self._waiting))
                async for message in client.messages:
                    self._take(message)
        finally:
            self._waiting = None
            if is_cancelled():  # a broker keeps no will of a client that says goodbye
                with suppress(TimeoutError):
                    async with asyncio.timeout(_FAREWELL_S):
                        for leaf, payload in (("moving", b"false"), ("online", b"offline")):
                            await client.publish(f"{self._root}/{leaf}", payload, retain=True)

    async def _publish(
        self, client: aiomqtt.Client, waiting: asyncio.Queue[tuple[str, bytes, bool]]
    ) -> None:
        while not is_cancelled():
            leaf, payload, retain = await waiting.get()
            await client.publish(f"{self._root}/{leaf}", payload, retain=retain)

    def _take(self, message: aiomqtt.Message) -> None:
        payload = bytes(message.payload)
        if message.retain or payload[:1] != SIV or len(payload) > _MOST_COMMAND_BYTES:
            return
        text = self._seal.open(SIV + message.topic.value.encode(), payload[1:])
        with suppress(cbor2.CBORError):
            if text and (reply := self.answer(cbor2.loads(text))):
                self.send("reply", cbor2.dumps(reply))
