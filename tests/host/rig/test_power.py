"""A rig that others watch: switched from outside, and level with the host's clock."""

import json
import stat
import time

import pytest

from rigging import Mosquitto, answer, scripted_rig, separate_rig
from support import make_site, watchline, write_site
from watchline.config.broker import remembered_url
from watchline.io.errors import WatchlineError
from watchline.protocol.serial_port import BoardPort
from watchline.rig.pacer import Pacer


def answers(port, patience_s):
    try:
        with BoardPort(port, patience_s) as board:
            return bool(board.status())
    except WatchlineError:
        return False


def test_another_process_switches_one_board_or_all(tmp_path):
    (folder := tmp_path / ("deep" * 30)).mkdir()  # too long for a socket's address
    points = {"gate": (0, 0), "shed": (6, 0)}
    site_file = write_site(make_site(points, [points]), folder)
    with Mosquitto(tmp_path) as mosquitto:
        mosquitto.start()
        with separate_rig(site_file, "--broker", mosquitto.url) as ports_file:
            assert remembered_url(site_file) == mosquitto.url
            ports = json.loads(ports_file.read_text())
            assert stat.S_IMODE((folder / "ports.json.power").stat().st_mode) == 0o600

            assert answer("rig-power", ports_file, "off", "shed")["cameras"] == ["shed"]
            assert answers(ports["gate"], 20)
            assert not answers(ports["shed"], 0.7)
            assert answer("rig-power", ports_file, "off")["cameras"] == ["gate", "shed"]
            assert not answers(ports["gate"], 0.7)
            assert watchline("rig-power", ports_file, "on").stdout == "Switched on: gate, shed.\n"
            assert all(answers(port, 20) for port in ports.values())
            assert json.loads(ports_file.read_text()) == ports

    for words, status, cause in [
        ((ports_file, "on"), 1, "its rig is not running"),
        ((ports_file, "on", "shad"), 2, "no camera 'shad'"),
        ((site_file, "on"), 2, "not a file that `watchline rig --ports` wrote"),
    ]:
        done = watchline("rig-power", *words)
        assert (done.returncode, cause in done.stderr) == (status, True), done.stderr


@pytest.mark.parametrize(
    ("time_scale", "loose", "stall_s", "for_s", "board_s"),
    [
        (1, False, 3, 30, 33),  # all of it is made up
        (1, False, 3, 1, 2),  # at double speed
        (1, False, 60, 30, 40),  # and only so much
        (1, True, 3, 30, 30),
        (2, False, 3, 30, 60),
    ],
)
def test_board_time_after_a_stall(time_scale, loose, stall_s, for_s, board_s):
    pacer, now_s, steps = Pacer(time_scale, 0.0), stall_s, 0
    while now_s < stall_s + for_s:
        now_s += pacer.wait_s(0.01, now_s, loose=loose)
        steps += 1
    assert steps / 100 == pytest.approx(board_s, abs=0.15)


def test_a_rig_in_real_time_makes_up_a_hiccup():
    with scripted_rig("import time\nwhile True: time.sleep_ms(100)") as rig:
        rig.wait_for(lambda: rig.now_s > 1)
        with rig.lock:
            rig.time_scale = 1
            ahead_s = time.monotonic() - rig.now_s
            time.sleep(0.8)  # the hiccup
        assert rig.wait_for(lambda: time.monotonic() - rig.now_s < ahead_s + 0.1, 10)
