"""The bridge, as a client of a real broker sees it. tests/home_assistant/ has the real one."""

import asyncio
import json
import signal
import subprocess
from contextlib import asynccontextmanager, suppress

import aiomqtt
import pytest

from home_assistant.bridge import bridge_process
from rigging import fielded
from support import make_site, ring
from watchline.config.secrets import site_key
from watchline.evaluation.live import Guarantee
from watchline.field import home_assistant
from watchline.field.fleet import FieldFleet
from watchline.field.home_assistant import Bridge
from watchline.field.status import Status
from watchline.io.errors import InputError
from watchline.protocol.broker import Broker
from watchline.protocol.keys import broker_user
from watchline.protocol.mqtt import MqttLink
from watchline.protocol.topics import camera_topic
from watchline.verifier.pursuit import NO_LIMITS, Times
from watchline_core.agent import PATROLLING, PAUSED

SITE = ring([9, 9, 9])
SITE_STATE, PRESENCE = "watchline/test/bridge/bridge/state", "watchline/test/bridge"
HOST, BOARDS = ("host", "one"), ("boards", "two")


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    for name in ("_POLL_S", "_TICK_S", "_RETRY_S"):
        monkeypatch.setattr(home_assistant, name, 0.05)


def chain(*names):
    points = {name: (9 * at, 0) for at, name in enumerate(names)}
    return make_site(points, [points])


def config_topic(camera, site="test"):
    return f"homeassistant/device/{broker_user(site, camera)}/config"


def state_topic(camera):
    return f"{camera_topic('test', camera)}/bridge/state"


class ScriptedLive:
    """Its status is that of `site` with the `dead` boards silent. It notes what they are told."""

    def __init__(self, mosquitto, site=SITE, **logins):
        link = MqttLink(
            "test", site.cameras, bytes(32), Broker("127.0.0.1", mosquitto.port, **logins)
        )
        self.fleet, self.site = FieldFleet(None, site, bytes(32), link), site
        self.dead, self.steered, self.rounds = [], [], 0
        link.ask = self._ask

    async def _ask(self, camera, request, _):
        self.steered.append((camera, request["how"][0]))

    async def refresh(self):
        self.rounds += 1
        alive = {"online": True, "mode": "patrolling", "heap_bytes": self.rounds}
        facts = {n: {"online": False} if n in self.dead else alive for n in self.site.cameras}
        guarantee = Guarantee("holds", [], Times(9.0, 18.0), [])
        if self.dead:
            guarantee = Guarantee("broken", [f"{n} is dead" for n in self.dead], NO_LIMITS, [])
        return Status(self.site, None, guarantee, facts, True, [], [])


class Home:
    """Stands where Home Assistant does, and keeps all that it hears."""

    def __init__(self, client):
        self.publish, self._messages, self.heard = client.publish, client.messages, []

    def all_on(self, topic):
        return [payload for each, payload in self.heard if each == topic]

    async def hears(self, topic, **values):
        """The next message on a topic that has these values."""
        while True:
            message = await anext(self._messages)
            payload = message.payload
            with suppress(ValueError, RecursionError):
                payload = json.loads(payload)
            self.heard.append((message.topic.value, payload))
            if message.topic.value == topic and all(payload[k] == v for k, v in values.items()):
                return payload

    async def waits(self, rounds=3):
        for _ in range(rounds):
            await self.hears(SITE_STATE)


@asynccontextmanager
async def listening(mosquitto):
    login = dict(zip(("username", "password"), HOST, strict=True))
    async with asyncio.timeout(30), aiomqtt.Client("127.0.0.1", mosquitto.port, **login) as client:
        await client.subscribe([("homeassistant/#", 0), ("watchline/#", 0)])
        yield Home(client)


@asynccontextmanager
async def bridging(live):
    task = asyncio.create_task(Bridge(live).run())
    try:
        yield
        assert not task.done()
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


def bridged(mosquitto, live, work):
    async def run():
        async with listening(mosquitto) as home, bridging(live):
            await work(home)

    asyncio.run(run())


def test_a_dead_fleet_is_a_problem_to_every_guarantee_sensor_and_names_stay_text(mosquitto):
    names = [f'<b>"{{{{ {at} }}}}"\u2028{{% if %}}'.ljust(64, "é") for at in range(5)]
    live = ScriptedLive(mosquitto, chain(*names))

    async def work(home):
        await home.hears(SITE_STATE, problem="OFF", state="holds", cameras_online=5, static_s=9)
        live.dead = names
        state = await home.hears(SITE_STATE, problem="ON", state="broken", cameras_online=0)
        assert (len(state["reason"]), state["static_s"]) == (255, None)
        assert state["reason"].startswith(names[0])
        await home.hears(state_topic(names[0]), availability="offline", problem="ON")
        for camera in (None, *names):
            (config,) = home.all_on(config_topic(camera))
            assert config["device"]["name"] == (f"test {camera}" if camera else "test")
            problem = config | config["components"]["problem"]
            assert problem["state_topic"] == SITE_STATE
            assert problem["unique_id"] == f"{broker_user('test', camera)}_problem"
            assert not {"availability", "expire_after"} & set(problem)
            for key, component in config["components"].items():
                assert component["value_template"] == f"{{{{ value_json.{key} }}}}"
                assert "state_class" in component or "unit_of_measurement" not in component

    mosquitto.start()
    bridged(mosquitto, live, work)


@pytest.mark.parametrize("fault", ["hangs", "raises"])
def test_no_fresh_status_is_a_problem_until_there_is_one(mosquitto, monkeypatch, caplog, fault):
    monkeypatch.setattr(home_assistant, "_STALE_S", 0.5)
    live, mended = ScriptedLive(mosquitto), asyncio.Event()

    async def refresh():
        if fault == "raises" and not mended.is_set():
            raise InputError("no plan")
        await mended.wait()
        return await ScriptedLive.refresh(live)

    async def work(home):
        await home.hears(SITE_STATE, problem="OFF")
        live.refresh = refresh
        await home.hears(SITE_STATE, problem="ON", state=None, cameras_online=None)
        await home.waits()
        assert home.all_on(PRESENCE)[-1] == b"offline"
        mended.set()
        await home.hears(SITE_STATE, problem="OFF")
        assert await home.hears(PRESENCE) == b"online"

    mosquitto.start()
    bridged(mosquitto, live, work)
    assert caplog.text.count("no plan") == (fault == "raises")


def test_it_waits_for_the_broker_outlasts_its_restart_and_retains_nothing_good(mosquitto):
    live = ScriptedLive(mosquitto)

    async def work():
        async with bridging(live):
            for _ in range(2):
                rounds = live.rounds
                while live.rounds < rounds + 3:
                    await asyncio.sleep(0.01)
                mosquitto.start()
                async with listening(mosquitto) as home:
                    await home.hears(SITE_STATE, problem="OFF")
                    await home.waits()
                    assert home.all_on(config_topic("c2"))
                async with listening(mosquitto) as late:
                    assert (await late.hears(SITE_STATE))["problem"] == "ON"
                    assert not late.all_on(state_topic("c0"))
                mosquitto.stop()

    asyncio.run(work())


def test_cameras_come_and_go_and_nobody_elses_device_is_touched(mosquitto):
    live = ScriptedLive(mosquitto, chain("a", "b", "old/#"))
    others = {
        config_topic("a", "depot"): '{"state_topic": "watchline/depot/a/bridge/state"}',
        "homeassistant/device/lamp/config": json.dumps({"state_topic": state_topic("old/#")}),
        "homeassistant/device/list/config": "[" * 5000,
        "homeassistant/device/number/config": '{"state_topic": 7}',
        "homeassistant/device/surrogate/config": r'{"state_topic": "a/b/\ud800"}',
        "homeassistant/device/bytes/config": b"\xff",
    }

    async def work():
        async with listening(mosquitto) as home:
            for topic, payload in others.items():
                await home.publish(topic, payload, retain=True)
            async with bridging(live):
                await home.hears(state_topic("old/#"))
            later = ScriptedLive(mosquitto, chain("a", "b"))
            async with bridging(later):
                assert await home.hears(config_topic("old/#")) == b""
                later.site, later.dead = chain("a", "new"), ["a", "new"]  # edited, not deployed
                assert await home.hears(config_topic("new"))
                await home.waits()
                assert all(home.all_on(config_topic("b")))
                later.dead = []
                assert await home.hears(config_topic("b")) == b""
            assert [len(home.all_on(topic)) for topic in others] == [1] * len(others)

    mosquitto.start()
    asyncio.run(work())


def test_a_state_is_sent_again_only_when_it_matters(mosquitto, monkeypatch):
    live = ScriptedLive(mosquitto)

    async def first(home):
        await home.hears(state_topic("c2"))
        await home.hears(state_topic("c2"))  # for a Home Assistant that had not subscribed yet

    async def work(home):
        await home.hears(state_topic("c2"))
        await home.waits(10)
        assert len(home.all_on(state_topic("c0"))) == 1
        await home.publish("homeassistant/status", "online")
        await home.hears(state_topic("c0"), patrol="ON")
        await home.publish(PRESENCE, "offline", retain=True)  # the will of an earlier connection
        assert [await home.hears(PRESENCE) for _ in range(2)] == [b"offline", b"online"]

        monkeypatch.setattr(home_assistant, "_HEALTH_S", 0.1)
        live.dead = ["c0"]
        await home.hears(state_topic("c0"), availability="offline")
        home.heard.clear()
        assert len({(await home.hears(state_topic("c1")))["heap_bytes"] for _ in range(5)}) > 1
        assert home.all_on(state_topic("c0")) == home.all_on(config_topic("c0")) == []

    mosquitto.start()
    bridged(mosquitto, live, first)
    bridged(mosquitto, live, work)


def test_a_camera_named_bridge_does_not_share_the_sites_topic(mosquitto):
    async def work(home):
        config = await home.hears(config_topic(None))
        assert config["state_topic"] != state_topic("bridge")
        await home.hears(config["state_topic"], state="holds")
        await home.hears(state_topic("bridge"), patrol="ON")

    mosquitto.start()
    bridged(mosquitto, ScriptedLive(mosquitto, chain("bridge", "gate")), work)


def own_broker(mosquitto, folder, boards_write):
    """Start it with a login for the host, and one for boards that may write only these topics."""
    mosquitto.admit_only(*HOST)
    subprocess.run(["mosquitto_passwd", "-b", folder / "passwords", *BOARDS], check=True)
    rights = f"user host\ntopic readwrite #\nuser boards\ntopic write {boards_write}\n"
    (folder / "acl").write_text(rights)
    with (folder / "login.conf").open("a") as configuration:
        configuration.write(f"acl_file {folder / 'acl'}\n")
    mosquitto.start()


@pytest.mark.parametrize(
    ("board_logins", "boards_write", "cure"),
    [
        ({None: BOARDS}, "watchline/test/+/telemetry", None),
        ({None: BOARDS}, "watchline/#", "Deny them that in the broker's access list"),
        ({None: BOARDS}, "watchline/test/c1/#", "Deny them that in the broker's access list"),
        ({None: ("boards", "wrong")}, "nothing", "Check it in the secrets file"),
        ({"c0": BOARDS}, "nothing", "'c1' has no login of its own"),
        ({None: HOST}, "nothing", "has no login of its own"),
    ],
)
def test_on_the_users_broker_the_switch_needs_boards_that_cannot_work_it(
    mosquitto, tmp_path, caplog, monkeypatch, board_logins, boards_write, cure
):
    monkeypatch.setattr(home_assistant, "_PROBE_S", 0)
    own_broker(mosquitto, tmp_path, boards_write)
    live = ScriptedLive(mosquitto, login=HOST, board_logins=board_logins)

    async def work(home):
        switch = (await home.hears(config_topic("c1")))["components"]["patrol"]
        assert (switch == {"platform": "switch"}) == bool(cure)
        await home.publish("watchline/test/c1/bridge/set", "OFF")
        await home.waits()
        monkeypatch.setattr(home_assistant, "_PROBE_S", 60)  # aiomqtt leaks a half-made connection
        await home.waits(5)
        assert live.steered == ([] if cure else [("c1", PAUSED)])

    bridged(mosquitto, live, work)
    assert [cure in line for line in caplog.messages] == ([True] if cure else [])


def test_only_a_fresh_command_for_a_camera_of_the_site_is_obeyed(mosquitto):
    live = ScriptedLive(mosquitto)

    async def work():
        async with listening(mosquitto) as home:
            await home.publish("watchline/test/c0/bridge/set", "OFF", qos=1, retain=True)
            async with bridging(live):
                await home.hears(state_topic("c2"))
                for camera, word in (("c1", b"\xff"), ("c1", ""), ("c9", "OFF"), ("c2", "ON")):
                    await home.publish(f"watchline/test/{camera}/bridge/set", word)
                while not live.steered:
                    await home.waits()
                assert live.steered == [("c2", PATROLLING)]

    mosquitto.start()
    asyncio.run(work())


def test_home_assistant_discovers_and_switches_a_camera_with_its_own_login(site_file, mosquitto):
    mosquitto.configure(site_file)
    access_list = site_file.parent / "broker/acl"  # as the first release wrote it
    access_list.write_text(access_list.read_text().replace(f"topic read {PRESENCE}/#\n", ""))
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
            await wait_for(home, SITE_STATE, lambda payload: b"bridge does not answer" in payload)
            await wait_for(home, PRESENCE, lambda payload: payload == b"offline")

    with (
        fielded(site_file, mosquitto.url, "df"),
        bridge_process(site_file, mosquitto.url) as bridge,
    ):
        asyncio.run(work(bridge))
        assert bridge.wait(30) == 0


def test_a_killed_bridge_leaves_a_problem_behind(site_file, mosquitto):
    site_key(site_file)
    mosquitto.start()

    async def work(bridge):
        async with listening(mosquitto) as home:
            await home.hears(SITE_STATE, reason="there is no fresh status")
            bridge.kill()
            await home.hears(SITE_STATE, problem="ON", reason="the bridge does not answer")
        async with listening(mosquitto) as late:
            assert await late.hears(PRESENCE) == b"offline"

    with bridge_process(site_file, mosquitto.url) as bridge:
        asyncio.run(work(bridge))
