"""The files that go on a board: the core and the firmware, compiled to `.mpy`."""

import hashlib
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import mpy_cross

import watchline_core
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import shipped_folder

BUILD = "build"  # the file in a slot that names what the slot holds
_SCRIPTS = ("boot.py", "main.py")  # MicroPython runs these only as source


def firmware_source() -> Path:
    return shipped_folder("_firmware", "firmware")


def slot_files(source: Path | None = None) -> dict[str, bytes]:
    """What a firmware slot holds, by path. A `source` folder may bring its own `watchline_core`."""
    source = source or firmware_source()
    if not (source / "watchline_board" / "app.py").is_file():
        raise InputError(f"{source}: no watchline_board/app.py here. Give a firmware folder.")
    core = source / "watchline_core"
    core = core if core.is_dir() else Path(watchline_core.__file__).parent
    with tempfile.TemporaryDirectory(prefix="watchline-") as name:
        for package in (core, source / "watchline_board"):
            modules = (path for path in package.glob("*.py") if path.stem != "typedefs")
            compile_modules(modules, Path(name) / package.name)
        compiled = sorted(Path(name).glob("*/*"))
        files = {path.relative_to(name).as_posix(): path.read_bytes() for path in compiled}
    return files | {BUILD: hashlib.sha256(repr(files).encode()).hexdigest()[:8].encode()}


def script_files() -> dict[str, bytes]:
    """What sits outside the slots."""
    return {script: (firmware_source() / script).read_bytes() for script in _SCRIPTS}


def build_firmware(folder: Path, source: Path | None = None) -> None:
    """Fill a folder with what the file system of a newly flashed board holds."""
    in_slot = {f"a/{path}": data for path, data in slot_files(source).items()}
    for path, data in (script_files() | in_slot).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)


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
