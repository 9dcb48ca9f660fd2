"""A broker of the user's own, with its logins in the secrets file."""

import asyncio
import subprocess

import aiomqtt
import pytest

from rigging import fielded, until
from support import make_site, watchline, write_site
from watchline.config.access import generated_rights
from watchline.config.broker import broker_at
from watchline.config.secrets import secrets_file, site_key
from watchline.io.errors import InputError
from watchline.protocol.serial_port import BoardPort
from watchline.site import load_site

USER, PASSWORD = "caretaker", "sésame #4711"


@pytest.fixture
def site_file(tmp_path):
    points = {"gate": (0, 0), "shed": (6, 0)}
    path = write_site(make_site(points, [points], ["gate"], speed=3.0), tmp_path)
    site_key(path)
    with secrets_file(path).open("a", encoding="utf-8") as file:
        file.write(f'[broker]\nuser = "{USER}"\npassword = "{PASSWORD}"\n')
    return path


def give_boards(site_file, user, password, table="boards"):
    with secrets_file(site_file).open("a", encoding="utf-8") as file:
        file.write(f'[{table}]\nuser = "{user}"\npassword = "{password}"\n')


async def first_heard_from_a_board(port):
    """A board's login tries the patrol switch, and then a topic of its own."""
    async with (
        asyncio.timeout(20),
        aiomqtt.Client("127.0.0.1", port, username=USER, password=PASSWORD) as host,
        aiomqtt.Client("127.0.0.1", port, username="boards", password="board #4711") as board,
    ):
        await host.subscribe("watchline/#")
        for leaf in ("bridge/set", "command", "moving"):
            await board.publish(f"watchline/test/gate/{leaf}", b"OFF")
        return (await anext(host.messages)).topic.value


def test_host_and_board_log_in_and_the_board_says_when_it_is_refused(
    site_file, mosquitto, tmp_path
):
    give_boards(site_file, "boards", "board #4711")
    mosquitto.admit_only(USER, PASSWORD)
    add_user = ["mosquitto_passwd", "-b", tmp_path / "passwords", "boards", "board #4711"]
    subprocess.run(add_user, check=True)
    (tmp_path / "acl").write_text(watchline("broker", site_file, "--access-list").stdout)
    with (tmp_path / "login.conf").open("a") as file:
        file.write(f"acl_file {tmp_path / 'acl'}\n")
    mosquitto.start()
    assert asyncio.run(first_heard_from_a_board(mosquitto.port)) == "watchline/test/gate/moving"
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


@pytest.mark.parametrize("login", [None, (USER, "another"), ("another", PASSWORD)])
def test_no_board_gets_the_hosts_login_and_the_host_needs_no_other(login, site_file):
    if login:
        give_boards(site_file, *login, table="boards.gate")
    broker = broker_at("mqtt://127.0.0.1", site_file)
    assert broker.login_for("test", b"", None) == (USER, PASSWORD)
    with pytest.raises(InputError, match=r"under \[boards\]"):
        broker.login_for("test", b"", "gate")


def test_home_assistant_may_read_alerts_and_the_sites_own_device(site_file):
    rights = generated_rights(load_site(site_file))["home-assistant"]
    assert {f"read watchline/test/{leaf}" for leaf in ("alerts", "service", "bridge/site")} < {
        *rights
    }
