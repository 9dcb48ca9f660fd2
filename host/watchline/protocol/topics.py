"""MQTT topics. Names are percent-encoded, so that `a/b+#` is one plain level."""

from urllib.parse import quote


def site_topic(site: str) -> str:
    return f"watchline/{quote(site, safe='')}"


def camera_topic(site: str, camera: str) -> str:
    return f"{site_topic(site)}/{quote(camera, safe='')}"


def every_camera(site: str, leaf: str) -> str:
    return f"{site_topic(site)}/+/{leaf}"
