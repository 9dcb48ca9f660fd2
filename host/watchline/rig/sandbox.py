"""A scratch folder and a process group, neither of which outlasts this process."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from watchline.config.firmware import compiled
from watchline.io.errors import WatchlineError
from watchline.rig.metering import unmetered

_HEAP_KB = 192
_METER_KB = 12  # that the meter and the counting calls take
_IMAGE_BYTES = 2 * 2**20  # the file system of a 4 MB module

# It leads the group. Its input closes when we end, however we end, and it takes the group down.
_KEEPER = 'trap "" TERM; read _; kill -TERM 0; rm -rf "$0"; kill -KILL 0'


def micropython_command() -> list[str]:
    if importlib.util.find_spec("micropython_unix"):
        return [sys.executable, "-P", "-m", "micropython_unix"]
    if found := shutil.which("micropython"):
        return [found]
    raise WatchlineError(
        "MicroPython was not found. Install its Unix port, 1.26 or later, as `micropython` on the "
        "PATH, or use `watchline sim`, which needs none."
    )


class Sandbox:
    def __init__(self, metered: bool = False) -> None:
        self.metered = metered  # its boards are charged for their work
        self.heap_kb = _HEAP_KB + _METER_KB * metered
        self._micropython = micropython_command()
        self.folder = Path(tempfile.mkdtemp(prefix="watchline-rig-"))
        self._keeper = subprocess.Popen(
            ["/bin/sh", "-c", _KEEPER, str(self.folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        (self.folder / "_rig").mkdir()
        for path in Path(__file__).parent.glob("board/*.py"):
            change = unmetered if metered and path.stem != "meter" else None
            _, data = compiled(path, path.read_bytes(), change)
            (self.folder / "_rig" / f"{path.stem}.mpy").write_bytes(data)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._keeper.communicate()

    def spawn(self, command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(command, cwd=self.folder, process_group=self._keeper.pid, **options)

    def spawn_micropython(
        self, flags: Sequence[str], code: str, config: Mapping[str, object], **options: Any
    ) -> "subprocess.Popen[bytes]":
        """Start MicroPython with the stand-ins at hand."""
        # HOME is where the REPL keeps its history.
        settings = {"HOME": str(self.folder), "MICROPYPATH": ".frozen", "TZ": "UTC"}
        settings["WATCHLINE_BOARD"] = json.dumps({**config, "metered": self.metered})
        command = [*self._micropython, *flags, "-c", code]
        return self.spawn(command, env=os.environ | settings, **options)

    def image_of(self, files: Path) -> Path:
        """A littlefs image that holds a folder's files."""
        image = Path(tempfile.mkdtemp(dir=self.folder)) / "flash.img"
        image.write_bytes(b"\xff" * _IMAGE_BYTES)
        filler = self.spawn_micropython(
            (),
            "from _rig.fill import fill; from _rig.wire import config; fill(config['files'])",
            {"wire": 0, "now_us": 0, "image": str(image), "cut_at_write": 0, "files": str(files)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        complaint = filler.communicate()[0].decode(errors="replace")
        if filler.returncode:
            raise WatchlineError(
                "this MicroPython cannot make a board's file system. The rig needs the Unix port, "
                f"1.26 or later, with littlefs. It said:\n{complaint}"
            )
        return image
