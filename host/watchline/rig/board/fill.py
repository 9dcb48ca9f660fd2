"""Format a flash image as littlefs, and copy a folder into it."""

import os

import vfs

from .flash import Flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOLDER = 0x4000


def fill(folder: str) -> None:
    flash: Any = Flash()
    vfs.VfsLfs2.mkfs(flash)
    _copy(folder, vfs.VfsLfs2(flash), "")  # type: ignore[abstract]


def _copy(source: str, files: "Any", path: str) -> None:
    for entry in os.ilistdir(source + path):
        name = path + "/" + entry[0]
        if entry[1] == _FOLDER:
            files.mkdir(name)
            _copy(source, files, name)
        else:
            with open(source + name, "rb") as original, files.open(name, "wb") as copy:
                copy.write(original.read())
