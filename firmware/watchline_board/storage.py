"""Settings and saved state on flash. A power cut at any write leaves the old file or the new.

A file is a CBOR map with a `format` number, followed by its CRC-32.
"""

import errno
import os

from watchline_core import cbor
from watchline_core.lines import checksum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1
SETTINGS = "settings.cbor"
STATE = "state.cbor"


def parse(data: bytes) -> "dict[str, Any]":
    """The map in a file's bytes, with its `checksum` added, or ValueError."""
    if checksum(data[:-4]) != data[-4:]:
        raise ValueError("wrong checksum")
    table = cbor.loads(data[:-4])
    if not isinstance(table, dict) or table.get("format") != FORMAT:
        raise ValueError("unknown format")
    table["checksum"] = data[-4:]
    return table


def read(name: str) -> "dict[str, Any] | None":
    """A file's map, or None if there is no such file. Raises ValueError if it is damaged."""
    try:
        with open(name, "rb") as file:
            return parse(file.read())
    except OSError as error:
        if error.errno == errno.ENOENT:
            return None
        raise ValueError("unreadable")


def write(name: str, data: bytes) -> None:
    with open(name + ".new", "wb") as file:
        file.write(data)
    os.rename(name + ".new", name)


def load_holds(revision: bytes) -> list[int] | None:
    """The agent's saved state: None if it has none for these settings, empty if it is damaged."""
    try:
        state = read(STATE)
    except ValueError:
        return []
    return state["holds"] if state and state["revision"] == revision else None


def save_holds(revision: bytes, holds: list[int]) -> bool:
    body = cbor.dumps({"format": FORMAT, "revision": revision, "holds": holds})
    try:
        write(STATE, body + checksum(body))
    except OSError:
        return False
    return True
