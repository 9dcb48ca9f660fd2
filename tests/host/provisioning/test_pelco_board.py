"""One board and its Pelco-D head, by cable."""

import json

import pytest
from typer.testing import CliRunner

from rigging import flashed_rig
from support import ROOT, make_site, write_site
from watchline.cli import app
from watchline.config.features import too_old_for
from watchline.config.secrets import site_key
from watchline.io.errors import InputError, WatchlineError
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.calibrations import HeadCalibration, keep_calibration
from watchline.provisioning.fitness import bench_wiring, lent_wiring
from watchline.provisioning.head_units import HeadUnits
from watchline.provisioning.pelco import pelco_jogging
from watchline.provisioning.profiles import read_profile
from watchline.site import bearings, mount_of
from watchline.site.stops import stops_of

POINTS = {"gate": (0, 0), "end": (12, 0)}
KEYS = {"head": "pelco-d", "motion": "step", "dwell": 0.5, "fov": 30.0}
SITE = make_site(POINTS, [POINTS], ["gate"], **KEYS)
SERVO_SITE = make_site(POINTS, [POINTS], ["gate"])


def run(*words, status=0):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


@pytest.fixture(scope="module")
def rig():
    with flashed_rig(SITE, time_scale=10) as rig:
        yield rig


def test_a_head_that_does_not_answer_is_told_of_and_one_that_does_nods_and_stops(rig, tmp_path):
    module, port, site_file = rig.modules["gate"], rig.ports["gate"], write_site(SITE, tmp_path)
    head = module.head
    head.address = 2
    done = run("provision", site_file, "gate", port, "--json", status=1)
    said = json.loads(done.stdout)
    assert (said["head"], said["pins"]) == ("pelco-d", {"tx": 25, "rx": 26, "enable": 27})
    assert "does not answer at address 1 and 2400 baud" in said["head_problem"]
    found = json.loads(run("status", site_file, "--port", port, "--json", status=1).stdout)
    assert found["problem"] == said["head_problem"]
    with (
        BoardPort(port) as board,
        pelco_jogging(board, SITE, "gate") as jog,
    ):
        with pytest.raises(WatchlineError, match="does not answer"):
            jog.position()
        head.address = 1
        assert jog.go(350, 10, (0.5, 0.5), 5)
        # 120° at 300°/s, after its frame and its delay
        assert jog.go(110, 10, (0.5, 0.5), 5) == pytest.approx(0.4 + 0.029 + 0.05, abs=0.1)
        assert jog.go(110, -40, (0.5, 0.5), 1) is None
        assert jog.position() == (110, -15)
        head.dome.switched_on.add("command-gap")  # so the frame for the tilt is lost at first
        assert jog.go(100, 20, (0.5, 0.5), 10)
        head.dome.switched_on.clear()
    head.frames.clear()
    run("identify", port)
    tilts = [data for _, opcode, data in head.frames if opcode == 0x4D]
    assert any(abs(one - other) == 2000 for one in tilts for other in tilts)

    with BoardPort(port) as board:
        board.status()
        assert rig.wait_for(lambda: head.frames[-1][1], 10)
        board._serial.write(b"\x03")
        assert rig.wait_for(lambda: module.log.endswith(b">>> "), 30)
    with rig.lock:
        assert rig.head_now("gate").frames[-1][1:] == (0, 0)
    assert not module.last_crash


def test_a_board_gets_its_calibration_and_can_change_its_kind_of_head(rig, tmp_path):
    head, port, site_file = rig.modules["gate"].head, rig.ports["gate"], write_site(SITE, tmp_path)
    head.address = 1
    units = HeadUnits(200.0, -1.01, 88.0, -0.98)
    site_key(site_file)
    keep_calibration(site_file, "gate", HeadCalibration(head="pelco-d", units=units))
    said = " ".join(run("provision", site_file, "gate", port).stdout.split())
    assert "patrols as 'gate'" in said
    assert "It has its calibration" in said
    head.frames.clear()
    stops = [stop.tilt_deg for stop in stops_of(mount_of(SITE, "gate"), "end")]

    def tilts():
        return sorted({data / 100 for _, opcode, data in list(head.frames) if opcode == 0x4D})

    assert rig.wait_for(lambda: len(tilts()) == len(stops), 30)
    pan = rig.head_now("gate").angles_deg()[0] % 360
    aims = [units.angles_deg(pan, bearings.turn_deg(0, tilt)) for tilt in tilts()]
    assert aims[0][0] == pytest.approx(90, abs=0.03)  # the edge runs east
    assert [tilt for _, tilt in reversed(aims)] == pytest.approx(stops, abs=0.03)

    with BoardPort(port) as board:
        assert "heading_mdeg" not in bench_wiring(board, SITE.cameras["gate"])["pelco"]["units"]
        with pytest.raises(
            WatchlineError, match="drives a Pelco-D head, and the camera has servos"
        ):
            lent_wiring(board, SERVO_SITE.cameras["gate"])
    write_site(SERVO_SITE, tmp_path)
    said = json.loads(run("provision", site_file, "gate", port, "--json").stdout)
    assert (said["head"], said["calibrated"], said["head_problem"]) == ("servos", False, None)
    assert "made for another kind of head" in " ".join(said["warnings"])
    assert "it drove a Pelco-D head on pins 25, 26 and 27" in " ".join(said["warnings"])
    with BoardPort(port) as board, pytest.raises(WatchlineError, match="provisioned for servos"):
        pelco_jogging(board, SITE, "gate").__enter__()


def test_firmware_that_names_no_heads_is_too_old():
    revision = {"brief": {"edges": []}, "mount": {"head": {"stops": [b"12345678"]}}}
    assert too_old_for({"tables": 1}, revision) == "a Pelco-D head"
    assert too_old_for({"tables": 1, "heads": ["pelco-d"]}, revision) is None


def test_a_profile_with_no_pins_for_a_transceiver_serves_only_servos(tmp_path):
    text, path = (ROOT / "hardware/profiles/esp32.toml").read_text(), tmp_path / "mine.toml"
    path.write_text(text[: text.index("[rs485]")] + text[text.index("[image]") :])
    assert "servos" in read_profile(path).wiring(SERVO_SITE.cameras["gate"])
    with pytest.raises(InputError, match=r"no \[rs485\] table"):
        read_profile(path).wiring(SITE.cameras["gate"])
    path.write_text(text.replace("enable_pin = 27", ""))
    assert read_profile(path).pelco() == {"tx_pin": 25, "rx_pin": 26}
    for pin, fault in ((12, r"rs485\.rx_pin: pin 12 is not safe"), (25, "are the same")):
        path.write_text(text.replace("rx_pin = 26", f"rx_pin = {pin}"))
        with pytest.raises(InputError, match=fault):
            read_profile(path)
