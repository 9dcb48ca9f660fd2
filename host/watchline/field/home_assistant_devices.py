"""What Home Assistant is told: a device for the site, one for each camera, and their states.

Names travel only as JSON values and percent-encoded topics, never inside a template.
"""

import json
import math
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from watchline.config.settings import site_id
from watchline.field.status import Status
from watchline.protocol.keys import broker_user
from watchline.protocol.topics import camera_topic, site_topic

BIRTH_TOPIC = "homeassistant/status"
EVERY_CONFIG = "homeassistant/device/+/config"
_LONGEST_STATE = 255  # Home Assistant refuses more characters
_EXPIRY_S = 60

Json = dict[str, Any]


def _sensor(name: str, **options: object) -> Json:
    return {"platform": "sensor", "name": name, **options}


def _measurement(name: str, unit: str, device_class: str | None, places: int) -> Json:
    sensor = _sensor(name, unit_of_measurement=unit, suggested_display_precision=places)
    classes = {"device_class": device_class} if device_class else {}
    return sensor | classes | {"state_class": "measurement"}


_PROBLEM: Json = {"platform": "binary_sensor", "device_class": "problem"}
_SITE_SENSORS = {
    # Only this one expires. The guarantee must stay `on` for as long as the bridge is dead.
    "state": _sensor(
        "State",
        device_class="enum",
        options=["holds", "settling", "suspended", "broken"],
        expire_after=_EXPIRY_S,
    ),
    "reason": _sensor("Reason"),
    "cameras_online": _sensor("Cameras online", state_class="measurement"),
    "cameras_offline": _sensor("Cameras offline", state_class="measurement"),
    "blind_m": _measurement("Blind", "m", "distance", 1),
    "static_s": _measurement("Static time", "s", "duration", 1),
    "dynamic_s": _measurement("Dynamic time", "s", "duration", 1),
    "revision": _sensor("Revision", entity_category="diagnostic"),
}
_CAMERA_SENSORS = {
    "load_m": _measurement("Load", "m", "distance", 2),
    "clock_error_ms": _measurement("Clock error", "ms", "duration", 0),
    "radio_loss_percent": _measurement("Radio loss", "%", None, 0),
    "heap_bytes": _measurement("Heap in use", "B", "data_size", 0),
    "last_reset": _sensor("Last reset"),
}


@dataclass(frozen=True)
class SiteDevices:
    """The topics and discovery messages of one site. A camera of None is the site itself."""

    site: str
    has_camera_named_bridge: bool

    @property
    def presence_topic(self) -> str:
        return f"{site_topic(self.site)}/bridge"

    def state_topic(self, camera: str | None) -> str:
        """The site's is shaped like a camera's, which every released access list lets through."""
        if camera is not None:
            return f"{camera_topic(self.site, camera)}/bridge/state"
        leaf = "site" if self.has_camera_named_bridge else "bridge/state"
        return f"{self.presence_topic}/{leaf}"

    def switch_topic(self, camera: str) -> str:
        return f"{camera_topic(self.site, camera)}/bridge/set"

    def config_topic(self, camera: str | None) -> str:
        return EVERY_CONFIG.replace("+", broker_user(self.site, camera))

    def camera_in(self, topic: str, config: bytes) -> str | None:
        """The camera that a discovery message announces, if it is one of this site's."""
        try:
            camera = unquote(json.loads(config)["state_topic"].split("/")[2])
            return camera if topic == self.config_topic(camera) else None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return None

    def site_config(self) -> bytes:
        components = {"problem": _PROBLEM | {"name": "Guarantee"}, **_SITE_SENSORS}
        return json.dumps(self._device(None, self.site, components)).encode()

    def camera_config(self, camera: str, *, with_switch: bool) -> bytes:
        """Its guarantee is the site's, and has no availability: a dead board is a problem."""
        answering = {
            "availability": [
                {"topic": self.presence_topic},
                {"topic": self.state_topic(camera), "value_template": _template("availability")},
            ],
            "availability_mode": "all",
        }
        switch = {"platform": "switch", "name": "Patrol"}
        components: dict[str, Json] = {
            "patrol": switch | answering | {"command_topic": self.switch_topic(camera)},
            "problem": _PROBLEM | {"name": "Site guarantee", "state_topic": self.state_topic(None)},
        }
        for key, sensor in _CAMERA_SENSORS.items():
            components[key] = sensor | answering | {"entity_category": "diagnostic"}
        device = self._device(camera, f"{self.site} {camera}", components)
        if not with_switch:  # a bare platform removes the entity; one that is left out would stay
            device["components"]["patrol"] = {"platform": "switch"}
        return json.dumps(device).encode()

    def _device(self, camera: str | None, name: str, components: dict[str, Json]) -> Json:
        identity = broker_user(self.site, camera)
        return {
            "device": {"identifiers": [identity], "name": name},
            "origin": {"name": "Watchline"},
            "state_topic": self.state_topic(camera),
            "components": {
                key: each | {"unique_id": f"{identity}_{key}", "value_template": _template(key)}
                for key, each in components.items()
            },
        }


def _template(key: str) -> str:
    return f"{{{{ value_json.{key} }}}}"


def unknown_state(reason: str) -> Json:
    return dict.fromkeys(_SITE_SENSORS) | {"problem": "ON", "reason": reason}


def site_state(status: Status) -> Json:
    guarantee = status.guarantee
    online = sum(facts["online"] for facts in status.cameras.values())
    reason = "; ".join(guarantee.reasons) or "the guarantee holds"
    times_s = guarantee.times._asdict()
    return {
        "problem": "OFF" if status.holds else "ON",
        "state": guarantee.state,
        "reason": reason if len(reason) <= _LONGEST_STATE else reason[: _LONGEST_STATE - 1] + "…",
        "cameras_online": online,
        "cameras_offline": len(status.cameras) - online,
        "blind_m": round(sum(stretch.to_m - stretch.from_m for stretch in guarantee.blind), 1),
        **{key: round(s, 1) if s < math.inf else None for key, s in times_s.items()},
        "revision": site_id(status.site),
    }


def camera_state(status: Status, camera: str) -> Json:
    facts = status.cameras.get(camera, {})
    loss = facts.get("radio_loss")
    return {key: facts.get(key) for key in _CAMERA_SENSORS} | {
        "availability": "online" if facts.get("online") else "offline",
        "patrol": "ON" if facts.get("mode") == "patrolling" else "OFF",
        "problem": "OFF" if status.holds else "ON",
        "radio_loss_percent": None if loss is None else round(100 * loss),
    }
