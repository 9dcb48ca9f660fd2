"""Feeds the inputs of a trace to an agent again."""

import struct
from collections import namedtuple

from watchline_core.clock import MASK
from watchline_core.trace import RECEIVE, STEER, STEER_FIELDS, STEP, STORED, TAGS, TracedAgent

PUBLIC_KEY = bytes(32)  # frames in a recorded trace are sealed again under this, which is no secret

Start = namedtuple("Start", "config seed now_ms saved mount")  # the list in a START record


def record_end(data: bytes, at: int) -> int:
    """Where the record that starts at `at` ends. It is past the data if the record is not whole."""
    if data[at] < TAGS:
        return at + 1
    return at + 3 + (data[at + 1] << 8 | data[at + 2] if at + 3 <= len(data) else 0)


class ReplayedAgent(TracedAgent):
    """The agent that a START record describes. It notes only what comes of its inputs."""

    def __init__(self, start: Start) -> None:
        config = start.config.copy()
        config["key"] = PUBLIC_KEY
        super().__init__(config, start.seed, start.now_ms, start.saved)
        self.notes, self.notes_inputs = bytearray(), False

    def feed(self, data: bytes) -> None:
        """Give it one recorded input."""
        tag, body = data[0], data[3:]
        if tag < TAGS or tag == STEP:
            self.move(int.from_bytes(body, "big") if tag == STEP else (self.now_ms + tag) & MASK)
            self.attend()
        elif tag == RECEIVE:
            self.receive(body[4:], int.from_bytes(body[:4], "big"))
        elif tag == STORED:
            self.stored(bool(body[0]))
        elif tag == STEER:
            self.steer(*struct.unpack(STEER_FIELDS, body))
