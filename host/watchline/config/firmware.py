"""The files that go on a board: the core and the firmware, compiled to `.mpy`."""

import hashlib
import subprocess
import tempfile
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import mpy_cross

import watchline_core
from watchline.config.constants import with_constants_inlined
from watchline.config.parameters import with_parameters_numbered
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import file_errors, shipped_folder

BUILD = "build"  # the file in a slot that names what the slot holds
_SCRIPTS = ("boot.py", "main.py")  # MicroPython runs these only as source

Change = Callable[[bytes], bytes]  # to each module's text, before it is compiled


def firmware_source() -> Path:
    return shipped_folder("_firmware", "firmware")


def slot_files(source: Path | None = None, change: Change | None = None) -> dict[str, bytes]:
    """What a firmware slot holds, by path. A `source` folder may bring its own `watchline_core`."""
    source = source or firmware_source()
    if not (source / "watchline_board" / "app.py").is_file():
        raise InputError(f"{source}: no watchline_board/app.py here. Give a firmware folder.")
    core = source / "watchline_core"
    core = core if core.is_dir() else Path(watchline_core.__file__).parent
    paths = {
        package.name + ("" if path.stem == "__init__" else f".{path.stem}"): path
        for package in (core, source / "watchline_board")
        for path in sorted(package.glob("*.py"))
        if path.stem != "typedefs"
    }
    with file_errors(source, "read", "Give a firmware folder."):
        texts = _slimmed(tuple((module, path.read_bytes()) for module, path in paths.items()))
    files = dict(sorted(compiled(paths[module], text, change) for module, text in texts.items()))
    return files | {BUILD: hashlib.sha256(repr(files).encode()).hexdigest()[:8].encode()}


def script_files() -> dict[str, bytes]:
    """What sits outside the slots."""
    return {script: (firmware_source() / script).read_bytes() for script in _SCRIPTS}


def build_firmware(folder: Path, source: Path | None = None, change: Change | None = None) -> None:
    """Fill a folder with what the file system of a newly flashed board holds."""
    in_slot = {f"a/{path}": data for path, data in slot_files(source, change).items()}
    for path, data in (script_files() | in_slot).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)


@lru_cache(maxsize=256)
def compiled(module: Path, text: bytes, change: Change | None) -> tuple[str, bytes]:
    """A module's path on a board, and the `.mpy` of this text for it."""
    name = f"{module.parent.name}/{module.name}"  # shown in tracebacks
    with tempfile.TemporaryDirectory(prefix="watchline-") as folder:
        source, target = Path(folder) / module.name, Path(folder) / "module.mpy"
        source.write_bytes(change(text) if change else text)
        arguments = "-s", name, "-o", str(target), str(source)
        compiler = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
        _, complaint = compiler.communicate()
        if compiler.returncode:
            complaint = complaint.replace(str(source), str(module))
            raise WatchlineError(f"{module}: mpy-cross cannot compile it:\n{complaint}")
        return name.removesuffix("py") + "mpy", target.read_bytes()


@lru_cache(maxsize=4)
def _slimmed(sources: tuple[tuple[str, bytes], ...]) -> dict[str, bytes]:
    """With fewer names. If one is not Python, all are left for the compiler to complain of."""
    try:
        return with_parameters_numbered(with_constants_inlined(dict(sources)))
    except (SyntaxError, ValueError):
        return dict(sources)
