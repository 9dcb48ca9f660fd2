"""Settings and saved state on flash. A power cut at any write leaves the old file or the new.

A file is a CBOR map with a `format` number, followed by its CRC-32.
"""

import errno
import os

from watchline_core import cbor, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import AgentConfig, StateFile

FORMAT = const(1)
SETTINGS = const("settings.cbor")
STATE = const("state.cbor")
STAGED = const("staged.cbor")  # the settings of a revision that is not yet switched to
HARNESS_STATE = const("harness.cbor")
CRASHES = const("crashes.cbor")
FILES = const((SETTINGS, STATE, CRASHES, STAGED, HARNESS_STATE))  # as a factory reset removes them


def pack(table: object) -> bytes:
    body = cbor.dumps(table)
    return body + cbor.checksum(body)


def parse(data: bytes) -> "Any":
    """The map in a file's bytes, with its `checksum` added, or ValueError."""
    from watchline_core import cbor_decoder

    if cbor.checksum(data[:-4]) != data[-4:]:
        raise ValueError("wrong checksum")
    table = cbor_decoder.loads(data[:-4])
    if not isinstance(table, dict) or table.get("format") != FORMAT:
        raise ValueError("unknown format")
    table["checksum"] = data[-4:]
    return table


def read(name: str) -> "Any":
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


def remove(name: str) -> None:
    if name in os.listdir():
        os.remove(name)


class State:
    """What a camera has promised its neighbours.

    `holds` is the agent's state under one config hash, `terms`. `kept` pairs a far point with the
    ground swept toward it under an earlier revision, until that neighbour is on this one too.
    """

    def __init__(self, name: str, config: "AgentConfig") -> None:
        self.fars = [edge["far"] for edge in config["edges"]]
        self._name, self._config_hash, self._edges = name, config["terms"], config["edges"]
        self._is_closed = False

    def load(self) -> list[int] | None:
        """The agent's saved state: None if it never had one, and empty if that is of no use."""
        edges, self._edges = self._edges, []
        try:
            state: StateFile | None = read(self._name)
        except ValueError:
            return []
        if state is None:
            return None
        for far, length in state["kept"]:
            if far in self.fars and (edge := edges[self.fars.index(far)])["neighbour"]:
                edge["keep"] = length
        return state["holds"] if state["terms"] == self._config_hash else []

    def save(self, holds: list[int], keeps: list[int]) -> bool:
        if self._is_closed:
            return False
        try:
            self._write(holds, keeps)
        except OSError:
            return False
        return True

    def close(self, swept: list[int]) -> None:
        """Note what is swept now for the next revision to keep, and promise no more."""
        self._write([], swept)
        self._is_closed = True

    def _write(self, holds: list[int], keeps: list[int]) -> None:
        state: StateFile = {
            "format": FORMAT,
            "terms": self._config_hash,
            "holds": holds,
            "kept": [(far, keep) for far, keep in zip(self.fars, keeps) if keep],
        }
        data = pack(state)
        # In place, since a rename takes far longer. littlefs switches to the new content at once.
        with open(self._name, "wb") as file:
            file.write(data)
