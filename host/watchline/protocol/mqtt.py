"""The host's end of the boards' topics: it opens what they seal, and asks things of them."""

import asyncio
import secrets
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Self

import aiomqtt
import cbor2

from watchline.io.errors import WatchlineError, first_of
from watchline.protocol.broker import Broker, Login
from watchline.protocol.cbc_seal import CbcOpener, cbc_key
from watchline.protocol.keys import board_key
from watchline.protocol.reports import is_answer, sound_reply, sound_report
from watchline.protocol.topics import camera_topic, every_camera
from watchline.protocol.wrong_scheme import wrong_scheme
from watchline_core.seal import Seal
from watchline_core.typedefs import Command, Reply, Report, Token

SIV, CBC = b"\x01", b"\x02"  # a payload's first byte names its seal
_LEAVES = ("telemetry", "reply", "trace")
_RETRY_S = 0.5
_REPEAT_S = 1.5  # a command or its reply may be lost, or another host may have used the ticket
_KEEPALIVE_S = 3
_MOST_QUEUED = 50_000
_BOOTS_KEPT = 16


class NoAnswer(WatchlineError):
    """A board did not answer in time."""


@dataclass
class _Peer:
    topic: str
    seal: Seal
    cbc: CbcOpener
    token: Token | None = None
    counts: dict[int, int] = field(default_factory=dict)  # the last report of each recent boot
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)

    def open(self, topic: str, payload: bytes) -> bytes | None:
        version, sealed = payload[:1], payload[1:]
        if version == CBC:
            return self.cbc.open(version + topic.encode(), sealed)
        return self.seal.open(version + topic.encode(), sealed) if version == SIV else None


class MqttLink:
    """The hooks see each fresh report, each chunk of trace, and the broker coming and going."""

    def __init__(self, site: str, cameras: Iterable[str], site_key: bytes, broker: Broker) -> None:
        self.broker = broker
        self.site, self._key = site, site_key
        self.refused = 0  # messages that were forged, repeated, malformed or from another site
        self.client: aiomqtt.Client | None = None
        self.on_report: Callable[[str, Report], None] = lambda *_: None
        self.on_trace: Callable[[str, bytes], None] = lambda *_: None
        self.on_connection: Callable[[bool], None] = lambda _: None
        self._login = broker.login_for(site, site_key, None)
        self._boards: dict[str, _Peer] = {}
        self._cameras: dict[str, str] = {}  # by topic
        self._asked: dict[tuple[str, int | None], tuple[str, asyncio.Future[Reply]]] = {}
        self.add_cameras(cameras)

    @property
    def cameras(self) -> Collection[str]:
        return self._boards.keys()

    def add_cameras(self, cameras: Iterable[str]) -> None:
        for name in cameras:
            if name not in self._boards:
                topic, key = camera_topic(self.site, name), board_key(self._key, name)
                self._boards[name] = _Peer(topic, Seal(key, b"mqtt"), CbcOpener(cbc_key(key)))
                self._cameras[topic] = name

    @asynccontextmanager
    async def connected(self, *, patient: bool = False) -> AsyncIterator[Self]:
        """Connect, or raise unless `patient`. After that the link comes back with the broker."""
        begun = asyncio.Event()
        try:
            async with asyncio.TaskGroup() as group:
                task = group.create_task(self._listen(begun, patient))
                await begun.wait()
                yield self
                task.cancel()
        except BaseExceptionGroup as failure:
            raise first_of(failure) from None

    async def ask(
        self, camera: str, request: Command, patience_s: float, *, boot: int | None = None
    ) -> Reply:
        """Send a command until it is answered.

        One that restarts the board names the `boot` it is for, and is not repeated to a later one:
        the reply is then empty.
        """
        board, key = self._boards[camera], (camera, secrets.randbelow(1 << 30))
        async with board.lock:
            answer: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
            self._asked[key] = request["do"], answer
            try:
                async with asyncio.timeout(patience_s):
                    while not answer.done():
                        if token := board.token:
                            if boot not in (None, token["boot"]):
                                return {}
                            await self.send(camera, "command", {**request, **token, "id": key[1]})
                        await asyncio.wait([answer], timeout=_REPEAT_S if token else 0.05)
            except TimeoutError:
                raise NoAnswer(f"camera {camera!r} did not answer in {patience_s:g} s") from None
            finally:
                del self._asked[key]
        reply = answer.result()
        if "error" in reply:
            raise WatchlineError(f"camera {camera!r} refused {request['do']!r}: {reply['error']}")
        return reply

    async def send(
        self, camera: str, leaf: str, message: Mapping[str, object], *, retain: bool = False
    ) -> bool:
        """Returns whether it went. A retained message has then been taken by the broker."""
        board = self._boards[camera]
        topic = f"{board.topic}/{leaf}"
        sealed = board.seal.close(SIV + topic.encode(), cbor2.dumps(message))
        with suppress(aiomqtt.MqttError):
            if self.client:
                await self.client.publish(topic, SIV + sealed, qos=int(retain), retain=retain)
                return True
        return False

    def take(self, topic: str, payload: bytes) -> None:
        root, _, leaf = topic.rpartition("/")
        camera = self._cameras.get(root)
        text = None if camera is None else self._boards[camera].open(topic, payload)
        if camera is None or not text:
            self.refused += 1
        elif leaf == "trace":
            self.on_trace(camera, text)
        elif leaf == "telemetry":
            self._take_report(camera, sound_report(text))
        else:
            self._take_reply(camera, sound_reply(text))

    def _take_report(self, camera: str, report: Report | None) -> None:
        board = self._boards[camera]
        if report is None or report["count"] <= board.counts.get(report["boot"], 0):
            self.refused += 1
            return
        board.counts[report["boot"]] = report["count"]
        if len(board.counts) > _BOOTS_KEPT:
            del board.counts[next(iter(board.counts))]
        board.token = {"boot": report["boot"], "ticket": report["ticket"], "count": report["count"]}
        self.on_report(camera, report)

    def _take_reply(self, camera: str, reply: Reply | None) -> None:
        if reply is None:
            self.refused += 1
            return
        token = self._boards[camera].token
        do, answer = self._asked.get((camera, reply["id"]), ("", None))
        if token and token["boot"] == reply["boot"]:
            token["ticket"] = max(token["ticket"], reply["ticket"])
        if not is_answer(reply, do):
            self.refused += 1
        elif answer and not answer.done():
            answer.set_result(reply)

    def new_client(self, will: aiomqtt.Will | None = None, **options: Any) -> aiomqtt.Client:
        return client_for(self.broker, self._login, will, **options)

    async def keep_connected(
        self, work: Callable[[aiomqtt.Client], Awaitable[None]], will: aiomqtt.Will | None = None
    ) -> None:
        """Give `work` a client of its own, and another whenever that is lost, until cancelled."""
        while not is_cancelled():
            try:
                async with self.new_client(will) as client:
                    await work(client)
            except* aiomqtt.MqttError:
                pass
            await asyncio.sleep(0 if is_cancelled() else _RETRY_S)
        raise asyncio.CancelledError

    async def _listen(self, begun: asyncio.Event, patient: bool) -> None:
        take, failures = self.take, list[Exception]()

        class NoQueue(asyncio.Queue[aiomqtt.Message]):
            """aiomqtt reads three messages for each that it hands on, so a backlog only grows."""

            def put_nowait(self, message: aiomqtt.Message) -> None:
                try:
                    if not message.retain and not failures:
                        take(message.topic.value, bytes(message.payload))
                except Exception as error:  # paho would take it for a fault of the connection
                    failures.append(error)
                    super().put_nowait(message)

        while not is_cancelled():
            try:
                async with self.new_client(queue_type=NoQueue) as client:
                    client.pending_calls_threshold = _MOST_QUEUED
                    await client.subscribe([(every_camera(self.site, n), 0) for n in _LEAVES])
                    self.client = client
                    self.on_connection(True)
                    begun.set()
                    await anext(client.messages)
                    raise failures[0]
            except aiomqtt.MqttError as error:
                if not begun.is_set() and not patient:
                    cause = await wrong_scheme(self.broker) or error
                    raise WatchlineError(f"{self.broker}: cannot connect: {cause}") from None
                begun.set()
                if self.client:
                    self.client = None
                    self.on_connection(False)
                await asyncio.sleep(_RETRY_S)


def client_for(
    broker: Broker, login: Login, will: aiomqtt.Will | None, **options: Any
) -> aiomqtt.Client:
    return aiomqtt.Client(
        broker.host,
        broker.port,
        username=login[0],
        password=login[1],
        tls_context=broker.tls_context(),
        keepalive=_KEEPALIVE_S,
        max_queued_incoming_messages=_MOST_QUEUED,
        timeout=5,
        will=will,
        **options,
    )


def is_cancelled() -> bool:
    """aiomqtt can lose a cancellation, or raise its own error in its place."""
    task = asyncio.current_task()
    return bool(task and task.cancelling())


class MqttThread:
    """Keeps a link up from a thread of its own. Whoever runs it should raise its `failure`."""

    def __init__(self, link: MqttLink) -> None:
        self.link = link
        self.failure: Exception | None = None
        self.loop = asyncio.new_event_loop()
        self._begun = threading.Event()
        self._stop = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="link", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self._begun.wait()
        if self.failure:
            self.__exit__()
            raise self.failure
        return self

    def __exit__(self, *_: object) -> None:
        self.loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self.loop.close()

    def _run(self) -> None:
        try:
            self.loop.run_until_complete(self._hold())
        except Exception as error:
            self.failure = error
        self._begun.set()

    async def _hold(self) -> None:
        async with self.link.connected():
            self._begun.set()
            await self._stop.wait()
