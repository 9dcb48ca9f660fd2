"""Keys and passwords, all derived from the site's key. No board ever holds that one."""

import hashlib
import hmac

from watchline.protocol.topics import camera_topic, site_topic


def radio_key(site_key: bytes) -> bytes:
    """Shared by the site's boards."""
    return _derive(site_key, "radio")


def board_key(site_key: bytes, camera: str) -> bytes:
    """Seals one board's telemetry and commands."""
    return _derive(site_key, f"board {camera}")


def broker_user(site: str, camera: str | None) -> str:
    """A board's name at the broker, or with None the host's. It fits MQTT's 23 characters."""
    topic = site_topic(site) if camera is None else camera_topic(site, camera)
    return "wl" + hashlib.sha256(topic.encode()).hexdigest()[:20]


def broker_password(site_key: bytes, user: str) -> str:
    return _derive(site_key, f"broker {user}").hex()[:32]


def _derive(site_key: bytes, purpose: str) -> bytes:
    return hmac.digest(site_key, f"watchline 1 {purpose}".encode(), "sha256")
