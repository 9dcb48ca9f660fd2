"""What import-linter cannot hold: names, what a command loads, and what a board is sent."""

import ast
import subprocess
import sys
from collections import Counter

import pytest

from support import ROOT, ring, write_site
from watchline.config.firmware import slot_files


def test_no_two_classes_share_a_name():
    paths = [path for top in ("host", "shared", "firmware") for path in (ROOT / top).rglob("*.py")]
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 200
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("command", ["logs", "identify", "status SITE --port"])
def test_opening_a_serial_port_loads_no_scipy(command, tmp_path):
    site_file = write_site(ring([9, 9, 9]), tmp_path)
    words = [site_file if word == "SITE" else word for word in command.split()]
    python = [sys.executable, "-X", "importtime", "-m", "watchline"]
    done = subprocess.run([*python, *words, tmp_path / "port"], capture_output=True, text=True)
    assert "there is no such port" in done.stderr
    assert "watchline.protocol.serial_port" in done.stderr
    assert "scipy" not in done.stderr


def test_boards_are_not_sent_the_type_definitions():
    core = {f"watchline_core/{path.stem}.mpy" for path in ROOT.glob("shared/watchline_core/*.py")}
    assert core - slot_files().keys() == {"watchline_core/typedefs.mpy"}
