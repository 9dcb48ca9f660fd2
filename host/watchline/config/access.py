"""Which topics each login at a broker may read and write."""

from watchline.protocol.broker import Broker
from watchline.protocol.keys import broker_user
from watchline.protocol.topics import camera_topic, site_topic
from watchline.site import Site

HOME_ASSISTANT, VIDEO_RECORDER = "home-assistant", "video-recorder"
_BOARD_WRITES = ("online", "moving", "telemetry", "trace", "reply")
_BOARD_READS = ("command", "revision")

Rights = dict[str, list[str]]  # by user


def generated_rights(site: Site, former_name: str | None = None) -> Rights:
    """For the logins that follow from the site's key."""
    rights = _others(site.name, former_name, broker_user(site.name, None))
    for name in site.cameras:
        rights[broker_user(site.name, name)] = board_rights(camera_topic(site.name, name))
    return rights


def own_rights(site: Site, former_name: str | None, broker: Broker) -> Rights:
    """For the logins in the secrets file. Boards that have none there yet are the user BOARDS."""
    rights = _others(site.name, former_name, broker.login[0] if broker.login else "HOST")
    for name in site.cameras:
        login = broker.board_login(name)
        is_its_own = login and name in broker.board_logins
        topic = camera_topic(site.name, name) if is_its_own else f"{site_topic(site.name)}/+"
        rights = merged(rights, {login[0] if login else "BOARDS": board_rights(topic)})
    return rights


def board_rights(topic: str) -> list[str]:
    return [
        *(f"write {topic}/{leaf}" for leaf in _BOARD_WRITES),
        *(f"read {topic}/{leaf}" for leaf in _BOARD_READS),
    ]


def merged(first: Rights, second: Rights) -> Rights:
    return first | {
        user: list(dict.fromkeys(first.get(user, []) + own)) for user, own in second.items()
    }


def access_list(rights: Rights) -> str:
    """In Mosquitto's words."""
    return "".join(
        f"\nuser {user}\n" + "".join(f"topic {right}\n" for right in own)
        for user, own in rights.items()
    )


def _others(site_name: str, former_name: str | None, host: str) -> Rights:
    """The host also clears what a renamed site left under its former name."""
    root = site_topic(site_name)
    roots = [root, *([site_topic(former_name)] if former_name else []), "homeassistant"]
    readers = {
        HOME_ASSISTANT: [
            "readwrite homeassistant/#",
            *(f"read {root}/{leaf}" for leaf in ("alerts", "service", "bridge", "bridge/site")),
            f"read {root}/+/bridge/state",
            f"write {root}/+/bridge/set",
        ],
        VIDEO_RECORDER: [f"read {root}/+/moving", f"read {root}/+/online"],
    }
    return merged({host: [f"readwrite {each}/#" for each in roots]}, readers)
