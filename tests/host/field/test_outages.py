"""Patrol goes on, on time, whatever happens to the broker and the Wi-Fi."""

import asyncio
import signal

import aiomqtt
import pytest

from rigging import altered_firmware, fielded, until
from watchline.config.secrets import site_key
from watchline.field.certificates import Authority
from watchline.protocol.keys import broker_password, broker_user
from watchline.protocol.serial_port import BoardPort
from watchline.protocol.topics import camera_topic


def health_of(rig):
    health = []
    for port in rig.ports.values():
        with BoardPort(port) as board:
            health.append(board.status()["health"])
    return health


@pytest.mark.parametrize("secured", [False, True], ids=["open", "tls"])
def test_outages_never_delay_motion_and_telemetry_resumes(secured, site_file, mosquitto):
    if secured:
        mosquitto.configure(site_file, "--tls", "localhost")
    mosquitto.start()
    with fielded(site_file, mosquitto.url, "sync") as (rig, run):
        reports = run.telemetry.reports
        boots = {name: report["boot"] for name, report in reports.items()}
        outages = (
            (mosquitto.stop, mosquitto.start),
            (
                lambda: mosquitto.process.send_signal(signal.SIGSTOP),
                lambda: mosquitto.process.send_signal(signal.SIGCONT),
            ),
            (lambda: rig.set_access_point(0), lambda: rig.set_access_point(6)),
        )
        for begin, end in outages:
            rig.time_scale = 10
            begin()
            for _ in range(3):
                rig.wait_for(lambda: False, 4)
                health = health_of(rig)
                assert max(each["late_ms"] for each in health) <= 100
            assert all(each["broker"] != "connected" for each in health)
            rig.time_scale = 2
            stale = {name: report["count"] + 25 for name, report in reports.items()}
            end()
            assert rig.wait_for(lambda: all(reports[n]["count"] > stale[n] for n in boots), 10)  # noqa: B023
            assert max(each["late_ms"] for each in health_of(rig)) <= 100
        assert {name: report["boot"] for name, report in reports.items()} == boots
        end_s = rig.now_s - 1
    run.writer.close(end_s)
    outcome = run.outcome()
    assert outcome.verdict == "held", outcome.reason
    assert outcome.steady_from_s < 20


def test_a_board_refuses_a_broker_with_another_certificate(site_file, mosquitto):
    mosquitto.configure(site_file, "--tls", "127.0.0.1")
    mosquitto.start()
    folder = site_file.parent / "broker"
    with fielded(site_file, mosquitto.url, "df", time_scale=10) as (rig, _):
        for key, host in ((bytes(32), "127.0.0.1"), (site_key(site_file), "elsewhere.example")):
            mosquitto.stop()
            for name, data in zip(("crt", "key"), Authority(key).issue(host), strict=True):
                (folder / f"broker.{name}").write_bytes(data)
            mosquitto.start()
            rig.wait_for(lambda: False, 6)
            assert all("certificate" in each["broker"] for each in health_of(rig))


def test_a_boards_login_reaches_only_its_own_topics(site_file, mosquitto):
    mosquitto.configure(site_file)
    mosquitto.start()
    gate, shed = (camera_topic("test", name) for name in ("gate", "shed"))

    def client(camera):
        user = broker_user("test", camera)
        password = broker_password(site_key(site_file), user)
        return aiomqtt.Client("127.0.0.1", mosquitto.port, username=user, password=password)

    async def work():
        with pytest.raises(aiomqtt.MqttError):
            await aiomqtt.Client("127.0.0.1", mosquitto.port).__aenter__()
        async with asyncio.timeout(20), client(None) as host, client("gate") as board:
            await board.subscribe("watchline/#")
            for topic in (f"{shed}/command", f"{shed}/telemetry", f"{gate}/command"):
                await host.publish(topic, b"x", qos=1)
            await host.subscribe("watchline/#")
            for topic in (
                f"{shed}/command",
                f"{shed}/telemetry",
                f"{gate}/revision",
                f"{gate}/reply",
            ):
                await board.publish(topic, b"x", qos=1)
            return [(await anext(each.messages)).topic.value for each in (board, host)]

    assert asyncio.run(work()) == [f"{gate}/command", f"{gate}/reply"]


def test_the_radio_works_beside_wifi_and_follows_it_to_another_channel(site_file, mosquitto):
    mosquitto.start()
    with fielded(site_file, mosquitto.url, "df", time_scale=10) as (rig, _):
        for channel in (6, 11):
            rig.set_access_point(channel)
            rig.wait_for(lambda: False, 20)
            before = health_of(rig)
            rig.wait_for(lambda: False, 10)
            for old, new in zip(before, health_of(rig), strict=True):
                assert new["beacons_heard"] - old["beacons_heard"] > 10
                assert new["beacons_missed"] - old["beacons_missed"] <= 1
                assert new["broker"] == "connected"


def test_tls_that_runs_out_of_memory_is_retried_and_reconnecting_leaks_nothing(
    site_file, mosquitto, tmp_path
):
    mosquitto.configure(site_file, "--tls", "localhost")
    mosquitto.start()
    short = """    global tries
    tries = globals().get("tries", 0) + 1
    if tries % 2 and tries < 6:
        raise OSError(12) if tries < 4 else MemoryError()
    gc.collect()"""
    firmware = altered_firmware(tmp_path, "watchline_board/tls.py", "    gc.collect()", short)
    with fielded(site_file, mosquitto.url, "df", 10, firmware) as (rig, run):
        boots, heaps = {report["boot"] for report in run.telemetry.reports.values()}, []
        for _ in range(12):
            mosquitto.stop()
            mosquitto.start()
            rig.wait_for(lambda: False, 3)
            until(lambda: all(each["broker"] == "connected" for each in health_of(rig)))
            heaps.append(max(each["heap_bytes"] for each in health_of(rig)))
        assert {report["boot"] for report in run.telemetry.reports.values()} == boots
    assert min(heaps[-4:]) < min(heaps[:4]) + 4096
