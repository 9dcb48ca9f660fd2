"""Provisioning a board that has settings, or one that replaces it. No broker runs."""

import json
import re
import shutil

import cbor2
import pytest

from rigging import answer, first_release
from support import ROOT, make_site, micropython, watchline, write_site
from watchline.config.broker import remembered_url
from watchline.config.firmware import build_firmware
from watchline.config.secrets import secrets_file
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.prompt import prompt_on
from watchline.rig.rig import Rig
from watchline.rig.sandbox import Sandbox
from watchline.scenario.conditions import Scenario

LONE = make_site({"gate": (0, 0), "end": (0, 12)}, [["gate", "end"]], ["gate"], speed=3.0)
URL = "mqtt://127.0.0.1:1"
HOST_LOGIN = '[broker]\nuser = "host"\npassword = "one"\n'


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    """A board that runs the first release, with today's firmware in its spare slot."""
    micropython()
    folder = tmp_path_factory.mktemp("firmware")
    with Sandbox() as sandbox:
        build_firmware(files := sandbox.folder / "files", first_release(folder))
        build_firmware(folder / "new")
        shutil.move(folder / "new" / "a", files / "b")
        with Rig(LONE, files, Scenario(), sandbox) as rig:
            rig.time_scale = 2
            rig.set_access_point(0)  # so that it never tries the broker
            yield rig.ports["gate"]


@pytest.fixture
def site_file(port, tmp_path):
    """The board is its camera, on a broker, by the options in the manual."""
    path = write_site(LONE, tmp_path)
    reset(port)
    manual = (ROOT / "docs" / "field.md").read_text()
    options = (
        "--broker",
        URL,
        *re.search(r"^watchline provision .*USB0(.*)", manual, re.M)[1].split(),
    )
    done = watchline("provision", path, "gate", port, *options, input="sésame\n")
    assert done.returncode == 0, done.stderr
    return path


def reset(port):
    with BoardPort(port) as board:
        board.ask({"do": "factory_reset"})
        assert "camera" not in board.ask({"do": "settings"})


def at_prompt(port, expression):
    with prompt_on(port) as prompt:
        value = prompt.value(expression)
        prompt.restart()
    return value


def stored(port):
    return cbor2.loads(at_prompt(port, "text('/settings.cbor')")[:-4])


def add_secrets(site_file, text):
    with secrets_file(site_file).open("a") as file:
        file.write(text)


def test_a_board_keeps_its_network_unless_asked_and_its_replacement_gets_the_sites(site_file, port):
    def provision(*options):
        return answer("provision", site_file, "gate", port, *options)

    before = stored(port)
    assert (before["wifi"]["password"], remembered_url(site_file)) == ("sésame", URL)
    again, after = provision(), stored(port)
    assert (again["warnings"], "sésame" in json.dumps(again, ensure_ascii=False)) == ([], False)
    assert [after[key] for key in ("broker", "wifi", "channel")] == [
        before["broker"],
        before["wifi"],
        6,
    ]
    provision("--no-broker")
    after = stored(port)
    assert (after["broker"], after["wifi"], after["channel"]) == (None, None, 6)

    reset(port)
    (warning,) = provision()["warnings"]
    assert f"no Wi-Fi login is at hand, so it patrols but does not report to {URL}" in warning
    reset(port)
    add_secrets(site_file, '[wifi]\nssid = "barn"\npassword = "hay"\n')
    replaced = provision()
    assert (replaced["broker"], replaced["wifi"]) == (URL, "barn")


def test_a_board_is_a_sign_of_a_lost_key_and_never_gets_the_hosts_login(site_file, port, tmp_path):
    (elsewhere := tmp_path / "laptop").mkdir()
    done = watchline("provision", write_site(LONE, elsewhere), "gate", port)
    assert (done.returncode, f"the board on {port} is camera 'gate'" in done.stderr) == (2, True)
    assert [path.name for path in elsewhere.iterdir()] == ["site.json"]

    add_secrets(site_file, HOST_LOGIN)
    done = watchline("provision", site_file, "gate", port)
    assert (done.returncode, "write watchline/test/gate/telemetry" in done.stderr) == (2, True)
    add_secrets(site_file, '[boards]\nuser = "boards"\npassword = "two"\n')
    answer("provision", site_file, "gate", port)
    login = stored(port)["broker"]
    assert (login["user"], login["password"]) == (b"boards", b"two")


def test_settings_are_checked_against_the_firmware_that_a_trial_goes_back_to(site_file, port):
    site_file.write_text(json.dumps(LONE.to_dict() | {"defaults": {"dwell": 0.5}}))
    at_prompt(port, "[(file.write('ab'), file.close()) for file in [open('/slot', 'w')]]")
    with BoardPort(port) as board:
        assert board.status()["tables"]
    done = watchline("provision", site_file, "gate", port)
    assert (done.returncode, "too old" in done.stderr) == (1, True)
    with BoardPort(port) as board:
        assert (board.status()["camera"], board.status()["fault"]) == ("gate", "")
