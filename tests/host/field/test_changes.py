"""A fleet's cameras and name change, and the user follows the printed steps to the letter."""

import asyncio
import json
import os
import pty
import re
import shlex
import subprocess
import sys

import pytest

from rigging import answer, flashed_rig, until
from support import make_site, watchline, write_site
from watchline.config.renames import renames, require_own_names
from watchline.config.revisions import history
from watchline.config.secrets import secrets_file
from watchline.field.changes import site_changes
from watchline.field.fleet import fleet_of
from watchline.io.errors import InputError
from watchline.protocol.keys import broker_user
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.calibrations import Calibration, keep_calibration, read_calibrations

PLACES = (0, 0), (12, 0)
NEW_NAME = "-bob's gate"
MEASURED = Calibration(heading_deg=81, pan_us_per_deg=11, tilt_zero_us=1480, tilt_us_per_deg=11)


def line(points, cameras=None):
    return make_site(dict(zip(points, PLACES, strict=True)), [points], cameras)


class Operator:
    """`boards` are the rig's names for the boards that the operator plugs in, by camera."""

    def __init__(self, rig, mosquitto, folder):
        self.rig, self.mosquitto, self.folder = rig, mosquitto, folder
        self.boards = {"gate": "gate", NEW_NAME: "gate", "shed": "shed", None: "shed"}
        self.site_file = write_site(line(["gate", "shed"], ["gate"]), folder)

    def edit(self, points, cameras=None, **keys):
        self.site_file.write_text(json.dumps(line(points, cameras).to_dict() | keys))

    def deploy(self, *options, status=0):
        return answer("deploy", self.site_file, *options, status=status)

    def follow(self, steps):
        """Returns the result of the last deployment among them."""
        result = None
        for program, *words in (shlex.split(s["command"]) for s in steps if s["command"]):
            if program == "mosquitto":
                self.mosquitto.process.terminate()  # so that it saves what it retains
                self.mosquitto.process.wait()
                self.mosquitto.start()
            elif words[0] == "deploy":
                result = answer(*words)
            else:
                camera = next((word for word in words if word in self.boards), None)
                port = self.rig.ports[self.boards[camera]]
                words = [port if word == "PORT" else word for word in words]
                done = watchline(*words, *["--yes"] * (words[0] == "factory-reset"))
                assert done.returncode == 0, done.stderr
        return result

    def retained(self):
        """The levels above the leaf, of all that the broker keeps."""

        async def work():
            roots, fleet = set(), fleet_of(self.site_file, None)
            async with asyncio.timeout(20), fleet.link.new_client() as client:
                await client.subscribe("watchline/#")
                await client.publish(end := f"watchline/{fleet.name}/end")
                while (message := await anext(client.messages)).topic.value != end:
                    if message.retain:
                        roots.add(message.topic.value.rpartition("/")[0])
            return roots

        return asyncio.run(work())


@pytest.fixture
def operator(tmp_path, mosquitto):
    """Only `gate` is a camera yet. No command after `broker` is told the broker's URL."""
    (folder := tmp_path / "my site").mkdir()
    with flashed_rig(line(["gate", "shed"]), time_scale=2) as rig:
        operator = Operator(rig, mosquitto, folder)
        mosquitto.configure(operator.site_file)
        mosquitto.start()
        with secrets_file(operator.site_file).open("a") as file:
            file.write('[wifi]\nssid = "yard"\npassword = "not a secret"\n')
        done = answer(
            "provision", operator.site_file, "gate", rig.ports["gate"], "--trajectory", "df"
        )
        assert done["broker"] == mosquitto.url
        yield operator


def test_a_camera_is_added_renamed_and_removed_and_the_site_renamed(operator):
    site_file, both = operator.site_file, ["gate", "shed"]
    operator.edit(both)
    added = operator.deploy(status=1)
    assert added["cameras"] == {"gate": "switched", "shed": "not provisioned"}
    assert added["notes"] == []
    assert "watchline serve" in added["steps"][-1]["text"]
    after = operator.follow(added["steps"])
    assert (after["cameras"], after["steps"]) == (dict.fromkeys(both, "unchanged"), [])

    keep_calibration(site_file, "gate", MEASURED)
    operator.edit(both := [NEW_NAME, "shed"])
    renamed = operator.deploy(status=1)
    assert renamed["changes"] == [f"camera gate is renamed {NEW_NAME}"]
    assert renamed["cameras"] == {NEW_NAME: "not provisioned", "shed": "switched"}
    assert operator.follow(renamed["steps"])["cameras"] == dict.fromkeys(both, "unchanged")
    assert read_calibrations(site_file) == {NEW_NAME: MEASURED}
    with BoardPort(operator.rig.ports["gate"]) as board:
        assert board.ask({"do": "settings"})["servos"]["pan"]["heading_mdeg"] == 81_000
    assert operator.retained() == {"watchline/test/-bob%27s%20gate", "watchline/test/shed"}

    operator.edit(both, name="depot")
    status = watchline("status", site_file, "--json")
    assert json.loads(status.stdout)["cameras"]["shed"]["online"]
    assert "still call the site 'test'" in status.stderr
    moved = operator.deploy(status=1)
    assert moved["cameras"] == dict.fromkeys(both, "not provisioned")
    operator.follow(moved["steps"][:3])  # the broker, its restart, and the first board
    assert (
        "camera 'shed' cannot be reached" in watchline("resume", "--", site_file, NEW_NAME).stderr
    )
    assert operator.follow(moved["steps"][3:])["cameras"] == dict.fromkeys(both, "unchanged")
    assert history(site_file)[-1].trajectory == "df"

    operator.edit(both, [NEW_NAME], name="depot")
    removed = operator.deploy()
    assert removed["steps"][0]["command"] == "watchline factory-reset PORT"
    assert operator.follow(removed["steps"])["steps"] == []
    assert operator.retained() == {"watchline/depot/-bob%27s%20gate"}


def test_rollbacks_a_slow_reader_a_new_key_and_a_fleet_that_is_off(operator):
    site_file, port, ids = operator.site_file, operator.rig.ports["gate"], []
    for dead_after in (20, 30):
        operator.edit(["gate", "shed"], ["gate"], dead_after=dead_after)
        ids.append(operator.deploy()["revision"])
    first = answer("revisions", site_file)["revisions"][0]["revision"]
    assert [operator.deploy("--rollback")["revision"] for _ in range(2)] == [ids[0], first]
    assert "no earlier revision" in operator.deploy("--rollback", status=1)["error"]
    done = answer("provision", site_file, "gate", port)
    assert (done["revision"], "rolled back" in done["warnings"][0]) == (first, True)

    def hosts_connected():
        log = (operator.folder.parent / "mosquitto.log").read_text()
        hosts = re.findall(rf" as (\S+) .*u'{broker_user('test', None)}'", log)
        assert hosts
        return [host for host in hosts if f"Client {host} " not in log]

    near, far = pty.openpty()
    command = [sys.executable, "-m", "watchline", "deploy", site_file, "--to", "2"]
    with subprocess.Popen(command, stdin=far, stdout=subprocess.PIPE, text=True) as process:
        try:
            next(text for text in process.stdout if text.startswith("Dynamic"))
            until(lambda: not hosts_connected(), 3)  # sooner than the broker would drop one
        finally:
            os.write(near, b"y\n")
        assert "gate: switched" in process.stdout.read()
    os.close(near)
    os.close(far)
    listing = watchline("revisions", site_file).stdout.splitlines()
    assert (listing[-2].split()[1], listing[-2].endswith("back to 2")) == (ids[0], True)

    steps = answer("rekey", site_file, "--yes")["steps"]
    operator.follow(steps[:-2])  # all but the board
    before = answer("revisions", site_file)
    locked_out = operator.deploy(status=1)
    assert locked_out["cameras"] == {"gate": "offline"}
    assert "No board answered" in locked_out["notes"][0]
    assert answer("revisions", site_file) == before
    operator.follow(steps[-2:])
    assert operator.deploy()["cameras"] == {"gate": "switched"}


def test_a_camera_is_renamed_only_where_another_takes_its_mount(tmp_path):
    old = line(["gate", "shed"])
    assert renames(old, line(["north", "south"])) == {"north": "gate", "south": "shed"}
    elsewhere = make_site({"north": (0, 3), "shed": (12, 0)}, [["north", "shed"]])
    assert "camera gate is removed" in site_changes(old, elsewhere)
    for names in (["shed", "gate"], ["north", "gate"]):
        with pytest.raises(InputError, match="Rename in two steps"):
            require_own_names(tmp_path, old, line(names))
