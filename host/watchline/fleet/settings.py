"""All that a board stores about its job: the brief, the mount, and the way to the broker."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import cbor2

from watchline.fleet.brief import Brief
from watchline.fleet.topics import camera_topic
from watchline.fleet.units import DMM_PER_M
from watchline.site import Site, mount_of
from watchline_core.lines import checksum

FORMAT = 1
PAN_PIN = 18
TILT_PIN = 19

# A common hobby servo: 500 to 2,500 µs for 180°. The lead is half its 5 µs deadband, plus one
# step of the ESP32's pulse.
_SERVO = {
    "zero_ns": 1_500_000,
    "ns_per_deg": 11_111,
    "min_ns": 500_000,
    "max_ns": 2_500_000,
    "lead_ns": 2_850,
}


@dataclass(frozen=True)
class Network:
    """How boards reach the broker. Its address is numeric: a name lookup would stall a board."""

    ssid: str
    password: str = field(repr=False)
    broker_address: str
    broker_port: int


def settings_for(
    site: Site, name: str, brief: Brief, network: Network | None, channel: int = 1
) -> dict[str, Any]:
    mount = mount_of(site, name)
    topic = camera_topic(site.name, name)
    return {
        "format": FORMAT,
        "camera": name,
        "revision": _revision(brief),
        "brief": brief,
        "mount": {
            "height": round(mount.height_m * DMM_PER_M),
            "turn_rate_mdeg": round(mount.turn_rate * 1000),
            "pans_mdeg": [round(arm.pan_deg * 1000) for arm in mount.arms.values()],
            "sides": [arm.side for arm in mount.arms.values()],
            "pan": {"pin": PAN_PIN, **_SERVO},
            "tilt": {"pin": TILT_PIN, **_SERVO},
        },
        "channel": channel,
        "wifi": network and {"ssid": network.ssid, "password": network.password},
        "broker": network
        and {
            "host": network.broker_address,
            "port": network.broker_port,
            "client": "wl" + hashlib.sha256(topic.encode()).hexdigest()[:20],
            "topic": topic,
        },
    }


def settings_file(settings: dict[str, Any]) -> bytes:
    body = cbor2.dumps(settings)
    return body + checksum(body)


def _revision(brief: Brief) -> bytes:
    """Names the edges that a saved state is about. Other changes leave that state good."""
    edges = [[e["neighbour"], e["length"], e["low"], e["high"], e["leads"]] for e in brief["edges"]]
    return hashlib.sha256(cbor2.dumps([brief["id"], edges])).digest()[:8]
