"""Show a fleet in Home Assistant. The bridge holds the key; Home Assistant sees plain summaries.

No good state is retained. What the broker keeps of the site, and sends when it loses the bridge,
says that there is a problem. So only a running bridge with a fresh status can say otherwise.
"""

import asyncio
import json
import logging
import math
from collections.abc import AsyncIterator, Coroutine, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from time import monotonic

import aiomqtt

from watchline.field.home_assistant_devices import (
    BIRTH_TOPIC,
    EVERY_CONFIG,
    Json,
    SiteDevices,
    camera_state,
    site_state,
    unknown_state,
)
from watchline.field.home_assistant_probe import switch_risk
from watchline.field.live import Live
from watchline.field.status import Status
from watchline.field.steer import steer
from watchline.protocol.mqtt import MqttLink, is_cancelled
from watchline.protocol.topics import every_camera
from watchline_core.agent import PATROLLING, PAUSED

_POLL_S = 10.0
_STALE_S = 45.0  # a status that has not been renewed for this long is unknown
_TICK_S = 2.0
_HEALTH_S = 60.0  # a board's health is never the same twice, so it is sent only this often
_PROBE_S = 300.0
_RETRY_S = 1.0
_SHOWN_S = 0.6  # until a board's next report shows a command
_MODES = {b"ON": PATROLLING, b"OFF": PAUSED}
_URGENT = ("availability", "patrol", "problem", "last_reset")
_GONE = json.dumps(unknown_state("the bridge does not answer"))

_log = logging.getLogger("watchline")


class Bridge:
    def __init__(self, live: Live) -> None:
        self._asker = _Asker(live)

    async def run(self) -> None:
        """Bridge until cancelled, coming back whenever the broker does."""
        await _together(self._asker.keep_asking(), self._keep_connected())

    async def _keep_connected(self) -> None:
        """A connection has one will, and the bridge needs two."""
        asker = self._asker
        while not is_cancelled():
            link, devices = asker.live.fleet.link, asker.devices()
            offline = aiomqtt.Will(devices.presence_topic, "offline", retain=True)
            gone = aiomqtt.Will(devices.state_topic(None), _GONE, retain=True)
            with suppress(aiomqtt.MqttError):
                async with _leaving(link, offline) as client, _leaving(link, gone) as witness:
                    await client.publish(gone.topic, gone.payload, retain=True)
                    await _BridgeSession(asker, devices, client).run(witness)
            if not is_cancelled():
                await asyncio.sleep(_RETRY_S)


class _Asker:
    """The fleet's latest status, and what else outlasts a connection to the broker."""

    def __init__(self, live: Live) -> None:
        self.live = live
        self.due, self.news = asyncio.Event(), asyncio.Event()
        self._status: Status | None = None
        self._status_s = -math.inf
        self._warnings: dict[str, str | None] = {}

    @property
    def status(self) -> Status | None:
        return self._status if monotonic() - self._status_s < _STALE_S else None

    def devices(self) -> SiteDevices:
        link = self.live.fleet.link
        return SiteDevices(link.site, "bridge" in link.cameras)

    def warn_once(self, what: str, cause: str | None) -> None:
        """A cause of None says that it is mended."""
        if cause and cause != self._warnings.get(what):
            _log.warning("warning: %s: %s", what, cause)
        self._warnings[what] = cause

    async def keep_asking(self) -> None:
        while not is_cancelled():
            self.due.clear()
            try:
                self._status, cause = await self.live.refresh(), None
            except Exception as error:  # whatever it was, Home Assistant must hear of it
                self._status, cause = None, str(error) or type(error).__name__
            self.warn_once("Home Assistant is told that the guarantee is unknown", cause)
            self._status_s = monotonic()
            self.news.set()
            await _wait(self.due, _POLL_S)


@dataclass
class _Told:
    """What Home Assistant last heard of a device.

    It takes a while to subscribe to a new one, whose state is repeated after a growing `pause_s`.
    """

    pause_s: float = math.inf
    urgent: object = None
    again_s: float = -math.inf


class _BridgeSession:
    """One stay at the broker. Devices are keyed by their camera, and the site's by None."""

    def __init__(self, asker: _Asker, devices: SiteDevices, client: aiomqtt.Client) -> None:
        self._asker, self._devices, self._client = asker, devices, client
        self._cameras: list[str] = []
        self._configs: dict[str | None, bytes] = {None: devices.site_config()}
        self._retained: dict[str | None, bytes] = {}  # the configs that the broker has
        self._owners: dict[str, str | None] = {devices.config_topic(None): None}  # by topic
        self._told: dict[str | None, _Told] = {}
        self._switches: dict[str, str] = {}  # the cameras that may be steered, by topic
        self._orders: dict[str, int] = {}
        self._ordered = asyncio.Event()
        self._probed_s = -math.inf
        self._is_present: bool | None = None

    async def run(self, witness: aiomqtt.Client) -> None:
        """Until either connection is lost, or the site's topics change."""
        switches = every_camera(self._devices.site, "bridge/set")
        for topic in (EVERY_CONFIG, BIRTH_TOPIC, switches, self._devices.presence_topic):
            await self._client.subscribe(topic)
        for _ in range(len(self._client.messages)):  # the retained configs need not be sent again
            self._take(await anext(self._client.messages))
        self._asker.due.set()
        listeners = map(self._listen, (self._client, witness))
        await _together(*listeners, self._obey(), self._report())

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            self._take(message)

    def _take(self, message: aiomqtt.Message) -> None:
        topic, payload = message.topic.value, message.payload
        if not isinstance(payload, bytes):
            return
        if message.topic.matches(EVERY_CONFIG):
            self._take_config(topic, payload)
        elif message.retain:
            return
        elif topic in self._switches and payload in _MODES:
            self._orders[self._switches[topic]] = _MODES[payload]
            self._ordered.set()
        elif (topic, payload) == (BIRTH_TOPIC, b"online"):
            self._told.clear()
            self._asker.news.set()
        elif (topic, payload) == (self._devices.presence_topic, b"offline"):
            self._is_present = False  # also by the late will of an earlier connection

    def _take_config(self, topic: str, config: bytes) -> None:
        if (camera := self._devices.camera_in(topic, config)) is not None:
            self._owners[topic] = camera
        if topic not in self._owners:
            return
        if config:
            self._retained[self._owners[topic]] = config
        else:
            self._retained.pop(self._owners[topic], None)

    async def _obey(self) -> None:
        """Orders that came meanwhile go out together, and only the last for each camera."""
        while not is_cancelled():
            await self._ordered.wait()
            self._ordered.clear()
            orders, self._orders, fleet = self._orders, {}, self._asker.live.fleet
            known = [name for name in orders if name in fleet.link.cameras]
            for faults in await asyncio.gather(*(steer(fleet, [n], orders[n]) for n in known)):
                for fault in filter(None, faults.values()):
                    _log.warning("warning: Home Assistant's switch did nothing: %s.", fault)
            asyncio.get_running_loop().call_later(_SHOWN_S, self._asker.due.set)

    async def _report(self) -> None:
        while not is_cancelled() and self._devices == self._asker.devices():
            self._asker.news.clear()
            await self._announce([None])
            status = self._asker.status
            state = site_state(status) if status else unknown_state("there is no fresh status")
            await self._tell(None, state, state, _POLL_S)
            if status:
                await self._report_cameras(status)
            if self._is_present != (is_present := status is not None):
                self._is_present, word = is_present, "online" if is_present else "offline"
                await self._client.publish(self._devices.presence_topic, word, retain=True)
            await _wait(self._asker.news, _TICK_S)

    async def _report_cameras(self, status: Status) -> None:
        cameras = set(status.site.cameras)
        if not any(facts["online"] for facts in status.cameras.values()):
            # The revision in force is then a guess: it is the site file, deployed or not.
            cameras |= {
                name for name in self._asker.live.fleet.link.cameras if name in self._retained
            }
        if sorted(cameras) != self._cameras or monotonic() - self._probed_s > _PROBE_S:
            await self._configure(sorted(cameras))
        await self._announce([*self._cameras, *self._retained.keys() - self._configs.keys()])
        for camera in self._cameras:
            state = camera_state(status, camera)
            every_s = _HEALTH_S if state["availability"] == "online" else math.inf
            await self._tell(camera, state, [state[key] for key in _URGENT], every_s)

    async def _configure(self, cameras: list[str]) -> None:
        devices = self._devices
        risk = await switch_risk(self._asker.live.fleet, devices, cameras)
        self._asker.warn_once("Home Assistant gets no patrol switches", risk)
        self._cameras, self._probed_s = cameras, monotonic()
        self._switches = {} if risk else {devices.switch_topic(name): name for name in cameras}
        self._configs = {None: self._configs[None]}
        for name in cameras:
            self._configs[name] = devices.camera_config(name, with_switch=not risk)

    async def _announce(self, devices: Iterable[str | None]) -> None:
        """Make the broker hold these devices' configs. An empty one removes its device."""
        for device in devices:
            config = self._configs.get(device, b"")
            if config != self._retained.get(device, b""):
                topic = self._devices.config_topic(device)
                self._take_config(topic, config)
                self._told[device] = _Told(_TICK_S)
                await self._client.publish(topic, config, retain=True)

    async def _tell(self, device: str | None, state: Json, urgent: object, every_s: float) -> None:
        """Publish a state if its urgent part has changed, or if it is time to repeat it."""
        told, now_s = self._told.setdefault(device, _Told()), monotonic()
        if urgent != told.urgent or now_s >= told.again_s:
            told.urgent, told.pause_s = urgent, min(2 * told.pause_s, _HEALTH_S)
            told.again_s = now_s + (every_s if every_s == math.inf else min(told.pause_s, every_s))
            await self._client.publish(self._devices.state_topic(device), json.dumps(state))


@asynccontextmanager
async def _leaving(link: MqttLink, will: aiomqtt.Will) -> AsyncIterator[aiomqtt.Client]:
    """A connection whose will is published however it ends."""
    async with link.new_client(will) as client:
        try:
            yield client
        finally:
            await client.publish(will.topic, will.payload, retain=True)


async def _wait(event: asyncio.Event, most_s: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(0 if is_cancelled() else most_s):
            await event.wait()


async def _together(*jobs: Coroutine[None, None, None]) -> None:
    """Run them until one ends, and raise its error."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
