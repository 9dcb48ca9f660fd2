"""Rigs and brokers for tests."""

import asyncio
import getpass
import json
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from support import ROOT, make_site, micropython, missing, watchline
from watchline.config.broker import broker_at
from watchline.config.firmware import build_firmware, firmware_source
from watchline.config.revisions import remember
from watchline.config.secrets import site_key
from watchline.planning import plan
from watchline.rig.metering import metered
from watchline.rig.rig import Rig
from watchline.rig.runner import Options, running_rig
from watchline.rig.sandbox import Sandbox
from watchline.scenario.conditions import Scenario
from watchline.scenario.run import recorded_run
from watchline.site import load_site, site_from_dict


def bent_site(motion="sweep"):
    """A quick ring with bends and a hut. c0 pans 360° and c3 150°, and only c2 has no pole."""
    return site_from_dict(
        {
            "format": 1,
            "name": "test",
            "paths": [["c0", [4, -2], [8, -1.5], "c1", [13, 5], "c2", "c3", [-2, 4], "c0"]],
            "points": {"c0": [0, 0], "c1": [12, 0], "c2": [11, 10], "c3": [0, 9]},
            "defaults": {"height": 5.0, "fov": 36.0, "dwell": 0.4, "motion": motion},
            "cameras": {
                "c0": {"pole": [1.5, 1.5], "pan_range": 360.0},
                "c1": {"pole": [14, -1]},
                "c2": {},
                "c3": {"pole": [-2, 11], "pan_range": 150.0},
            },
            "obstacles": {"hut": [[7, 0], [9, 0], [9, 2], [7, 2]]},
        }
    )


def until(condition, timeout_s=60):
    """Poll until a condition gives something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return found


def answer(*arguments, status=0):
    """A command's JSON. `status` None takes any but that of bad input."""
    done = watchline(*arguments, "--json")
    assert done.returncode in ((0, 1) if status is None else (status,)), done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return json.loads(done.stdout)


def copied_firmware(folder):
    """A copy of the firmware's source, core included."""
    import watchline_core

    source = shutil.copytree(firmware_source(), folder / "firmware")
    shutil.copytree(watchline_core.__path__[0], source / "watchline_core")
    return source


def altered_firmware(folder, module, old, new):
    """Such a copy, with one piece of a module replaced."""
    source = copied_firmware(folder)
    text = (source / module).read_text()
    assert text.count(old) == 1
    (source / module).write_text(text.replace(old, new))
    return source


def firmware_without_tables(folder):
    """Like that of the first release, it says that it knows no tables and raises on meeting one."""
    last = "def look_up("
    return altered_firmware(
        folder, "watchline_core/table.py", last, f"VERSION, columns = 0, None\n{last}"
    )


def first_release(folder):
    """The source of the first release's firmware, from the repository's history."""
    command = ["git", "-C", ROOT, "archive", "b9a2f11", "firmware", "shared"]
    done = shutil.which("git") and subprocess.run(command, capture_output=True)
    if not done or done.returncode:
        pytest.skip("the first release is not in this copy's history")
    subprocess.run(["tar", "-x", "-C", folder], input=done.stdout, check=True)
    shutil.move(folder / "shared" / "watchline_core", folder / "firmware")
    return folder / "firmware"


def overhear(module):
    """All that a board prints from now on."""
    printed, carry = bytearray(), module.cable.print
    module.cable.print = lambda data: printed.extend(data) or carry(data)
    return printed


def survey(running, command=None):
    """Ask each board of a running rig by MQTT: for its status, as a dashboard does, if not told."""
    link, loop = running.link.link, running.link.loop
    asks = (link.ask(name, command or {"do": "status"}, 20) for name in link.cameras)
    return [reply.result() for reply in [asyncio.run_coroutine_threadsafe(a, loop) for a in asks]]


@contextmanager
def chip_rig(site, chip, folder, firmware=None, trajectory=None, **conditions):
    """What `rig` runs, with this `--chip` or none. Gives the rig with its link, and its run."""
    micropython()
    about = site, plan(site, trajectory), Scenario(**conditions), bytes(32), folder / "run.mcap"
    with (
        recorded_run("rig", *about) as run,
        running_rig(run, Options(100, firmware=firmware, chip=chip)) as running,
    ):
        yield running, run


@contextmanager
def scripted_rig(script, boards=1, firmware=False, chip=None):
    """Boards whose main.py is this script. With `firmware`, that is in the folder /a."""
    micropython()
    points = {f"c{number}": (5 * number, 0) for number in range(boards + 1)}
    site = make_site(points, [points], list(points)[:-1])
    with Sandbox(metered=bool(chip)) as sandbox:
        (files := sandbox.folder / "files").mkdir()
        if firmware:
            build_firmware(files)
        (files / "main.py").write_bytes(metered(script.encode()) if chip else script.encode())
        rig = Rig(site, files, Scenario(), sandbox)
        for module in rig.modules.values():
            module.chip = chip or module.chip
        with rig:
            rig.time_scale = 50
            yield rig


@contextmanager
def flashed_rig(site, source=None, time_scale=10, files=None):
    """Boards that have the firmware, and no settings but these `files`."""
    micropython()
    with Sandbox() as sandbox:
        build_firmware(sandbox.folder / "files", source)
        for name, data in (files or {}).items():
            (sandbox.folder / "files" / name).write_bytes(data)
        with Rig(site, sandbox.folder / "files", Scenario(), sandbox) as rig:
            rig.time_scale = time_scale
            yield rig


@contextmanager
def separate_rig(site_file, *options):
    """`watchline rig` in a process of its own. Gives its ports file."""
    micropython()
    ports_file = site_file.with_name("ports.json")
    command = [sys.executable, "-m", "watchline", "rig", site_file, "--ports", ports_file]
    process = subprocess.Popen([*command, *map(str, options)], stdout=subprocess.DEVNULL)
    try:
        until(ports_file.exists)
        yield ports_file
    finally:
        process.kill()
        process.wait()


class Mosquitto:
    """A real broker on loopback, open to all unless `configure` or `admit_only` is called."""

    def __init__(self, folder):
        self._program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
        if not self._program:
            missing("Mosquitto")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None
        self._folder = folder
        self._configuration = folder / "open.conf"
        self._configuration.write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 20000\n"
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def configure(self, site_file, *options):
        made = answer(
            "broker", site_file, "-o", self._folder / "broker", "--port", self.port, *options
        )
        self._configuration, self.url = made["configuration"], made["url"]

    def admit_only(self, user, password):
        """From its next start, as a broker that Watchline did not set up."""
        program = shutil.which("mosquitto_passwd") or missing("mosquitto_passwd")
        passwords = self._folder / "passwords"
        passwords.unlink(missing_ok=True)
        subprocess.run([program, "-c", "-b", passwords, user, password], check=True)
        self._configuration = self._folder / "login.conf"
        self._configuration.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n"
            f"allow_anonymous false\npassword_file {passwords}\n"
        )

    def start(self):
        with (self._folder / "mosquitto.log").open("a") as log:
            self.process = subprocess.Popen([self._program, "-c", self._configuration], stderr=log)
        until(self._is_listening, 10)

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@contextmanager
def fielded(site_file, url, trajectory=None, time_scale=4, firmware=None):
    """What `rig --broker` runs, once it is steady. Gives the rig and its run."""
    micropython()
    site = load_site(site_file)
    planned, key = plan(site, trajectory), site_key(site_file)
    remember(site_file, site, planned.trajectory, "relaxed")
    options = Options(time_scale, broker_at(url, site_file), firmware=firmware)
    with (
        recorded_run("rig", site, planned, Scenario(), key, site_file.with_name("rig.mcap")) as run,
        running_rig(run, options) as running,
    ):
        rig = running.rig
        assert rig.wait_for(lambda: run.telemetry.settled_from_s() < rig.now_s - 4, 90)
        yield rig, run
