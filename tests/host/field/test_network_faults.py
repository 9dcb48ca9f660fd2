"""`status` and `logs` say why a board is off the network, by cable and through the broker."""

import json
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from rigging import altered_firmware, first_release, flashed_rig, until
from support import make_site, write_site
from watchline.cli import app
from watchline.config.agent import agent_configs
from watchline.config.broker import broker_at
from watchline.config.secrets import site_key
from watchline.config.settings import Network, revision_for, settings_for
from watchline.field import fleet
from watchline.field.certificates import Authority
from watchline.field.network_faults import broker_fault, wifi_fault
from watchline.io.errors import InputError, WatchlineError
from watchline.planning import plan
from watchline.protocol.keys import radio_key
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.rig.board import kinds

LONE = make_site({"gate": (0, 0), "end": (0, 6)}, [["gate", "end"]], ["gate"], speed=3.0)
PASSWORD = "sesame 4711"
CRASH = "Traceback (most recent call last):\nZeroDivisionError: divide by zero"


class Lone:
    """One board on the rig, and the commands that a user would run beside it."""

    def __init__(self, rig, site_file):
        self.rig, self.site_file, self.port = rig, site_file, rig.ports["gate"]

    def provision(self, url):
        key = site_key(self.site_file)
        config = agent_configs(LONE, plan(LONE, "df"), "relaxed", radio_key(key))["gate"]
        network = url and Network("yard", PASSWORD, broker_at(url, self.site_file))
        settings = settings_for(
            LONE, "gate", revision_for(LONE, "gate", config, "df"), key, network
        )
        with BoardPort(self.port) as board:
            board.provision(settings)

    def run(self, *words):
        done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert PASSWORD not in done.output
        return done.stdout

    def by_cable(self):
        return json.loads(self.run("status", self.site_file, "--port", self.port, "--json"))

    def becomes(self, wifi, broker):
        def check():
            network = self.by_cable()["network"]
            print(network)
            is_so = (network["wifi"]["state"], network["broker"]["state"]) == (wifi, broker)
            return is_so and network

        return until(check, 40)


@contextmanager
def lone_board(folder, source=None):
    site_key(site_file := write_site(LONE, folder))
    files = {"crashes.cbor": settings_file({"format": 1, "crashes": [CRASH]})}
    with flashed_rig(LONE, source, time_scale=15, files=files) as rig:
        yield Lone(rig, site_file)


def test_each_step_of_the_way_onto_the_network_is_named(tmp_path, mosquitto):
    with lone_board(tmp_path) as lone:
        assert lone.by_cable()["network"] is None
        lone.provision(None)
        assert "--wifi" in lone.becomes("none given", "none given")["wifi"]["cure"]

        lone.rig.set_access_point(0)
        lone.provision(mosquitto.url)
        assert lone.by_cable()["network"]["wifi"]["state"] == "not found"  # it waits for a verdict
        said = lone.run("status", lone.site_file, "--port", lone.port)
        assert "Wi-Fi 'yard': The network was not found. Check its name" in said
        lone.rig.set_access_point(1, kinds.NO_ADDRESSES)  # the driver still says "not found"
        lone.becomes("no address", "no wifi")
        lone.rig.set_access_point(1, kinds.OTHER_PASSWORD)
        lone.becomes("wrong password", "no wifi")
        assert "The network refused its password." in lone.run("logs", lone.port)
        lone.rig.set_access_point(1)
        assert lone.becomes("connected", "refused")["broker"]["name"] == mosquitto.url

        plain_url, plain_configuration = mosquitto.url, mosquitto._configuration
        mosquitto.configure(lone.site_file, "--tls", "127.0.0.1")
        tls_configuration, mosquitto._configuration = mosquitto._configuration, plain_configuration
        mosquitto.admit_only("somebody", "else")
        mosquitto.start()
        lone.becomes("connected", "login refused")
        lone.provision(mosquitto.url)
        assert "not speak TLS" in lone.becomes("connected", "wrong scheme")["broker"]["text"]

        mosquitto.stop()
        for name, data in zip(("crt", "key"), Authority(bytes(32)).issue("127.0.0.1"), strict=True):
            (tmp_path / "broker" / f"broker.{name}").write_bytes(data)
        mosquitto._configuration = tls_configuration
        mosquitto.start()
        assert "authority" in lone.becomes("connected", "certificate")["broker"]["text"]
        lone.provision(plain_url)
        assert "port speaks TLS" in lone.becomes("connected", "wrong scheme")["broker"]["text"]


def test_logs_come_through_the_broker_and_a_fault_there_shows_in_status(
    tmp_path, mosquitto, monkeypatch
):
    # Mosquitto grants every subscription, so this board takes one for refused once it reconnects.
    granted = "if code == _FAILURE]"
    source = altered_firmware(
        tmp_path, "watchline_board/mqtt.py", granted, 'if self.lost and t.endswith(b"revision")]'
    )
    mosquitto.start()
    with lone_board(tmp_path, source) as lone:
        ask = "logs", lone.site_file, "gate", "--broker", mosquitto.url
        lone.provision(mosquitto.url)
        lone.becomes("connected", "connected")
        lone.rig.time_scale = 4
        logs = json.loads(lone.run(*ask, "--json"))
        assert (logs["crashes"], logs["last_reset"]) == ([CRASH], "power")
        assert [each["last_loss"] for each in logs["network"].values()] == [None, None]
        assert logs == json.loads(lone.run("logs", lone.port, "--json"))

        lone.rig.time_scale, began_s = 15, lone.rig.now_s
        lone.rig.set_access_point(6)
        lone.becomes("connected", "may not subscribe")
        lone.rig.time_scale = 4
        wifi, broker = json.loads(lone.run(*ask, "--json"))["network"].values()
        assert (wifi["last_loss"]["state"], broker["last_loss"]["state"]) == (
            "no signal",
            "no wifi",
        )
        assert 2 < wifi["last_loss"]["ago_s"] <= lone.rig.now_s - began_s + 1
        assert "s ago. The access point went silent" in lone.run(*ask[:3])
        assert "Camera 'gate': It may not subscribe" in lone.run("status", lone.site_file)

        monkeypatch.setattr(fleet.MqttLink, "send", nothing_arrives)
        monkeypatch.setattr(fleet, "PATIENCE_S", 1.0)
        gate = json.loads(lone.run("status", lone.site_file, "--json"))["cameras"]["gate"]
        assert (gate["online"], gate["broker_fault"]["state"]) == (False, "may not subscribe")
        lone.rig.power("gate", False)
        with pytest.raises(WatchlineError, match=r"does not answer\. It is off.*by cable"):
            lone.run(*ask)


async def nothing_arrives(*_):
    return True


def test_released_firmware_gives_the_best_answer_that_it_can(tmp_path, mosquitto):
    with lone_board(tmp_path, first_release(tmp_path)) as lone:
        lone.rig.set_access_point(0)
        lone.provision(mosquitto.url)
        assert "watchline flash" in lone.becomes("not joined", "no wifi")["wifi"]["cure"]
        lone.rig.set_access_point(1)
        lone.becomes("unknown", "refused")
        mosquitto.start()
        lone.becomes("connected", "connected")
        assert CRASH in lone.run("logs", lone.port)
        lone.rig.time_scale = 4
        with pytest.raises(WatchlineError, match=r"run `watchline update`.*last reset: power"):
            lone.run("logs", lone.site_file, "gate", "--broker", mosquitto.url)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "`watchline logs SITE CAMERA`"),
        (("gate", "--follow"), "--follow needs the cable"),
    ],
)
def test_logs_names_a_wrong_use(words, cause, tmp_path):
    done = CliRunner().invoke(app, ["logs", str(write_site(LONE, tmp_path)), *words])
    assert isinstance(done.exception, InputError)
    assert cause in str(done.exception)


@pytest.mark.parametrize(
    ("fault", "state"),
    [
        (202, "wrong password"),
        (204, "wrong password"),
        (210, "wrong security"),
        (203, "turned away"),
        ("[Errno 104] ECONNRESET", "closed"),
        ("[Errno 118] EHOSTUNREACH", "unreachable"),
        ("no answer", "unreachable"),
        ("(-29312, 'MBEDTLS_ERR_SSL_CONN_EOF')", "closed"),
        ("(-30592, 'MBEDTLS_ERR_SSL_FATAL_ALERT_MESSAGE')", "tls"),
        ("[Errno 12] ENOMEM", "no memory"),
        ("ValueError('not MQTT',)", "not mqtt"),
        ("ValueError('\\nThe certificate validity starts in the future\\n',)", "certificate"),
        ("[Errno 5] EIO", "failed"),
    ],
)
def test_what_only_a_chip_says_has_words_and_a_cure(fault, state):
    found = wifi_fault(fault) if isinstance(fault, int) else broker_fault(fault)
    assert (found.state, bool(found.cure)) == (state, True)
