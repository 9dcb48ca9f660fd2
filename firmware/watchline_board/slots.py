"""The two firmware slots that main.py chooses between."""

import sys

from watchline_core import const

_MARKER = const("/slot")
_BUILD = const("/build")  # in a slot: names the files that it holds

RUNNING = sys.path[0][1:]
SPARE = "a" if RUNNING == "b" else "b"


def _read(path: str, otherwise: str) -> str:
    try:
        with open(path) as file:
            return str(file.read())
    except OSError:
        return otherwise


def build() -> str:
    return _read("/" + RUNNING + _BUILD, "")


def is_on_trial() -> bool:
    return _read(_MARKER, "a")[:1] != RUNNING


def mark(slots: str) -> None:
    """littlefs replaces a file's content when it is closed, all at once."""
    with open(_MARKER, "w") as file:
        file.write(slots)
