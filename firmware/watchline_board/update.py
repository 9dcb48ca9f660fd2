"""Fills the spare slot with firmware that arrives in pieces. It keeps no state but the files."""

import os
from hashlib import sha256

from watchline_board import slots
from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import Reply, UpdateCommand

_FOLDER = const(0x4000)
_ROOT = "/" + slots.SPARE


def do(request: "UpdateCommand") -> "Reply":
    if slots.is_on_trial():
        raise ValueError("the spare slot is the way back from a trial")
    step = request["step"]
    if step == "probe":
        size, digest = _probe(_path(request["path"]))
        return {"size": size, "sha256": digest}
    if step == "write":
        _write(_path(request["path"]), request["at"], request["data"])
    else:
        _activate(request["files"])
    return {}


def _path(name: str) -> str:
    if ".." in name or name.count("/") > 1:
        raise ValueError("not a path in a slot")
    return _ROOT + "/" + name


def _probe(path: str) -> tuple[int, bytes]:
    digest, size = sha256(), 0
    try:
        with open(path, "rb") as file:
            while data := file.read(512):
                digest.update(data)
                size += len(data)
    except OSError:
        size = -1
    return size, digest.digest()


def _write(path: str, at: int, data: bytes) -> None:
    for folder in (_ROOT, path[: path.rindex("/")]):
        try:
            os.stat(folder)
        except OSError:
            os.mkdir(folder)
    if at and os.stat(path)[6] != at:
        return  # a repeat; the host probes again
    with open(path, "ab" if at else "wb") as file:
        file.write(data)


def _activate(files: dict[str, bytes]) -> None:
    for name, digest in files.items():
        if _probe(_path(name))[1] != digest:
            raise ValueError("wrong hash: " + name)
    _remove_others(_ROOT, [_path(name) for name in files])
    slots.mark(slots.RUNNING + slots.SPARE)


def _remove_others(folder: str, wanted: list[str]) -> None:
    for entry in list(os.ilistdir(folder)):
        path = folder + "/" + entry[0]
        if entry[1] == _FOLDER:
            _remove_others(path, wanted)
        elif path not in wanted:
            os.remove(path)
