"""`serve` beside a rig in real time, with Mosquitto."""

import json
import stat
import time
from datetime import datetime

import paho.mqtt.subscribe
import pytest
from mcap.reader import make_reader
from playwright.sync_api import expect

from browsing import misfits, phone
from rigging import answer, separate_rig, until
from serving import SECRET, service, webhook
from support import make_site, watchline, write_site
from watchline.history.store import History
from watchline.protocol.topics import camera_topic, site_topic

NAME = "<b>'); DROP TABLE lapses; --\""


@pytest.fixture
def site_file(tmp_path):
    points = {"gate": (0, 0), NAME: (8, 0)}
    return write_site(make_site(points, [points], speed=3.0, reach=5.0), tmp_path)


def retained(mosquitto, topic):
    return paho.mqtt.subscribe.simple(topic, hostname="127.0.0.1", port=mosquitto.port).payload


def test_each_kind_of_lapse_gives_one_alert_one_all_clear_and_one_entry(site_file, mosquitto):
    mosquitto.start()
    with webhook() as hook, separate_rig(site_file, "--broker", mosquitto.url) as ports:
        until(lambda: answer("status", site_file, status=None)["holds"])
        with service(site_file, "--webhook", hook.url, "--clear-after", 4) as process:
            spans_s = []

            def lapse(begin, end):
                count, began_s = len(hook.alerts), time.time()
                begin()
                until(lambda: len(hook.alerts) > count, 15)
                spans_s.append((began_s, time.time()))
                end()
                until(lambda: len(hook.alerts) > count + 1)

            def power(*how):
                return lambda: watchline("rig-power", ports, *how).check_returncode()

            def revive():
                assert retained(mosquitto, f"{camera_topic('test', NAME)}/moving") == b"false"
                power("on")()

            hook.statuses = [503]
            lapse(lambda: answer("park", site_file, "gate"), lambda: answer("resume", site_file))
            lapse(power("off", NAME), revive)
            lapse(lambda: (mosquitto.stop(), mosquitto.start()), lambda: None)
            lapse(power("off"), power("on"))
            until(lambda: sum(x.ended for x in History(site_file).since(0)[0]) == 4)
            assert (
                json.loads(retained(mosquitto, f"{site_topic('test')}/alerts")) == hook.alerts[-1]
            )
            see_it_on_a_phone(process.url)
            process.terminate()
            assert process.wait(20) == 0
    assert retained(mosquitto, f"{site_topic('test')}/service") == b"offline"

    both = ["gate", NAME]
    causes = [("steered", ["gate"]), ("silent", [NAME]), *[("no telemetry", both)] * 2]
    told = [(each["event"], each["cause"], each["cameras"]) for each in hook.alerts]
    assert told == [(event, *cause) for cause in causes for event in ("lapse", "restored")]
    assert ["broker" in each["text"] for each in hook.alerts[4:]] == [True, True, False, False]
    lapses = answer("history", site_file)["lapses"]
    assert [(each["cause"], each["cameras"]) for each in lapses] == causes
    for each, (began_s, told_s), alert in zip(lapses, spans_s, hook.alerts[::2], strict=True):
        assert began_s - 6 < each["from_s"] < began_s + 3
        assert began_s < each["until_s"] < told_s + 25
        assert began_s < datetime.fromisoformat(alert["at"]).timestamp() < told_s

    (recording,) = site_file.with_suffix(".recordings").iterdir()
    judged = answer("report", recording, status=1)["lapses"][0]
    assert datetime.fromisoformat(judged["from"]).timestamp() == pytest.approx(
        lapses[0]["from_s"], abs=1
    )
    with recording.open("rb") as file:
        stamps_ns = [message.log_time for *_, message in make_reader(file).iter_messages()]
    assert spans_s[0][0] - 30 < min(stamps_ns) / 1e9 < max(stamps_ns) / 1e9 < time.time()

    log, history = site_file.with_name("serve.log"), History(site_file).path
    assert (log.read_text().count(" lapse: Site"), log.read_text().count(" restored: ")) == (4, 4)
    assert all(SECRET.encode() not in path.read_bytes() for path in (log, history, recording))
    assert {stat.S_IMODE(path.stat().st_mode) for path in (history, recording)} == {0o600}


def see_it_on_a_phone(url):
    with phone(url) as page:
        rows = page.locator("#lapses li:has(a)")
        expect(rows).to_have_count(4)
        expect(rows.nth(2)).to_contain_text("DROP TABLE lapses")
        expect(page.locator("#lapses b")).to_have_count(0)
        expect(page.locator("#days li").first).to_contain_text("%")
        expect(page.locator("tbody tr")).to_have_count(2, timeout=30_000)
        assert not misfits(page, "live.map")
        page.goto(url + rows.nth(3).get_by_text("Replay").get_attribute("href"))
        expect(page.locator("#headline")).to_have_text("The promise was broken")
        expect(page.locator(".lapses li").first).to_contain_text("camera 'gate' steered")
