import asyncio
import json
import signal
import subprocess
import sys

import pytest

from rigging import answer, fielded, until
from watchline.field.fleet import connected
from watchline.planning import plan
from watchline.protocol.topics import camera_topic
from watchline.site import load_site


def test_status_follows_steering_and_a_death(site_file, mosquitto):
    mosquitto.start()
    where, planned = ("--broker", mosquitto.url), plan(load_site(site_file), "sync")

    def state(wanted):
        def status():
            result = answer("status", site_file, *where, status=None)
            return result if result["state"] == wanted else None

        return until(status, 90)

    with fielded(site_file, mosquitto.url, "sync") as (rig, run):
        assert state("holds")["dynamic_s"] == pytest.approx(planned.dynamic_s, rel=0.01)
        head = rig.modules["gate"].head

        aim = answer("look", site_file, "4,3", *where, "--for", 600)
        assert (aim["camera"], aim["toward"], aim["distance_m"]) == (
            "gate",
            "shed",
            pytest.approx(5),
        )
        assert rig.wait_for(lambda: run.telemetry.reports["gate"]["mode"], 5)
        rig.wait_for(lambda: False, 6)
        assert head.view() == ("shed", pytest.approx(5, abs=0.1))
        assert answer("status", site_file, *where, status=1)["reasons"] == ["gate is looking"]

        answer("park", site_file, "gate", *where)
        assert rig.wait_for(lambda: abs(head.tilt.angle_deg) < 0.5, 10)
        answer("resume", site_file, *where)
        answer("pause", site_file, "shed", *where, "--for", 3)
        assert state("holds")["dynamic_s"] == pytest.approx(planned.dynamic_s, rel=0.01)

        rig.power("gate", False)
        rig.set_access_point(0)
        status = answer("status", site_file, *where, status=1)
    assert not any(camera["online"] for camera in status["cameras"].values())
    assert sum(s["to_m"] - s["from_m"] for s in status["blind"]) == pytest.approx(36)


def test_retained_replayed_and_forged_commands_do_nothing(site_file, mosquitto):
    mosquitto.start()
    topic = camera_topic("test", "gate")
    park, resume = ({"do": "steer", "how": [mode, 0, 0, 0]} for mode in (2, 0))

    async def work(rig):
        async with connected(site_file, mosquitto.url) as fleet, fleet.link.new_client() as spy:
            await spy.subscribe(f"{topic}/command")
            await fleet.link.ask("gate", park, 10)
            old = (await anext(spy.messages)).payload
            await fleet.link.ask("gate", resume, 10)
            before = await fleet.status_of("gate")
            for payload in (old, old[:-1] + bytes([old[-1] ^ 1]), b"\x01", bytes(20_000)):
                await spy.publish(f"{topic}/command", payload, qos=1)
            await spy.publish(f"{topic}/revision", old, qos=1, retain=True)
            await spy.publish(f"{topic}/command", old, qos=1, retain=True)
            after = await fleet.link.ask("gate", {"do": "status"}, 30)
            assert after["health"]["refused"] - before["health"]["refused"] >= 5
            assert after["boot"] == before["boot"]

            rig.power("gate", False)
            rig.power("gate", True)
            rebooted = await fleet.link.ask("gate", {"do": "status"}, 30)
            assert rebooted["boot"] != before["boot"]
            assert rebooted["health"]["refused"] >= 2
            return after["report"]["mode"], rebooted["report"]["mode"]

    with fielded(site_file, mosquitto.url, "df") as (rig, _):
        assert asyncio.run(work(rig)) == (0, 0)


def test_home_assistant_discovers_and_switches_a_camera_with_its_own_login(site_file, mosquitto):
    import aiomqtt

    mosquitto.configure(site_file)
    mosquitto.start()
    logins = dict(map(str.split, (site_file.parent / "broker/logins.txt").read_text().splitlines()))

    def client(user):
        return aiomqtt.Client("127.0.0.1", mosquitto.port, username=user, password=logins[user])

    async def work(bridge):
        async with (
            asyncio.timeout(90),
            client("home-assistant") as home,
            client("video-recorder") as video,
        ):

            async def wait_for(listener, topic, check):  # noqa: RET503
                async for message in listener.messages:
                    assert not message.topic.value.endswith("telemetry")
                    if message.topic.matches(topic) and check(message.payload):
                        return message.payload

            await video.subscribe("watchline/#")
            await home.subscribe([("homeassistant/#", 0), ("watchline/#", 0)])
            found = await wait_for(home, "homeassistant/device/+/config", lambda p: b"a/b+#" in p)
            device = json.loads(found)
            assert {"device", "origin"} <= set(device)
            assert all({"platform", "unique_id"} <= set(c) for c in device["components"].values())
            moving = camera_topic("test", "a/b+#") + "/moving"
            await wait_for(video, moving, lambda payload: payload == b"true")

            await home.publish(device["components"]["patrol"]["command_topic"], "OFF")
            state = await wait_for(home, device["state_topic"], lambda p: b'"patrol": "OFF"' in p)
            assert (json.loads(state)["availability"], json.loads(state)["problem"]) == (
                "online",
                "ON",
            )
            await wait_for(video, moving, lambda payload: payload == b"false")
            bridge.send_signal(signal.SIGTERM)
            await wait_for(home, device["availability"][0]["topic"], lambda p: p == b"offline")

    command = [
        sys.executable,
        "-m",
        "watchline",
        "home-assistant",
        site_file,
        "--broker",
        mosquitto.url,
    ]
    with fielded(site_file, mosquitto.url, "df"), subprocess.Popen(command) as bridge:
        try:
            asyncio.run(work(bridge))
            assert bridge.wait(30) == 0
        finally:
            bridge.kill()
