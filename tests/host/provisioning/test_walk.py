"""The walk in docs/provisioning.md, and what can go wrong on the way."""

import json
import os
import pty
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import serial

from rigging import (
    altered_firmware,
    answer,
    bent_site,
    firmware_without_tables,
    flashed_rig,
    separate_rig,
    until,
)
from support import ROOT, make_site, ring, watchline, write_site
from watchline.config.secrets import site_key
from watchline.io.errors import WatchlineError
from watchline.planning import plan
from watchline.protocol import serial_port as ports
from watchline.protocol.numbers import FILE_FORMAT
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.provisioning.fitness import bench_servos, lent_servos
from watchline.provisioning.former import former_settings
from watchline.provisioning.provision import ProvisionOptions, provision
from watchline.rig.chips import ESP32C3
from watchline.rig.module import State
from watchline.site import load_site

LONE = make_site({"gate": (0, 0), "end": (0, 12)}, [["gate", "end"]], ["gate"], speed=3.0)


@pytest.fixture
def lone(tmp_path):
    """A provisioned board: its rig, module and site file."""
    site_file = write_site(LONE, tmp_path)
    with flashed_rig(LONE) as rig:
        module = rig.modules["gate"]
        provision(site_file, LONE, "gate", module.cable.port, ProvisionOptions())
        yield rig, module, site_file


def test_the_manual_takes_six_blank_boards_to_a_patrolling_fleet(tmp_path):
    manual = (ROOT / "docs" / "provisioning.md").read_text()
    site_file = tmp_path / "ring6.toml"
    site_file.write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    commands = {
        w[0]: w for w in map(shlex.split, re.findall(r"^\$ watchline (.*)", manual, re.M)[::-1])
    }
    assert commands["rig"] == ["rig", "ring6.toml", "--blank", "--ports", "ports.json"]
    planned = plan(load_site(site_file))

    def run(verb, camera, *more):
        words = [w.replace("/dev/ttyUSB0", found[camera]) for w in commands[verb]]
        done = watchline(*[camera if w == "c0" else w for w in words], *more, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert site_key(site_file).hex() not in done.stdout + done.stderr
        return done.stdout

    with (
        separate_rig(site_file, "--blank", "--time-scale", 4) as ports_file,
        ThreadPoolExecutor(3) as pool,
    ):
        found = json.loads(ports_file.read_text())
        assert "watchline flash" in watchline("provision", site_file, "c0", found["c0"]).stderr
        flashed = json.loads(run("flash", "c0", *list(found.values())[1:], "--json"))["ports"]
        assert all(each["files_sent"] > 30 for each in flashed.values())
        list(pool.map(lambda camera: run("provision", camera), found))

        def load_m(camera):
            with BoardPort(found[camera]) as board:
                report = board.status()["report"]
            return sum(report["holds"]) / 1e4 if report and report["sync"] else None

        until(lambda: {c: load_m(c) for c in found} == pytest.approx(planned.loads_m, rel=0.005))
        assert json.loads(run("flash", "c0", "--json"))["ports"][found["c0"]]["files_sent"] == 0
        assert json.loads(run("status", "c0", "--json"))["cameras"]["c0"]["online"]
    assert site_file.with_suffix(".secrets.toml").stat().st_mode & 0o777 == 0o600


def test_a_board_that_resets_on_open_and_prints_boot_noise_still_answers(lone):
    _, module, site_file = lone
    module.resets_on_open = True
    status = answer("status", site_file, "--port", module.cable.port)
    assert status["cameras"]["gate"]["load_m"] == 12
    assert b"rst:0x1" in module.log


def test_a_flood_and_a_host_that_does_not_read_leave_the_patrol_on_time(lone):
    rig, module, _ = lone
    with serial.Serial(module.cable.port) as wire:
        wire.write(bytes(byte for byte in os.urandom(4000) if byte != 3))
        rig.wait_for(lambda: False, 2)
    with BoardPort(module.cable.port) as board:
        status = board.status()
    assert status["health"]["late_ms"] < 20
    assert status["failed_starts"] == 0


def test_mpremote_can_copy_a_file_for_longer_than_the_watchdog_waits(lone, tmp_path):
    rig, module, site_file = lone
    (tmp_path / "data").write_bytes(data := os.urandom(3000))
    events = []
    rig.on_event = lambda _, kind, *__: events.append(kind)
    words = ["connect", module.cable.port, "cp", "data", ":", "+", "sleep", "6"]
    words += ["+", "cp", ":data", "back"]
    subprocess.run([sys.executable, "-m", "mpremote", *words], cwd=tmp_path, check=True)
    assert (tmp_path / "back").read_bytes() == data
    assert "crashed" not in events
    assert (module.head.pan.jerks, module.head.tilt.jerks) == (0, 0)
    assert answer("status", site_file, "--port", module.cable.port)["problem"] is None


def test_identify_nods_and_a_factory_reset_asks_first(lone):
    rig, module, site_file = lone
    port, tilts = module.cable.port, []
    refused = watchline("factory-reset", port, stdin=subprocess.DEVNULL)
    assert (refused.returncode, "--yes" in refused.stderr) == (2, True)
    assert watchline("factory-reset", port, "--yes").returncode == 0
    assert "provision" in answer("status", site_file, "--port", port, status=1)["problem"]
    rig.on_views = lambda _, rows, __: tilts.extend(row[4] for row in rows)
    assert watchline("identify", port).returncode == 0
    assert min(tilts) < -15 < 15 < max(tilts)


def test_a_lent_board_patrols_again_30_s_after_its_host_last_spoke(lone):
    rig, module, _ = lone
    with BoardPort(module.cable.port) as board:
        servos = board.ask({"do": "settings"})["servos"]
        board.stage(settings_file({"format": FILE_FORMAT, "servos": servos}))
        board.ask({"do": "jog_start"})
        rig.wait_for(lambda: False, 10)
        spoke_s = rig.now_s
        board.ask({"do": "jog", "to_ns": [servos[axis]["zero_ns"] for axis in ("pan", "tilt")]})
        until(lambda: not board.status()["lent"])
        assert rig.now_s - spoke_s >= 29.9  # the board's crystal may run fast
        assert until(lambda: board.status().get("report"))


def test_damaged_settings_give_a_safe_mode_that_provisioning_ends(lone):
    rig, module, site_file = lone
    code = "open('settings.cbor', 'w').close()"
    subprocess.run([sys.executable, "-m", "mpremote", "connect", module.cable.port, "exec", code])
    assert (
        "damaged" in answer("status", site_file, "--port", module.cable.port, status=1)["safe_mode"]
    )
    tilt_deg = module.head.tilt.angle_deg
    assert not rig.wait_for(lambda: module.head.tilt.angle_deg != tilt_deg, 5)
    answer("provision", site_file, "gate", module.cable.port)
    assert rig.wait_for(lambda: module.head.tilt.angle_deg != tilt_deg, 5)


def test_a_crash_loop_ends_in_safe_mode_with_its_cause_in_the_logs(tmp_path):
    aim = "        self._pan.turn_to(self._pan_ns, elapsed_ms)\n"
    source = altered_firmware(tmp_path, "watchline_board/gimbal.py", aim, aim + "        1 // 0\n")
    site_file = write_site(LONE, tmp_path)
    with flashed_rig(LONE, source) as rig:
        port = rig.ports["gate"]
        with suppress(WatchlineError):  # the loop may be over before the host first sees a patrol
            provision(site_file, LONE, "gate", port, ProvisionOptions())
        with BoardPort(port) as board:
            until(lambda: board.status()["fault"])
        logs = answer("logs", port)
        assert former_settings(port).camera == "gate"  # which provisioning it again begins with
    assert "crash loop" in logs["safe_mode"]
    assert "ZeroDivisionError" in logs["crashes"][-1]


def test_a_c3_gets_its_own_pins_and_a_replacement_board_takes_over(tmp_path):
    site = ring([9, 9, 9], speed=3.0)
    site_file = write_site(site, tmp_path)
    with flashed_rig(site) as rig:
        spare = rig.modules["c2"]
        with rig.lock:
            spare.chip, spare.head.pan.pin, spare.head.tilt.pin = ESP32C3, 4, 5
            spare.reset()
        for name in ("c0", "c1"):
            provision(site_file, site, name, rig.ports[name], ProvisionOptions("df"))
        rig.power("c1", False)
        done = provision(site_file, site, "c1", spare.cable.port, ProvisionOptions())
        assert (done.pins, done.trajectory, done.warnings) == ({"pan": 4, "tilt": 5}, "df", [])
        with BoardPort(rig.ports["c0"]) as board:  # only c2 is left for it to cover
            until(lambda: sum(board.status()["report"]["holds"]) == pytest.approx(135e3, rel=0.01))


def test_a_board_with_old_firmware_or_a_narrow_pan_is_refused_with_the_cure(tmp_path):
    site_file = write_site(site := bent_site(), tmp_path)
    with flashed_rig(LONE, firmware_without_tables(tmp_path)) as rig:
        port = rig.ports["gate"]
        with pytest.raises(WatchlineError, match=f"too old .* `watchline flash {port}`"):
            provision(site_file, site, "c0", port, ProvisionOptions())
        assert not site_file.with_suffix(".secrets.toml").exists()
        with BoardPort(port) as board:
            assert "camera" not in board.ask({"do": "settings"})
            for servos_of in (lent_servos, bench_servos):  # 2,000 µs for the whole turn
                assert servos_of(board, 360)["pan"]["ns_per_deg"] == round(2e6 / 360)
        provision(site_file, LONE, "gate", port, ProvisionOptions())
        with BoardPort(port) as board, pytest.raises(WatchlineError, match="servo turns 180°"):
            lent_servos(board, 360)


@pytest.mark.parametrize("is_usb", [True, False])
def test_a_lost_port_is_awaited_unless_its_name_may_be_another_terminal_by_then(
    is_usb, tmp_path, monkeypatch
):
    def gone(name):
        tried.append(name)
        raise WatchlineError("no such port")

    (near, far), tried = pty.openpty(), []
    (usb := tmp_path / "ttyUSB0").symlink_to(os.ttyname(far))
    with BoardPort(str(usb) if is_usb else os.ttyname(far)) as board:
        os.close(far)
        os.close(near)
        monkeypatch.setattr(ports, "_RETURN_S", 0.1)
        monkeypatch.setattr(ports, "open_serial", gone)
        with pytest.raises(WatchlineError, match="connection was lost"):
            board.status()
    assert bool(tried) == is_usb


def test_each_way_that_a_port_fails_has_its_own_message(lone, monkeypatch):
    _, module, site_file = lone
    with BoardPort(module.cable.port):
        assert "another program" in watchline("flash", module.cable.port).stderr
    assert "no such port" in watchline("flash", site_file.with_name("ttyUSB9")).stderr

    def refuse(*_, **__):
        raise serial.SerialException(13, "Permission denied")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(WatchlineError, match="dialout"):
        BoardPort(module.cable.port)


def test_a_board_with_no_micropython_is_told_which_image_to_fetch(lone, monkeypatch):
    from watchline.provisioning import flash, prompt

    rig, module, _ = lone
    rig.power("gate", False)
    monkeypatch.setattr(prompt, "_TRIES", 1)
    monkeypatch.setattr(prompt, "_TRY_S", 0.1)
    (error,) = flash.flash_all([module.cable.port], flash.Job({}), lambda *_: None).values()
    assert module.state is State.OFF
    assert "ESP32_GENERIC_C3 for an esp32c3" in str(error)
