"""The host clears `moving` for a silent camera, and gives the board's word back."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager

import aiomqtt
import pytest

from watchline.field import moving
from watchline.field.moving import MovingTopics
from watchline.protocol.broker import Broker
from watchline.protocol.mqtt import MqttLink
from watchline.protocol.topics import camera_topic

ODD = "a/b+#"


@pytest.fixture(autouse=True)
def _hurry(monkeypatch, mosquitto):
    monkeypatch.setattr(moving, "_TICK_S", 0.02)
    mosquitto.start()


def topic_of(camera):
    return f"{camera_topic('test', camera)}/moving"


@asynccontextmanager
async def host(mosquitto, cameras, alive):
    """A host command, which gets reports from the cameras that are in the set `alive`."""
    link = MqttLink("test", cameras, bytes(32), Broker("127.0.0.1", mosquitto.port))
    topics = MovingTopics(link)

    async def hear():
        while True:
            for camera in alive:
                topics.heard(camera)
            await asyncio.sleep(0.01)

    async with link.connected(), asyncio.TaskGroup() as group:
        tasks = [group.create_task(job) for job in (topics.run(), hear())]
        yield link
        for task in tasks:
            task.cancel()


async def board_says(mosquitto, word, *cameras):
    async with aiomqtt.Client("127.0.0.1", mosquitto.port) as board:
        for camera in cameras:
            await board.publish(topic_of(camera), word, retain=True)


async def becomes(mosquitto, camera, word):
    """Wait until a recorder that connects now is told this."""
    async with asyncio.timeout(20):
        while True:
            async with aiomqtt.Client("127.0.0.1", mosquitto.port) as recorder:
                await recorder.subscribe(topic_of(camera))
                message = await anext(recorder.messages)
            if message.retain and message.payload == word:
                return
            await asyncio.sleep(0.02)


async def a_silence_passes(mosquitto, link):
    """A camera that joins the link and is never heard is cleared after one whole silence."""
    link.add_cameras([name := f"new {len(link.cameras)}"])
    await becomes(mosquitto, name, b"false")


@asynccontextmanager
async def overheard(mosquitto, camera):
    """The list gets all that is published on the camera's topic, once the block has ended."""
    async with aiomqtt.Client("127.0.0.1", mosquitto.port) as recorder:
        await recorder.subscribe([(topic_of(camera), 0), ("end", 0)])
        yield (words := [])
        await recorder.publish("end")
        while (message := await anext(recorder.messages)).topic.value != "end":
            words += [] if message.retain else [message.payload]


@pytest.mark.parametrize("hosts", [1, 2])
def test_a_silent_camera_is_cleared_and_gets_its_own_last_word_back(hosts, mosquitto):
    async def work():
        cameras, alive = ["gate", "dead", ODD], {"gate", ODD}
        await board_says(mosquitto, b"true", *cameras)
        async with AsyncExitStack() as stack:
            for _ in range(hosts):
                link = await stack.enter_async_context(host(mosquitto, cameras, alive))
            async with overheard(mosquitto, "gate") as words:
                await becomes(mosquitto, "dead", b"false")
                alive.remove(ODD)
                await becomes(mosquitto, ODD, b"false")
                alive.add(ODD)
                await becomes(mosquitto, ODD, b"true")
            assert words == []

            alive.remove(ODD)
            await becomes(mosquitto, ODD, b"false")
            async with overheard(mosquitto, ODD) as words:
                await board_says(mosquitto, b"false", ODD)  # newer, though it reads the same
                await a_silence_passes(mosquitto, link)  # so that the hosts have heard it
                alive.add(ODD)
                await a_silence_passes(mosquitto, link)
            assert set(words) == {b"false"}

            # A host's `true` that crossed the board's `false` on the way.
            await link.client.publish(topic_of(ODD), b"true", qos=1, retain=True)
            await becomes(mosquitto, ODD, b"false")

    asyncio.run(work())


def test_a_host_that_does_not_hear_a_camera_yields_to_one_that_does(mosquitto):
    async def work():
        await board_says(mosquitto, b"true", "gate")
        async with (
            overheard(mosquitto, "gate") as words,
            host(mosquitto, ["gate"], {"gate"}),
            host(mosquitto, ["gate"], set()) as deaf,
        ):
            for _ in range(3):
                await a_silence_passes(mosquitto, deaf)
        assert words == [b"false", b"true"]

    asyncio.run(work())


def test_it_comes_back_with_the_broker_and_clears_nothing_while_the_link_is_down(mosquitto):
    async def work():
        async with host(mosquitto, ["gate"], set()) as link:
            await becomes(mosquitto, "gate", b"false")
            mosquitto.stop()
            mosquitto.start()  # with nothing retained
            await becomes(mosquitto, "gate", b"false")

            async with (
                host(mosquitto, [], set()) as other,
                overheard(mosquitto, "gate") as words,
            ):
                client, link.client = link.client, None
                await board_says(mosquitto, b"true", "gate")
                for _ in range(2):
                    await a_silence_passes(mosquitto, other)
            assert words == [b"true"]
            link.client = client
            await becomes(mosquitto, "gate", b"false")

    asyncio.run(work())
