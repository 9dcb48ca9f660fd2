"""Get alerts to a webhook and to an MQTT topic: in order, and at least once."""

import asyncio
import json
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Any

import aiohttp
import aiomqtt
from yarl import URL

from watchline.io.errors import InputError
from watchline.protocol.mqtt import MqttLink, is_cancelled
from watchline.protocol.topics import site_topic

Alert = dict[str, Any]

_MOST_WAITING = 1000
_FIRST_RETRY_S, _LAST_RETRY_S = 1.0, 60.0
_PATIENCE_S = 10.0
_NEVER_TAKEN = (400, 413, 415, 422)  # an alert that is refused so must not hold up the rest


class Outbox:
    def __init__(self, waiting: Iterable[Alert]) -> None:
        self.waiting = deque(waiting, _MOST_WAITING)
        self._has_more = asyncio.Event()

    def put(self, alert: Alert) -> None:
        self.waiting.append(alert)
        self._has_more.set()

    async def empty_into(self, send: Callable[[Alert], Awaitable[bool]]) -> None:
        """Until cancelled. What `send` does not take is tried again, and at once after a `put`."""
        retry_s = _FIRST_RETRY_S
        while not is_cancelled():
            self._has_more.clear()
            if not self.waiting:
                await self._has_more.wait()
            elif await send(alert := self.waiting[0]):
                retry_s = _FIRST_RETRY_S
                if self.waiting[0] is alert:
                    self.waiting.popleft()
            else:
                with suppress(TimeoutError):
                    async with asyncio.timeout(retry_s):
                        await self._has_more.wait()
                retry_s = min(2 * retry_s, _LAST_RETRY_S)


class Webhook:
    """Its address is a secret, so no message shows any part of it."""

    def __init__(self, url: str, source: str) -> None:
        try:
            self._url = URL(url)
            is_sound = self._url.scheme in ("http", "https") and self._url.host and self._url.port
        except ValueError:
            is_sound = False
        if not is_sound or not url.isprintable() or " " in url:
            raise InputError(
                f"{source}: give a whole address that begins with https:// or http://."
            )

    async def run(self, outbox: Outbox, say: Callable[[str], None]) -> None:
        last_fault = None

        async def send(alert: Alert) -> bool:
            nonlocal last_fault
            status, fault = await self._post(alert)
            if status in _NEVER_TAKEN:
                say(f"warning: the webhook refused an alert with HTTP {status}, so it is dropped")
                return True
            if fault != last_fault:
                say(f"warning: {fault}. Trying again" if fault else "the webhook works again")
            last_fault = fault
            return not fault

        await outbox.empty_into(send)

    async def _post(self, alert: Alert) -> tuple[int | None, str | None]:
        """The answer's status, and what went wrong."""
        timeout = aiohttp.ClientTimeout(_PATIENCE_S)
        try:
            async with aiohttp.request(
                "POST", self._url, json=alert, allow_redirects=False, timeout=timeout
            ) as response:
                status = response.status
        except TimeoutError:
            return None, f"the webhook did not answer in {_PATIENCE_S:g} s"
        except aiohttp.ClientSSLError:
            return None, "the webhook's certificate or its TLS cannot be trusted"
        except (aiohttp.ClientError, OSError, ValueError):
            return None, "the webhook cannot be reached"
        return status, None if 200 <= status < 300 else f"the webhook answered HTTP {status}"


async def publish(outbox: Outbox, link: MqttLink) -> None:
    """Until cancelled. The topic `service` says whether anybody is there to raise an alert."""
    root = site_topic(link.site)
    will = aiomqtt.Will(f"{root}/service", b"offline", qos=1, retain=True)

    async def work(client: aiomqtt.Client) -> None:
        async def send(alert: Alert) -> bool:
            await client.publish(f"{root}/alerts", json.dumps(alert), qos=1, retain=True)
            return True

        await client.publish(will.topic, b"online", qos=1, retain=True)
        try:
            async with asyncio.TaskGroup() as group:
                group.create_task(outbox.empty_into(send))
                await anext(client.messages)  # none comes, but this raises when the broker is lost
        except asyncio.CancelledError:
            await client.publish(will.topic, will.payload, retain=True)
            raise

    await link.keep_connected(work, will)
