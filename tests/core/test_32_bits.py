"""The core on a MicroPython that has 32 bits, as a chip's has."""

import os
import shutil
import subprocess

import cbor2
import pytest

from support import ROOT, missing
from watchline.recording import read_traces
from watchline.replay.records import split
from watchline_core.trace import CHUNK_HEADER_BYTES

PORTABLE = ROOT / "tests" / "core" / "portable"
PACKAGE = ROOT / ".wasm" / "node_modules" / "@micropython" / "micropython-webassembly-pyscript"


def run(script, *arguments):
    node = shutil.which("node") or missing("Node.js")
    if not PACKAGE.exists():
        missing("The 32-bit MicroPython (`make micropython-32`)")
    runner = PORTABLE.with_name("micropython32.mjs")
    done = subprocess.run(
        [node, runner, PACKAGE / "micropython.mjs", script, *arguments],
        env=os.environ | {"MICROPYPATH": f"{ROOT / 'shared'}:{ROOT / 'tests'}"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return done.stdout


def test_it_has_32_bits_and_a_script_can_fail(tmp_path):
    script = tmp_path / "size.py"
    script.write_text("import struct, sys\nraise ValueError(sys.maxsize, struct.calcsize('P'))\n")
    with pytest.raises(AssertionError, match=rf"ValueError: \({2**31 - 1}, 4\)"):
        run(script)


def test_the_portable_tests_pass():
    count = sum(path.read_text().count("\ndef test_") for path in PORTABLE.glob("test_*.py"))
    assert run(PORTABLE / "run.py", PORTABLE) == f"{count} passed on micropython\n"


def test_a_stored_trace_gives_the_records_that_the_board_made(tmp_path):
    chunks = read_traces(ROOT / "tests" / "stored" / "recording-1-backup.mcap")
    own = b"".join(data[CHUNK_HEADER_BYTES:] for camera, _, data in chunks if camera == "shed")
    (start, *inputs), outputs = split(own)
    (path := tmp_path / "trace.cbor").write_bytes(cbor2.dumps([cbor2.loads(start[3:]), inputs]))
    recorded = [outputs.get(place, b"").hex() for place in range(1, len(inputs) + 1)]
    assert len(set(recorded)) > 100
    assert run(PORTABLE / "replay.py", path).splitlines() == recorded
