"""Show a fleet in Home Assistant. The bridge holds the key; Home Assistant sees plain summaries."""

import asyncio
import json
from contextlib import suppress
from typing import Any

import aiomqtt

from watchline.field.live import Live
from watchline.field.status import Status
from watchline.field.steer import steer
from watchline.protocol.keys import broker_user
from watchline.protocol.topics import camera_topic, site_topic
from watchline_core.agent import PATROLLING, PAUSED

_PREFIX = "homeassistant"
_POLL_S = 10.0
_RETRY_S = 1.0
_SHOWN_S = 0.6  # until a board's next report shows a command
_MODES = {b"ON": PATROLLING, b"OFF": PAUSED}
_SENSORS = {
    "load_m": ("Load", "m"),
    "clock_error_ms": ("Clock error", "ms"),
    "radio_loss_percent": ("Radio loss", "%"),
    "heap_bytes": ("Heap in use", "B"),
    "last_reset": ("Last reset", None),
}


class Bridge:
    def __init__(self, live: Live) -> None:
        self._fleet = fleet = live.fleet
        self._live = live
        name = fleet.site.name
        self._presence = f"{site_topic(name)}/bridge"
        self._topics = {
            camera: f"{camera_topic(name, camera)}/bridge" for camera in fleet.site.cameras
        }
        self._due = asyncio.Event()

    async def run(self) -> None:
        """Bridge until cancelled, coming back whenever the broker does."""
        will = aiomqtt.Will(self._presence, b"offline", retain=True)
        while True:
            with suppress(aiomqtt.MqttError):
                async with self._fleet.link.new_client(will) as client:
                    await self._serve(client)
            await asyncio.sleep(_RETRY_S)

    async def _serve(self, client: aiomqtt.Client) -> None:
        await client.subscribe(f"{_PREFIX}/status")
        await client.subscribe(f"{site_topic(self._fleet.site.name)}/+/bridge/set")
        await self._announce(client)
        tasks = [asyncio.create_task(job(client)) for job in (self._obey, self._report)]
        try:
            await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                task.cancel()
            await client.publish(self._presence, b"offline", retain=True)

    async def _announce(self, client: aiomqtt.Client) -> None:
        for camera in self._topics:
            identity = broker_user(self._fleet.site.name, camera)
            config = json.dumps(self._device(camera, identity))
            await client.publish(f"{_PREFIX}/device/{identity}/config", config, retain=True)
        await client.publish(self._presence, b"online", retain=True)

    async def _obey(self, client: aiomqtt.Client) -> None:
        switches = {f"{topic}/set": camera for camera, topic in self._topics.items()}
        async for message in client.messages:
            camera, payload = switches.get(message.topic.value), message.payload
            if message.retain or not isinstance(payload, bytes):
                continue
            if camera is not None and payload in _MODES:
                await steer(self._fleet, [camera], _MODES[payload])
                await asyncio.sleep(_SHOWN_S)
            elif camera is None and payload == b"online":
                await self._announce(client)
            self._due.set()

    async def _report(self, client: aiomqtt.Client) -> None:
        while True:
            self._due.clear()
            status = await self._live.refresh()
            for camera, topic in self._topics.items():
                await client.publish(f"{topic}/state", json.dumps(_state(status, camera)))
            with suppress(TimeoutError):
                await asyncio.wait_for(self._due.wait(), _POLL_S)

    def _device(self, camera: str, identity: str) -> dict[str, Any]:
        topic = self._topics[camera]
        components: dict[str, dict[str, Any]] = {
            "patrol": {"platform": "switch", "name": "Patrol", "command_topic": f"{topic}/set"},
            "problem": {
                "platform": "binary_sensor",
                "name": "Site guarantee",
                "device_class": "problem",
            },
        }
        for key, (name, unit) in _SENSORS.items():
            components[key] = {"platform": "sensor", "name": name, "entity_category": "diagnostic"}
            components[key] |= {"unit_of_measurement": unit} if unit else {}
        for key, component in components.items():
            component["unique_id"] = f"{identity}_{key}"
            component["value_template"] = f"{{{{ value_json.{key} }}}}"
        return {
            "device": {"identifiers": [identity], "name": f"{self._fleet.site.name} {camera}"},
            "origin": {"name": "Watchline"},
            "state_topic": f"{topic}/state",
            "availability": [
                {"topic": self._presence},
                {"topic": f"{topic}/state", "value_template": "{{ value_json.availability }}"},
            ],
            "availability_mode": "all",
            "components": components,
        }


def _state(status: Status, camera: str) -> dict[str, Any]:
    facts = status.cameras.get(camera, {})
    loss = facts.get("radio_loss")
    return {key: facts.get(key) for key in _SENSORS} | {
        "availability": "online" if facts.get("online") else "offline",
        "patrol": "ON" if facts.get("mode") == "patrolling" else "OFF",
        "problem": "OFF" if status.holds else "ON",
        "radio_loss_percent": None if loss is None else round(100 * loss),
    }
