"""Whether a stolen board could work the patrol switches. Unless shown otherwise, it could."""

import asyncio
import secrets
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import aiomqtt

from watchline.field.fleet import FieldFleet
from watchline.field.home_assistant_devices import SiteDevices
from watchline.io.errors import InputError
from watchline.protocol.broker import Broker, Login
from watchline.protocol.topics import every_camera

_PATIENCE_S = 5.0
_GRACE_S = 0.25  # a broker may acknowledge a message before it has passed it on


async def switch_risk(
    fleet: FieldFleet, devices: SiteDevices, cameras: Sequence[str]
) -> str | None:
    """The cause and the cure, or None if boards cannot publish to the switches' topics.

    Each login of the boards sends a word that is no command to its own cameras' switches, and to
    one more. Then the host sends another, so that hearing nothing is not taken for a refusal.
    """
    broker, every_switch = fleet.link.broker, every_camera(devices.site, "bridge/set")
    if broker.login is None or not cameras:  # `watchline broker` wrote the access list
        return None
    topics: dict[Login, set[str]] = defaultdict(set)
    for at, camera in enumerate(cameras):
        try:
            login = broker.login_for(devices.site, fleet.key, camera)
        except InputError as error:
            return f"{error} Then provision the boards again, and change the host's password."
        topics[login] |= {devices.switch_topic(camera), devices.switch_topic(cameras[at - 1])}

    by_board, by_host = (f"probe {secrets.token_hex(8)}".encode() for _ in range(2))
    async with fleet.link.new_client() as host:
        await host.subscribe(every_switch)
        for login, its_topics in topics.items():
            try:
                await _publish_as(broker, login, its_topics, by_board)
            except aiomqtt.MqttError as error:
                return (
                    f"the boards' login {login[0]!r} could not be tried: {error}. Check it in the "
                    "secrets file and at the broker."
                )
        await asyncio.sleep(_GRACE_S)
        await host.publish(devices.switch_topic(cameras[0]), by_host)
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_S):
                async for message in host.messages:
                    if message.payload == by_host:
                        return None
                    if message.payload == by_board:
                        return (
                            f"the broker lets boards publish to {every_switch}, so a stolen one "
                            "could pause cameras. Deny them that in the broker's access list."
                        )
    return (
        "the boards' login could not be tried, as the host does not hear its own message. Let the "
        f"host's login read and write {every_switch}."
    )


async def _publish_as(broker: Broker, login: Login, topics: set[str], word: bytes) -> None:
    async with aiomqtt.Client(
        broker.host,
        broker.port,
        username=login[0],
        password=login[1],
        tls_context=broker.tls_context(),
        timeout=_PATIENCE_S,
    ) as board:
        with suppress(aiomqtt.MqttError):  # some brokers refuse a message by hanging up
            for topic in sorted(topics):
                await board.publish(topic, word, qos=1)
