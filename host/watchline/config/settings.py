"""All that a board stores about its job. docs/protocol.md lists the keys."""

import hashlib
import json
import time
from dataclasses import dataclass, field
from functools import lru_cache

from watchline.config.tables import angle_tables, require_room, stop_tables
from watchline.protocol.broker import Broker
from watchline.protocol.keys import board_key, broker_user
from watchline.protocol.numbers import DMM_PER_M, FILE_FORMAT
from watchline.protocol.topics import camera_topic
from watchline.site import Mount, Site, mount_of
from watchline.site.camera import PELCO_D, TILT_CONVENTIONS, Camera
from watchline.site.stops import TOLERANCE
from watchline_core.typedefs import (
    AgentConfig,
    BrokerSettings,
    HeadSettings,
    MountSettings,
    PelcoSettings,
    RevisionSettings,
    Servos,
    ServoSettings,
    Settings,
    Wiring,
)

PAN_PIN = 18
TILT_PIN = 19
SERVO_TRAVEL_DEG = 180.0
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
PELCO_PINS: PelcoSettings = {"tx_pin": 25, "rx_pin": 26, "enable_pin": 27}


@dataclass(frozen=True)
class Network:
    """How boards reach the host."""

    ssid: str
    password: str = field(repr=False)
    broker: Broker


def revision_for(site: Site, name: str, config: AgentConfig, trajectory: str) -> RevisionSettings:
    """The part of the settings that follows from the site, and that `deploy` replaces."""
    mount = _mount(mount_of(site, name))
    require_room(name, config, mount)
    return {
        "issued_s": int(time.time()) - _YEAR_2000_S,
        "site": site_id(site),
        "trajectory": trajectory,
        "brief": config,
        "mount": mount,
    }


def pan_servo_deg(pan_range: float) -> float:
    """The travel of the servo that a pan has. A narrower range is a stop on the usual servo."""
    return max(SERVO_TRAVEL_DEG, pan_range)


def for_pan_range(servos: Servos, pan_range: float) -> Servos:
    """Uncalibrated servos for a mount. A pan that turns further does so for the same pulses."""
    ns_per_deg = round(SERVO["ns_per_deg"] * SERVO_TRAVEL_DEG / pan_servo_deg(pan_range))
    return servos | {"pan": servos["pan"] | {"ns_per_deg": ns_per_deg}}


def usual_wiring(camera: Camera) -> Wiring:
    """That of a classic ESP32, with no calibration."""
    if camera.head == PELCO_D:
        return {"pelco": PELCO_PINS}
    return {"servos": for_pan_range(SERVOS, camera.pan_range)}


def settings_for(
    site: Site,
    name: str,
    revision: RevisionSettings,
    site_key: bytes,
    network: Network | None = None,
    *,
    wiring: Wiring | None = None,
    channel: int = 1,
    trace: bool = False,
) -> Settings:
    return {
        "format": FILE_FORMAT,
        "camera": name,
        **revision,
        **(wiring or usual_wiring(site.cameras[name])),
        "channel": channel,
        "trace": trace,
        "wifi": {"ssid": network.ssid, "password": network.password} if network else None,
        "broker": _broker(site.name, name, site_key, network.broker) if network else None,
    }


@lru_cache(maxsize=4)
def site_id(site: Site) -> str:
    """Names a revision of a site. Comments and layout of its file do not count."""
    return hashlib.sha256(json.dumps(site.to_dict()).encode()).hexdigest()[:8]


def _mount(mount: Mount) -> MountSettings:
    settings: MountSettings = {
        "height": round(mount.camera.height * DMM_PER_M),
        "heading_mdeg": round(mount.heading_deg * 1000),
        "turn_rate_mdeg": round(mount.turn_rate * 1000),
    }
    if mount.camera.is_measured:
        return settings | {"head": _head(mount)}
    if mount.is_plain:
        settings["pans_mdeg"] = [round(arm.pan_deg * 1000) for arm in mount.arms.values()]
        settings["sides"] = [arm.side for arm in mount.arms.values()]
    else:
        settings["tables"] = angle_tables(mount)
    if mount.camera.pan_range > SERVO_TRAVEL_DEG:
        settings["pan_range_mdeg"] = round(mount.camera.pan_range * 1000)
    return settings


def _head(mount: Mount) -> HeadSettings:
    camera = mount.camera
    head: HeadSettings = {
        "stops": stop_tables(mount),
        "settle_ms": round(1000 * camera.settle),
        "tolerance_cdeg": round(100 * TOLERANCE * camera.fov),
    }
    if camera.head == PELCO_D:
        zero_deg, sign = TILT_CONVENTIONS[camera.tilt_convention]
        head["baud"], head["address"] = camera.baud, camera.address
        head["tilt_zero_cdeg"], head["tilt_sign"] = 100 * zero_deg, sign
    return head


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
