"""A broker of the user's own, with one `[broker]` login in the secrets file."""

import pytest

from rigging import fielded, until
from support import make_site, watchline, write_site
from watchline.config.secrets import secrets_file, site_key
from watchline.protocol.serial_port import BoardPort

USER, PASSWORD = "caretaker", "sésame #4711"


@pytest.fixture
def site_file(tmp_path):
    points = {"gate": (0, 0), "shed": (6, 0)}
    path = write_site(make_site(points, [points], ["gate"], speed=3.0), tmp_path)
    site_key(path)
    with secrets_file(path).open("a", encoding="utf-8") as file:
        file.write(f'[broker]\nuser = "{USER}"\npassword = "{PASSWORD}"\n')
    return path


def test_host_and_board_log_in_and_the_board_says_when_it_is_refused(site_file, mosquitto):
    mosquitto.admit_only(USER, PASSWORD)
    mosquitto.start()
    with (
        fielded(site_file, mosquitto.url, "df", time_scale=10) as (rig, run),
        BoardPort(rig.ports["gate"]) as board,
    ):
        assert board.status()["health"]["broker"] == "connected"
        assert list(run.telemetry.reports) == ["gate"]
        mosquitto.stop()
        mosquitto.admit_only(USER, "another")
        mosquitto.start()
        until(lambda: "refused by the broker" in board.status()["health"]["broker"], 20)
        said = [board.status(), board.ask({"do": "settings"}), bytes(rig.modules["gate"].log)]
    assert "#4711" not in repr(said)
    assert "Traceback" not in repr(said)


def test_a_wrong_password_is_a_plain_error_that_does_not_show_it(site_file, mosquitto):
    mosquitto.admit_only(USER, "another")
    mosquitto.start()
    done = watchline("status", site_file, "--broker", mosquitto.url, "--json")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.startswith(f"error: {mosquitto.url}: cannot connect")
    assert "not authorized" in line.lower()
    assert "#4711" not in done.stdout + done.stderr
