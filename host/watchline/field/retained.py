"""What a broker keeps under a site's topics: who has been there, and what is left of them."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import unquote

import aiomqtt

from watchline.io.errors import WatchlineError
from watchline.protocol.mqtt import MqttLink
from watchline.protocol.topics import every_camera

_QUIET_S = 0.2  # MQTT does not mark the last retained message


async def retained(link: MqttLink, *patterns: str) -> dict[str, bytes]:
    """Payloads by topic."""
    found: dict[str, bytes] = {}

    async def gather(client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if message.retain and isinstance(message.payload, bytes):
                found[message.topic.value] = message.payload

    try:
        async with link.new_client() as client:
            gathering = asyncio.create_task(gather(client))
            try:
                for pattern in patterns:
                    await client.subscribe(pattern)
                count = -1
                while count < (count := len(found)):
                    await client.unsubscribe("watchline")  # its answer queues behind the messages
                    await asyncio.sleep(_QUIET_S)
            finally:
                gathering.cancel()
                with suppress(asyncio.CancelledError):
                    await gathering
    except aiomqtt.MqttError as error:
        raise WatchlineError(f"{link.broker}: cannot read what it keeps: {error}") from None
    return found


async def presence(link: MqttLink, site_name: str) -> dict[str, bool]:
    """Whether each camera that has ever been on the broker is connected, by its unsealed word."""
    found = await retained(link, every_camera(site_name, "online"))
    return {camera_of(topic): payload == b"online" for topic, payload in found.items()}


async def clear(link: MqttLink, topics: Iterable[str]) -> None:
    """What cannot be cleared now is found again by the next deployment."""
    with suppress(aiomqtt.MqttError):
        for topic in topics:
            if link.client:
                await link.client.publish(topic, b"", qos=1, retain=True)


def camera_of(topic: str) -> str:
    return unquote(topic.split("/")[2])
