"""`serve` and `record` when the host fails them. Stand-ins play the boards."""

import asyncio
import resource
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from playing import playing
from rigging import answer, until
from serving import SECRET, service, webhook
from support import make_site, watchline, write_site
from watchline.config.secrets import secrets_file, site_key
from watchline.history.store import History
from watchline.recording import read_recording
from watchline.service import delivery

NAME = 'north\u2028<i>"gate"</i>'


@pytest.fixture
def site_file(tmp_path):
    points = {NAME: (0, 0), "shed": (6, 0)}
    return write_site(make_site(points, [points], speed=3.0), tmp_path)


def test_after_kill_9_nothing_is_lost_or_repeated_and_the_gap_is_unknown(site_file, mosquitto):
    mosquitto.start()
    history = History(site_file)
    with webhook() as hook, playing(site_file, mosquitto.port) as fleet:
        with secrets_file(site_file).open("a") as file:
            file.write(f'[webhook]\nurl = "{hook.url}"\n')
        hook.statuses = [500] * 1000
        with service(site_file, "--broker", mosquitto.url):
            until(lambda: history.since(0)[1])
            assert "another `watchline serve`" in watchline("serve", site_file).stderr
            fleet.off.add(NAME)
            until(lambda: history.notes()["webhook"])
        killed_s = time.time()
        hook.statuses, fleet.off = [], set()
        with service(site_file, "--clear-after", 1):
            started_s = time.time()
            until(lambda: len(hook.alerts) == 2)
    assert [(x["event"], x["cameras"]) for x in hook.alerts] == [
        ("lapse", [NAME]),
        ("restored", [NAME]),
    ]
    told = answer("history", site_file)
    assert [(x["cause"], x["ended"]) for x in told["lapses"]] == [("silent", False)]
    assert told["unknown"][0]["from_s"] < killed_s < started_s - 0.5 < told["unknown"][0]["until_s"]
    assert all(line[:2] == "20" for line in site_file.with_name("serve.log").open())


def test_a_full_disk_is_told_and_the_watching_goes_on(site_file, mosquitto):
    mosquitto.start()
    with (
        webhook() as hook,
        playing(site_file, mosquitto.port) as fleet,
        service(
            site_file, "--broker", mosquitto.url, "--webhook", hook.url, "--clear-after", 1
        ) as it,
    ):
        if not hasattr(resource, "prlimit"):
            pytest.skip("only Linux can limit the files of a running process")
        until(lambda: History(site_file).since(0)[1])
        resource.prlimit(it.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        fleet.off.add("shed")
        until(lambda: len(hook.alerts) == 2)
        fleet.off.clear()
        until(lambda: len(hook.alerts) == 3)
        resource.prlimit(it.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        until(lambda: len(hook.alerts) == 4)
    assert [(x["event"], x["cause"]) for x in hook.alerts] == [
        ("lapse", "disk"),
        ("lapse", "silent"),
        ("restored", "silent"),
        ("restored", "disk"),
    ]
    assert [x["cameras"] for x in answer("history", site_file)["lapses"]] == [["shed"]]
    recordings = sorted(site_file.with_suffix(".recordings").iterdir())
    assert len(list(map(read_recording, recordings))) == 2


def test_it_refuses_bad_options_but_starts_with_no_broker_and_a_damaged_history(
    site_file, mosquitto
):
    site_key(site_file)
    for options, status, said in (
        (("--broker", mosquitto.url), 1, "cannot connect"),
        (("--webhook", f"ftp://127.0.0.1/{SECRET}"), 2, "https://"),
        (("--keep", "a while"), 2, "30d"),
    ):
        done = watchline("serve", site_file, *options)
        assert (done.returncode, said in done.stderr, SECRET in done.stderr) == (
            status,
            True,
            False,
        )
    site_file.with_suffix(".broker.json").write_text(f'{{"format": 1, "url": "{mosquitto.url}"}}')
    History(site_file).path.write_text("not a database " * 20)
    with webhook() as hook, service(site_file, "--webhook", hook.url) as process:
        until(lambda: len(hook.alerts) == 2)
        process.terminate()
        assert process.wait(20) == 1
    texts, log = {x["cause"]: x["text"] for x in hook.alerts}, site_file.with_name("serve.log")
    assert "broker does not answer" in texts["no telemetry"]
    assert "is damaged" in texts["disk"]
    assert ("not saved: " in log.read_text(), "Traceback" in log.read_text()) == (True, False)
    assert History(site_file).path.read_text() == "not a database " * 20


def test_a_webhook_gets_alerts_in_order_and_one_that_it_refuses_holds_up_no_other(monkeypatch):
    monkeypatch.setattr(delivery, "_FIRST_RETRY_S", 0.01)
    said = []

    async def work():
        outbox = delivery.Outbox({"n": n} for n in range(3))
        task = asyncio.create_task(delivery.Webhook(hook.url, "").run(outbox, said.append))
        await asyncio.to_thread(until, lambda: not outbox.waiting)
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task

    with webhook() as hook:
        hook.statuses = [503, 503, 307, 200, 400]
        asyncio.run(work())
    assert (hook.alerts, hook.tries, len(said)) == ([{"n": 0}, {"n": 2}], 6, 4)
    assert SECRET not in "".join(said)


def test_two_recorders_with_one_out_both_keep_their_data(site_file, mosquitto):
    mosquitto.start()
    out = site_file.with_name("run.mcap")
    command = [sys.executable, "-m", "watchline", "record", site_file, "--broker", mosquitto.url]
    command += "--out", out, "--duration", "3"
    with (
        playing(site_file, mosquitto.port, quiet=True) as fleet,
        subprocess.Popen(command, stderr=subprocess.PIPE) as one,
        subprocess.Popen(command, stderr=subprocess.PIPE) as other,
    ):
        for recorder in (one, other):
            next(line for line in recorder.stderr if b"connected" in line)
        fleet.off.clear()
        assert (one.wait(), other.wait()) == (0, 0)
    for path in (out, out.with_name("run.0002.mcap")):
        assert set(read_recording(path).positions["commanded"]) == {NAME, "shed"}
