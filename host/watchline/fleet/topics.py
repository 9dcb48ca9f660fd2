"""MQTT topics. Names are percent-encoded, so that `a/b+#` is one plain level."""

from urllib.parse import quote


def camera_topic(site: str, camera: str) -> str:
    return f"watchline/{quote(site, safe='')}/{quote(camera, safe='')}"


def telemetry_topic(site: str, camera: str) -> str:
    return f"{camera_topic(site, camera)}/telemetry"


def all_telemetry(site: str) -> str:
    return f"watchline/{quote(site, safe='')}/+/telemetry"
