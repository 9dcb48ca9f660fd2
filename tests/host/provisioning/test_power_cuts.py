import ast
import hashlib
import os
import subprocess
from contextlib import suppress
from itertools import count

import pytest

from rigging import flashed_rig
from support import ROOT, micropython, ring
from watchline.config.agent import agent_configs
from watchline.config.firmware import script_files, slot_files
from watchline.config.settings import revision_for, settings_for
from watchline.io.errors import WatchlineError
from watchline.planning import plan
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.provisioning.install import install
from watchline.provisioning.prompt import Prompt
from watchline.rig.module import State

# WATCHLINE_WHOLE=1 installs every file. That takes minutes, and adds only more of the same writes.
FILES = None if os.environ.get("WATCHLINE_WHOLE") else 3


class PowerCut(Exception):
    pass


class Littlefs:
    """Takes the place of mpremote's transport."""

    def __init__(self, process):
        self.process = process

    def ask(self, run, code):
        code = code.replace("sys.implementation._machine", "'a module with ESP32'")
        self.process.stdin.write(f"{run}, {code!r}\n")
        self.process.stdin.flush()
        # A file left open by a cut prints a traceback of its own when it is collected.
        line = next(line for line in self.process.stdout if line.startswith("("))
        worked, value = ast.literal_eval(line)
        if not worked:
            assert "power cut" in value
            raise PowerCut(value)
        return value

    def exec(self, code):
        self.ask("exec", code)

    def eval(self, code):
        return self.ask("eval", code)


@pytest.fixture
def board():
    script = ROOT / "tests" / "micropython" / "littlefs_board.py"
    command = [*micropython(), "-X", "heapsize=16m", script]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        yield Littlefs(child)


def run_install(board, files):
    return install(Prompt(board), "port", files, None, lambda *_: None)


def starts(board, files):
    """Whether the scripts, and the slot that main.py would start, are exactly these."""
    prompt = Prompt(board)
    slot = (prompt.value("text('/slot')") or b"a").decode()
    wanted = {f"/{slot}/{path}": data for path, data in files.items()}
    wanted |= {f"/{name}": data for name, data in script_files().items()}
    found = prompt.value(f"[digest(path) for path in {list(wanted)}]")
    return found == [hashlib.sha256(data).hexdigest() for data in wanted.values()]


@pytest.mark.parametrize("upgrade", [False, True])
def test_an_install_cut_at_any_write_leaves_old_or_new_and_a_rerun_completes_it(board, upgrade):
    old = dict(list(slot_files().items())[-FILES - 1 :] if FILES else slot_files())
    new = old | {"build": b"new", next(iter(old)): b"changed" * 700}
    board.exec("power_on(saved)")
    board.exec("with open('/settings.cbor', 'w') as file: file.write('mine')")
    if upgrade:
        run_install(board, old)
    board.exec("saved = flash.data")
    for cut_at in count(1):
        board.exec(f"power_on(saved, {cut_at})")
        with suppress(PowerCut):
            assert run_install(board, new).files_sent == (2 if upgrade else len(new) + 2)
            break
        board.exec("power_on(flash.data)")
        is_blank = board.eval("'main.py' not in os.listdir()")
        assert starts(board, new) or (starts(board, old) if upgrade else is_blank), cut_at
        run_install(board, new)
        assert starts(board, new), cut_at
        assert board.eval("text('/settings.cbor')") == b"mine"
    assert cut_at > 20
    print(f"{cut_at - 1} writes")


def test_a_provisioning_cut_at_any_write_leaves_the_old_settings_or_the_new():
    def settings(site):
        config = agent_configs(site, plan(site, "df"), "relaxed", bytes(32))["c0"]
        return settings_for(site, "c0", revision_for(site, "c0", config, "df"), bytes(32))

    old, new = settings(ring([9, 9, 9])), settings(ring([9, 12, 9]))
    checksums = [settings_file(each)[-4:] for each in (old, new)]
    outcomes = []
    with flashed_rig(ring([9, 9, 9]), time_scale=40) as rig:
        rig.power("c1", False)
        rig.power("c2", False)
        module = rig.modules["c0"]
        with BoardPort(module.cable.port) as port:
            port.provision(old)
        rig.wait_for(lambda: False, 10)  # it takes over from its neighbours, and stops writing
        rig.power("c0", False)
        image = module.image.read_bytes()
        for cut_at in count(1):
            module.image.write_bytes(image)
            module.cut_at_write = cut_at
            rig.power("c0", True)
            with suppress(WatchlineError), BoardPort(module.cable.port, 0.7) as port:
                port.status()
                module.cut_at_write = 0  # for later starts
                port.provision(new)
            was_cut, module.cut_at_write = module.state is State.OFF, 0
            rig.power("c0", True)
            with BoardPort(module.cable.port) as port:
                outcomes.append(checksums.index(port.status()["checksum"]))
            rig.power("c0", False)
            if not was_cut and outcomes[-1]:
                break
    assert len(outcomes) > 4
    assert (outcomes[0], outcomes[-1]) == (0, 1)
    print(outcomes)
