import csv
import json
import signal
import subprocess
import sys

import psutil
import pytest

from rigging import altered_firmware, answer, until
from simulating import fresh_plan
from support import micropython, ring, star, watchline, write_site
from watchline.config.secrets import throwaway_key
from watchline.planning import plan
from watchline.rig.runner import Options, run_on_rig
from watchline.scenario.conditions import Scenario
from watchline.scenario.run import recorded_run

SITE = ring([14, 22, 10, 18, 12], speed=2.0)


@pytest.fixture(autouse=True)
def _needs_micropython():
    micropython()


@pytest.mark.parametrize(("algorithm", "trajectory"), [("gossip", "df"), ("relaxed", "sync")])
def test_boards_find_the_plan_and_keep_its_times(algorithm, trajectory, tmp_path):
    options = ("--algorithm", algorithm, "--trajectory", trajectory, "--loss", 0.2, "--drift", 100)
    run, table = tmp_path / "run.mcap", tmp_path / "positions.csv"
    result = answer("rig", write_site(SITE, tmp_path), *options, "--time-scale", 50, "--out", run)
    planned = plan(SITE, trajectory)

    assert (result["verdict"], result["source"]) == ("held", "modelled")
    assert result["loads_m"] == pytest.approx(planned.loads_m, rel=0.005)
    assert result["static_s"] == pytest.approx(planned.static_s, rel=0.05)
    if trajectory == "sync":
        assert result["dynamic_s"] == pytest.approx(planned.dynamic_s, rel=0.05)
    assert answer("report", run)["static_s"] == result["static_s"]
    assert watchline("export", run, "--positions", table).returncode == 0
    with table.open(encoding="utf-8-sig") as file:
        assert {row["camera"] for row in csv.DictReader(file)} == set(SITE.cameras)
    assert not list(tmp_path.glob("*.secrets.toml"))


def test_a_tree_keeps_a_rendezvous_after_a_death_and_through_fades(tmp_path):
    site = star()
    options = ("--trajectory", "sync", "--kill", "b@12", "--fade", 10, "--fade-every", 20)
    result = answer("rig", write_site(site, tmp_path), *options, "--time-scale", 50)
    assert (result["verdict"], result["source"]) == ("degraded", "modelled")
    assert result["dynamic_s"] <= 1.1 * fresh_plan(site, "b").dynamic_s


def test_the_measured_time_comes_from_the_pulses(tmp_path):
    """Firmware that reports the right positions, but tilts 5% short, breaks the promise."""
    firmware = altered_firmware(tmp_path, "watchline_board/gimbal.py", "* 180 /", "* 171 /")
    site, path = ring([12, 12, 12], speed=3.0), tmp_path / "run.mcap"
    scenario = Scenario(duration_s=40)
    with recorded_run("rig", site, plan(site, "df"), scenario, throwaway_key(), path) as run:
        run_on_rig(run, Options(time_scale=50, firmware=firmware), lambda *_: None)
    outcome = run.outcome()
    assert (outcome.verdict, outcome.uncovered_m) == ("broken", 0)
    assert "unseen" in outcome.reason
    assert outcome.lapses[0].cause == "off track"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_rig(how, tmp_path):
    ports, scratch = tmp_path / "ports.json", tmp_path / "scratch"
    scratch.mkdir()
    site_file = write_site(ring([9, 9, 9]), tmp_path)
    rig = subprocess.Popen(
        [
            "env",
            f"TMPDIR={scratch}",
            sys.executable,
            "-m",
            "watchline",
            "rig",
            site_file,
            "--ports",
            ports,
        ],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    try:
        until(ports.exists)
        children = psutil.Process(rig.pid).children(recursive=True)
        rig.send_signal(how)
        errors = rig.communicate(timeout=60)[1]
    finally:
        rig.kill()

    def is_gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert set(json.loads(ports.read_text())) == {"c0", "c1", "c2"}
    assert len(children) == 5  # three boards, the broker and their keeper
    assert b"Traceback" not in errors
    until(lambda: all(map(is_gone, children)), 10)
    assert not list(scratch.glob("watchline-rig-*"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--kill", "c9@5"), "no camera 'c9'"),
        (("--kill", "c1"), "CAMERA@SECONDS"),
        (("--loss", "nan"), "--loss"),
        (("--time-scale", "0"), "--time-scale"),
        (("--broker", "http://127.0.0.1"), "mqtt://HOST:PORT"),
        (("--broker", "mqtt://me:hush@127.0.0.1"), "secrets.toml"),
        (("--broker", "mqtts://127.0.0.1"), "site.ca.pem"),
        (("--out", "no/such/run.mcap"), "does not exist"),
    ],
)
def test_bad_options_name_their_cause(options, cause, tmp_path):
    done = watchline("rig", write_site(SITE, tmp_path), *options)
    assert done.returncode == 2
    assert cause in done.stderr
    assert "hush" not in done.stderr
