"""What users stored with a release opens whole. Recordings are in recording/test_recordings.py."""

import cbor2

from rigging import flashed_rig
from support import ROOT
from watchline.config.agent import agent_configs
from watchline.config.revisions import history, recall
from watchline.config.secrets import site_key, wifi_login
from watchline.config.settings import site_id
from watchline.planning import plan
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.calibrations import read_calibrations
from watchline.site import load_site

STORED = ROOT / "tests" / "stored"
SITE_FILE = STORED / "site-1.toml"


def test_the_files_beside_a_site():
    assert site_key(SITE_FILE, create=False) == bytes(range(32))
    assert wifi_login(SITE_FILE) == ("yard", "not a secret")
    assert read_calibrations(SITE_FILE)["gate"].tilt_us_per_deg == -10.5
    (revision,) = history(SITE_FILE)
    assert revision.site_id == site_id(load_site(SITE_FILE))  # or boards would count as outdated
    assert recall(SITE_FILE, revision.site_id).length_m == 12


def test_a_site_still_gives_the_config_that_released_boards_have():
    """With another config hash, a new board would not share borders with its old neighbours."""
    stored = cbor2.loads((STORED / "settings-1.cbor").read_bytes()[:-4])
    site, config = load_site(SITE_FILE), stored["brief"]
    planned = plan(site, stored["trajectory"])
    assert agent_configs(site, planned, config["algorithm"], config["key"])["gate"] == config


def test_a_board_starts_from_its_settings_and_state():
    files = {f"{n}.cbor": (STORED / f"{n}-1.cbor").read_bytes() for n in ("settings", "state")}
    with flashed_rig(load_site(SITE_FILE), time_scale=1, files=files) as rig:
        rig.power("shed", False)
        with BoardPort(rig.ports["gate"]) as port:
            status = port.status()
    assert (status["camera"], status["fault"]) == ("gate", "")
    assert status["holds"] == [60_000]
