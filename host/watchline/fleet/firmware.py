"""The files that go on a board: the core and the firmware, compiled to `.mpy`."""

import subprocess
from collections.abc import Iterable
from pathlib import Path

import mpy_cross

import watchline
import watchline_core
from watchline.errors import WatchlineError

_SCRIPTS = ("boot.py", "main.py")  # MicroPython runs these only as source


def firmware_source() -> Path:
    """The firmware's folder: inside the package once installed, and beside it in a checkout."""
    package = Path(watchline.__file__).parent
    installed = package / "_firmware"
    return installed if installed.is_dir() else package.parent.parent / "firmware"


def build_firmware(folder: Path, source: Path | None = None) -> None:
    """Fill a folder with what a board's file system holds."""
    source = source or firmware_source()
    for package in (Path(watchline_core.__file__).parent, source / "watchline_board"):
        compile_modules(package.glob("*.py"), folder / package.name)
    for script in _SCRIPTS:
        (folder / script).write_bytes((source / script).read_bytes())


def compile_modules(modules: Iterable[Path], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for module in sorted(modules):
        name = f"{module.parent.name}/{module.name}"  # shown in tracebacks
        compiler = mpy_cross.run(
            *("-s", name, "-o", str(folder / f"{module.stem}.mpy"), str(module)),
            stderr=subprocess.PIPE,
            text=True,
        )
        _, complaint = compiler.communicate()
        if compiler.returncode:
            raise WatchlineError(f"{module}: mpy-cross cannot compile it:\n{complaint}")
