"""All that a board stores about its job. docs/protocol.md lists the keys."""

import hashlib
import json
import time
from dataclasses import dataclass, field
from functools import lru_cache

from watchline.protocol.broker import Broker
from watchline.protocol.keys import board_key, broker_user
from watchline.protocol.numbers import DMM_PER_M, FILE_FORMAT
from watchline.protocol.topics import camera_topic
from watchline.site import Site, mount_of
from watchline_core.typedefs import (
    AgentConfig,
    BrokerSettings,
    RevisionSettings,
    Servos,
    ServoSettings,
    Settings,
)

PAN_PIN = 18
TILT_PIN = 19
_YEAR_2000_S = 946_684_800

# A common hobby servo: 500 to 2,500 µs for 180°. The lead is half its 5 µs deadband, plus one
# step of the ESP32's pulse.
SERVO: ServoSettings = {
    "pin": PAN_PIN,
    "zero_ns": 1_500_000,
    "ns_per_deg": 11_111,
    "min_ns": 500_000,
    "max_ns": 2_500_000,
    "lead_ns": 2_850,
}
SERVOS: Servos = {"pan": SERVO.copy(), "tilt": SERVO | {"pin": TILT_PIN}}


@dataclass(frozen=True)
class Network:
    """How boards reach the host."""

    ssid: str
    password: str = field(repr=False)
    broker: Broker


def revision_for(site: Site, name: str, config: AgentConfig, trajectory: str) -> RevisionSettings:
    """The part of the settings that follows from the site, and that `deploy` replaces."""
    mount = mount_of(site, name)
    return {
        "issued_s": int(time.time()) - _YEAR_2000_S,
        "site": site_id(site),
        "trajectory": trajectory,
        "brief": config,
        "mount": {
            "height": round(mount.height_m * DMM_PER_M),
            "heading_mdeg": round(mount.heading_deg * 1000),
            "turn_rate_mdeg": round(mount.turn_rate * 1000),
            "pans_mdeg": [round(arm.pan_deg * 1000) for arm in mount.arms.values()],
            "sides": [arm.side for arm in mount.arms.values()],
        },
    }


def settings_for(
    site: Site,
    name: str,
    revision: RevisionSettings,
    site_key: bytes,
    network: Network | None = None,
    *,
    servos: Servos = SERVOS,
    channel: int = 1,
    trace: bool = False,
) -> Settings:
    return {
        "format": FILE_FORMAT,
        "camera": name,
        **revision,
        "servos": servos,
        "channel": channel,
        "trace": trace,
        "wifi": {"ssid": network.ssid, "password": network.password} if network else None,
        "broker": _broker(site.name, name, site_key, network.broker) if network else None,
    }


@lru_cache(maxsize=4)
def site_id(site: Site) -> str:
    """Names a revision of a site. Comments and layout of its file do not count."""
    return hashlib.sha256(json.dumps(site.to_dict()).encode()).hexdigest()[:8]


def _broker(site: str, camera: str, site_key: bytes, broker: Broker) -> BrokerSettings:
    user, password = broker.login_for(site, site_key, camera)
    return {
        "address": broker.numeric_address(),
        "port": broker.port,
        "name": broker.host,
        "ca": broker.ca,
        "client": broker_user(site, camera).encode(),
        "user": user.encode(),
        "password": password.encode(),
        "topic": camera_topic(site, camera),
        "key": board_key(site_key, camera),
    }
