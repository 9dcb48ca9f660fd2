"""`watchline patrol` as a user runs it, in real time, beside the commands that follow a fleet."""

import asyncio
import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from browsing import phone
from hosting import stepping_ring
from rigging import answer, until
from serving import service, webhook
from support import watchline, write_site
from watchline.config.secrets import secrets_file
from watchline.evaluation.judge_process import JudgeProcess
from watchline.io.errors import WatchlineError
from watchline.io.log import log as write_log
from watchline.onvif.stand_ins import stand_ins
from watchline.planning import plan
from watchline.recording import read_recording
from watchline.recording.messages import header_of
from watchline.scenario.conditions import Scenario
from watchline.site import bearings
from watchline.site.heads import with_heads

PASSWORD = "hush-<&>-4711"
LOGINS = {"a": ("guard", PASSWORD), "b": ("guard", PASSWORD), "c": ("other", f"{PASSWORD}c")}
SECRETS = (
    f'format = 1\n[onvif]\nuser = "guard"\npassword = "{PASSWORD}"\n'
    f'[onvif.c]\nuser = "other"\npassword = "{PASSWORD}c"\n'
)


@contextmanager
def cameras_in(folder):
    """Gives the site file and the stand-ins, which run on a thread of their own."""
    site, loop, began_s = stepping_ring(settle=0.4), asyncio.new_event_loop(), time.monotonic()
    serving = stand_ins(site, Scenario(), lambda: time.monotonic() - began_s, LOGINS)
    found = loop.run_until_complete(serving.__aenter__())
    own = {name: {"onvif": camera.url} for name, camera in found.cameras.items()}
    site_file = write_site(with_heads(stepping_ring(own, settle=0.4), "onvif", "test"), folder)
    secrets_file(site_file).write_text(SECRETS)
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield site_file, found
    finally:
        asyncio.run_coroutine_threadsafe(serving.__aexit__(None, None, None), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def test_status_steering_and_the_service_work_as_with_boards(tmp_path, mosquitto):
    run_file, log = tmp_path / "run.mcap", tmp_path / "patrol.log"
    with cameras_in(tmp_path) as (site_file, found), webhook() as hook, log.open("w") as errors:
        mosquitto.configure(site_file)
        mosquitto.start()
        fleet, requests = (site_file, "--broker", mosquitto.url), {name: [] for name in LOGINS}
        for name, camera in found.cameras.items():
            camera.on_request = lambda operation, _, name=name: requests[name].append(operation)
        command = [sys.executable, "-m", "watchline", "patrol", *fleet, "--out", run_file, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as patrol:
            try:
                until(lambda: "patrolling with 3 of 3" in log.read_text())
                for rival in (("patrol", *fleet), ("calibrate", site_file, "a")):
                    assert "another `watchline patrol`" in answer(*rival, status=2)["error"]
                with service(*fleet, "--webhook", hook.url) as served:
                    until(
                        lambda: not time.sleep(2) and answer("status", *fleet, status=None)["holds"]
                    )
                    found.domes["b"].switched_on.add("jam")
                    until(lambda: any(x["cause"] == "not arriving" for x in hook.alerts))
                    assert hook.alerts[-1]["cameras"] == ["b"]
                    with phone(served.url) as page:
                        expect(page.locator("tbody")).to_contain_text("not arriving", timeout=40e3)
                        assert "by measured positions" in page.locator("#basis").inner_text()
                status = answer("status", *fleet, status=1)
                assert "camera 'b' not arriving" in status["reasons"][0]
                facts = status["cameras"]["b"]
                assert facts["head"] == "not arriving"
                assert (facts["heap_bytes"], facts["radio_loss"]) == (None, None)

                answer("look", *fleet, "6,0", "--camera", "a")
                dome, wanted_deg = found.domes["a"], bearings.toward_deg((-3, -2), (6, 0))

                def off_deg():
                    return abs(bearings.turn_deg(dome.heading_deg + dome._angles[0], wanted_deg))

                until(lambda: off_deg() < 8)
                assert answer("status", *fleet, status=1)["cameras"]["a"]["mode"] == "looking"
                patrol.send_signal(signal.SIGINT)
                outcome = json.loads(patrol.communicate(timeout=60)[0])
            finally:
                patrol.kill()
    assert [its[-1] for its in requests.values()] == ["Stop"] * 3
    assert (patrol.returncode, outcome["verdict"], outcome["source"]) == (1, "broken", "measured")
    assert outcome["lost"] == {"b": "not arriving"}
    report = tmp_path / "report.html"
    assert answer("report", run_file, "--html", report, status=1)["lapses"] == outcome["lapses"]
    assert (">Late<" in report.read_text(), ">Heap<" in report.read_text()) == (True, False)
    assert read_recording(run_file).run["place"] == "patrol"
    kept = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path for path in kept if b"4711" in path.read_bytes()] == [secrets_file(site_file)]


def test_the_end_of_the_judge_is_told_at_once(capsys):
    site, said = stepping_ring(), []
    with JudgeProcess(header_of(site, plan(site).to_dict(), {}), None) as judge:
        judge._process.kill()

        def is_told():
            judge.event(0, "head")
            said.append(capsys.readouterr().err)
            return any(said)

        until(is_told)
    assert "".join(said).count("warning: the judge has ended") == 1
    with pytest.raises(WatchlineError, match="no verdict"):
        judge.outcome()


def test_a_closed_log_does_not_spill_into_the_result(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    write_log("lost")
    assert not capsys.readouterr().out


def test_a_wrong_password_is_refused_and_not_shown(tmp_path):
    with cameras_in(tmp_path) as (site_file, found):
        secrets = secrets_file(site_file)
        secrets.write_text(secrets.read_text().replace("4711c", "4711d"))
        done = watchline("patrol", site_file)
    assert done.returncode == 1
    assert f"error: camera 'c' at {found.cameras['c'].url}" in done.stderr
    assert "login" in done.stderr
    assert "4711" not in done.stderr + done.stdout


@pytest.mark.parametrize(
    ("own", "command", "words"),
    [
        (None, ("patrol",), "no camera has onvif"),
        ("http://127.0.0.1:%d", ("deploy",), "have no boards"),
        ("http://127.0.0.1:%d", ("update",), "have no boards"),
        ("http://127.0.0.1:%d", ("provision", "a", "no-port"), "have no boards"),
        ("http://127.0.0.1:%d", ("rig", "--chip", "esp32"), "have no board"),
        ("http://127.0.0.1:%d", ("rig", "--head-fault", "b:noise"), "no fault 'noise'"),
        (None, ("rig", "--head-fault", "jam"), "Add --head"),
    ],
)
def test_commands_for_the_other_kind_of_camera_say_so(tmp_path, own, command, words):
    urls = own and {name: {"onvif": own % port} for port, name in enumerate("abc", 1)}
    site_file = write_site(stepping_ring(urls), tmp_path)
    assert words in answer(command[0], site_file, *command[1:], status=2)["error"]
