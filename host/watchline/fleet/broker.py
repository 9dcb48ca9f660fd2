"""The host's connection to a broker."""

import asyncio
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

import aiomqtt

from watchline.errors import InputError, WatchlineError
from watchline.fleet.listener import Listener

_RETRY_S = 0.5


@dataclass(frozen=True)
class Broker:
    host: str
    port: int

    @classmethod
    def parse(cls, url: str) -> Self:
        try:
            parts = urlsplit(url)
            if parts.scheme != "mqtt" or not parts.hostname or parts.username:
                raise ValueError
            return cls(parts.hostname, parts.port or 1883)
        except ValueError:
            raise InputError("--broker: write it as mqtt://HOST:PORT.") from None

    def numeric_address(self) -> str:
        try:
            return socket.gethostbyname(self.host)
        except (OSError, UnicodeError) as error:
            raise WatchlineError(f"the broker {self.host!r} has no address: {error}.") from None


class Subscription:
    """Feeds a listener from a thread of its own, and comes back when the broker does."""

    def __init__(self, broker: Broker, listener: Listener) -> None:
        self.failure: Exception | None = None
        self._broker, self._listener = broker, listener
        self._begun = threading.Event()
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._listen())
        self._thread = threading.Thread(target=self._run, name="telemetry", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self._begun.wait()
        if self.failure:
            self.__exit__()
            raise self.failure
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join()
        self._loop.close()

    def _run(self) -> None:
        try:
            with suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
        except Exception as error:  # whoever runs the subscription raises it
            self.failure = error
        self._begun.set()

    async def _listen(self) -> None:
        host, port = self._broker.host, self._broker.port
        while True:
            try:
                async with aiomqtt.Client(host, port) as client:
                    await self._listener.subscribe(client)
                    self._begun.set()
                    await self._listener.listen(client)
            except aiomqtt.MqttError as error:
                if not self._begun.is_set():
                    raise WatchlineError(
                        f"the broker at {host}:{port} cannot be used: {error}. Is it running?"
                    ) from None
                await asyncio.sleep(_RETRY_S)
