"""What users stored with a release opens whole. Recordings are in recording/test_recordings.py."""

import cbor2
import pytest

from rigging import flashed_rig, until
from support import ROOT
from watchline.config.agent import agent_configs
from watchline.config.broker import broker_at, remembered_folder
from watchline.config.revisions import history, recall, rollouts
from watchline.config.secrets import site_key, webhook_url, wifi_login
from watchline.config.settings import revision_for, site_id
from watchline.history.store import History
from watchline.planning import plan
from watchline.protocol.broker import Broker
from watchline.protocol.mqtt import MqttLink
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.calibrations import (
    keep_calibration,
    read_calibrations,
    read_head_calibrations,
)
from watchline.provisioning.head_units import HeadUnits
from watchline.recording import read_recording
from watchline.service.alarm import Alarm
from watchline.site import load_site
from watchline_core.typedefs import Report

STORED = ROOT / "tests" / "stored"
SITE_FILE = STORED / "site-1.toml"
BACKUP_FILE = STORED / "site-1-backup.toml"
BENT_FILE = STORED / "site-1-bends.toml"
PELCO_FILE = STORED / "site-1-pelco.toml"


def test_the_files_beside_a_site():
    assert site_key(SITE_FILE, create=False) == bytes(range(32))
    assert wifi_login(SITE_FILE) == ("yard", "not a secret")
    assert read_calibrations(SITE_FILE)["gate"].tilt_us_per_deg == -10.5
    (revision,) = history(SITE_FILE)
    assert revision.site_id == site_id(load_site(SITE_FILE))  # or boards would count as outdated
    assert recall(SITE_FILE, revision.site_id).length_m == 12


def test_a_remembered_broker_with_its_logins_and_a_history_with_a_rollback():
    broker = broker_at(None, site_file := STORED / "site-1-logins.toml")
    assert str(broker) == "mqtt://192.168.1.10:1883"
    assert remembered_folder(site_file).as_posix() == "/srv/yard/broker"
    users = [broker.login_for("stored", b"", camera)[0] for camera in (None, "gate", "shed")]
    assert users == ["host", "gate", "boards"]
    assert [each.restores for each in rollouts(site_file)] == [None, None, 1]


def test_what_the_service_keeps():
    history = History(site_file := STORED / "site-1-service.toml")
    lapses, (judged,), began_s = history.since(0)
    assert [(x.cause, x.cameras, x.ended) for x in lapses] == [
        ("silent", ["c1"], True),
        ("silent", ["c2"], False),
    ]
    assert (int(began_s), judged.until_s > lapses[0].until_s) == (1_798_147_938, True)
    all_clear = Alarm(20, 0, history.notes()["lapse alarm"]).update(30, [], 30)
    assert all_clear[:3] == ("restored", "silent", ["c2"])
    assert webhook_url(site_file) == "https://alerts.example/stored"
    assert read_recording(STORED / "recording-1-field.mcap").run["started"][:10] == "2026-12-24"


def test_a_calibration_keeps_the_pan_servo_that_it_was_made_for():
    assert [read_calibrations(f)["gate"].pan_range for f in (SITE_FILE, BENT_FILE)] == [180, 270]


def test_the_calibrations_of_heads():
    heads = read_head_calibrations(STORED / "site-2-heads.toml")
    assert heads["gate"].units == HeadUnits(212.5, 180, 52.5, -52.5)
    assert heads["gate"].space.endswith("/PositionGenericSpace")
    assert (heads["shed"].units, heads["shed"].turn_rate, heads["shed"].settle) == (None, 80, 0.25)
    assert (heads["dock"].head, heads["dock"].site_heading_deg) == ("pelco-d", 30)
    assert read_calibrations(STORED / "site-2-heads.toml")["tank"].tilt_us_per_deg == -10.5


def test_a_file_of_servos_is_written_as_the_releases_before_heads_read_it(tmp_path):
    site_file, written = tmp_path / "site.toml", tmp_path / "site.calibration.json"
    head = read_head_calibrations(STORED / "site-2-heads.toml")["dock"]
    keep_calibration(site_file, "gate", head)
    keep_calibration(site_file, "gate", read_calibrations(BENT_FILE)["gate"])
    assert written.read_bytes() == BENT_FILE.with_suffix(".calibration.json").read_bytes()


@pytest.mark.parametrize(
    ("site_file", "settings"),
    [
        (SITE_FILE, "settings-1"),
        (BENT_FILE, "settings-1-tables"),
        (BACKUP_FILE, "settings-1-backup"),
        (PELCO_FILE, "settings-1-pelco"),
    ],
)
def test_a_site_still_gives_the_revision_that_released_boards_have(site_file, settings):
    """With another config hash, a new board would not share borders with its old neighbours."""
    stored = cbor2.loads((STORED / f"{settings}.cbor").read_bytes()[:-4])
    site, config = load_site(site_file), stored["brief"]
    planned = plan(site, stored["trajectory"])
    config = agent_configs(site, planned, config["algorithm"], config["key"])["gate"]
    revision = revision_for(site, "gate", config, planned.trajectory)
    del revision["issued_s"]
    if "backup" not in stored["brief"]:
        del config["backup"]
    revision = cbor2.loads(cbor2.dumps(revision))
    assert revision == {key: stored[key] for key in revision}


@pytest.mark.parametrize(
    ("version", "boot", "last_sample"),
    [(1, 793639884, [360, 0, 50550]), (2, 415270948, [342, 0, 50280])],
)
def test_the_host_reads_a_report_as_each_release_seals_it(version, boot, last_sample):
    link, reports = MqttLink("stored", ["gate"], bytes(range(32)), Broker("127.0.0.1", 1)), {}
    link.on_report = reports.__setitem__
    link.take("watchline/stored/gate/telemetry", (STORED / f"telemetry-{version}.bin").read_bytes())
    report = reports["gate"]
    assert report.keys() == Report.__annotations__.keys() - {"head", "readings"}
    assert (report["boot"], report["count"], report["samples"][-3:]) == (boot, 30, last_sample)
    assert (report["holds"], report["period_ms"], report["sync"]) == ([60_000], 4007, True)
    assert report["health"]["site"] == "a8eba0de"


def test_the_host_reads_a_report_with_the_readings_of_a_head():
    link, reports = MqttLink("stored", ["gate"], bytes(range(32)), Broker("127.0.0.1", 1)), {}
    link.on_report = reports.__setitem__
    link.take("watchline/stored/gate/telemetry", (STORED / "telemetry-3.bin").read_bytes())
    report = reports["gate"]
    assert report.keys() == Report.__annotations__.keys()
    assert (report["count"], report["head"], report["health"]["site"]) == (30, 0, "488435af")
    assert report["readings"] == [457, 0, 3750, 295, 0, 3750, 136, 0, 3750]


def test_a_board_drives_a_pelco_head_by_its_stored_calibration():
    """The edge runs 10° left of its pan's zero, which is 2° from straight down, and turns left."""
    files = {"settings.cbor": (STORED / "settings-1-pelco.cbor").read_bytes()}
    with flashed_rig(load_site(PELCO_FILE), files=files) as rig:
        frames = rig.modules["gate"].head.frames
        assert rig.wait_for(lambda: sum(opcode == 0x4D for _, opcode, _ in frames) >= 2, 20)
    moves = [(opcode, data) for _, opcode, data in frames if opcode < 0x50]
    assert moves[:3] == [(0x4B, 1000), (0x4D, 550), (0x4D, 2050)]


def test_a_board_starts_from_its_settings_and_state():
    files = {f"{n}.cbor": (STORED / f"{n}-1.cbor").read_bytes() for n in ("settings", "state")}
    with flashed_rig(load_site(SITE_FILE), time_scale=1, files=files) as rig:
        rig.power("shed", False)
        with BoardPort(rig.ports["gate"]) as port:
            status = port.status()
    assert (status["camera"], status["fault"]) == ("gate", "")
    assert status["holds"] == [60_000]


def test_a_board_starts_from_settings_with_a_backup_and_tells_of_its_dead_links():
    files = {"settings.cbor": (STORED / "settings-1-backup.cbor").read_bytes()}
    with flashed_rig(load_site(BACKUP_FILE), time_scale=1, files=files) as rig:
        for name in ("shed", "store", "tank"):
            rig.power(name, False)
        with BoardPort(rig.ports["gate"]) as port:
            dead = until(lambda: [link for link in port.status()["links"] if link["dead"]])
            assert port.status()["backup"] == 424062315
    assert dead[0]["silent_ms"] >= 5000


def test_a_board_plays_its_stored_tables_as_far_as_the_hut_lets_it_see():
    """The line from the pole past the hut's corner at (6, 0) meets the path 9.30 m along it."""
    files = {"settings.cbor": (STORED / "settings-1-tables.cbor").read_bytes()}
    with flashed_rig(load_site(BENT_FILE), files=files) as rig:
        rig.power("shed", False)
        head, views = rig.modules["gate"].head, []
        view = head.view
        head.view = lambda: views.append(view()) or views[-1]
        rig.wait_for(lambda: False, 20)
    assert max(m for toward, m in views if toward == "shed") == pytest.approx(9.3, abs=0.1)
