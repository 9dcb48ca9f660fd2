"""A trace: every input to one agent and what came of it, as bytes. docs/replay.md has the format.

The same code makes a trace in the field and makes it again in a replay, so the two can be compared.
"""

import struct
from collections import namedtuple

from watchline_core import cbor, const
from watchline_core.agent import Agent, heard_by
from watchline_core.clock import MASK, ticks_between

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.agent import Action
    from watchline_core.typedefs import AgentConfig, MountSettings

VERSION = 1
PUBLIC_KEY = bytes(32)  # frames in a recorded trace are sealed again under this, which is no secret
CHUNK_HEADER, CHUNK_HEADER_BYTES = ">BII", 9  # version, the agent's seed, sequence number

# A record's first byte. Below TAGS it is a step, and the milliseconds since the last one. From
# TAGS on, a two-byte size and a body follow.
TAGS = 240
START, STEP, RECEIVE, STORED, STEER, BORDERS, VIEW = range(TAGS, TAGS + 7)
STEER_FIELDS = ">BBII"
VIEW_FIELDS = ">BI"
_VIEW_MS = const(100)

Start = namedtuple("Start", "config seed now_ms saved mount")  # the list in a START record


def record(tag: int, body: bytes) -> bytes:
    return struct.pack(">BH", tag, len(body)) + body


def record_end(data: bytes, at: int) -> int:
    """Where the record that starts at `at` ends. It is past the data if the record is not whole."""
    if data[at] < TAGS:
        return at + 1
    return at + 3 + (data[at + 1] << 8 | data[at + 2] if at + 3 <= len(data) else 0)


class TracedAgent(Agent):
    """An agent that notes its inputs, its borders when they change, and its view now and then."""

    def __init__(
        self,
        config: "AgentConfig",
        seed: int,
        now_ms: int,
        saved: list[int] | None = None,
        mount: "MountSettings | None" = None,
    ) -> None:
        super().__init__(config, seed, now_ms, saved)
        start = Start(dict(config, key=b""), seed, now_ms, saved, mount)
        self.notes = bytearray(record(START, cbor.dumps(start)))
        self.notes_inputs = True
        self._seed = seed
        self._chunks = 0
        self._senders = [struct.pack(">I", camera) for camera in heard_by(config)]
        self._noted_borders: list[int] = []
        self._viewed_ms = now_ms

    def take_chunk(self) -> bytes:
        """All that was noted since the last call, with a sequence number."""
        chunk = struct.pack(CHUNK_HEADER, VERSION, self._seed, self._chunks) + self.notes
        self._chunks += 1
        self.notes = bytearray()
        return chunk

    def step(self, now_ms: int) -> "list[Action]":
        elapsed_ms = ticks_between(self.now_ms, now_ms)
        if not 0 <= elapsed_ms < TAGS:
            self._note_input(STEP, struct.pack(">I", now_ms))
        elif self.notes_inputs:
            self.notes.append(elapsed_ms)
        busy = self._radio.changed or self._idle_ms <= elapsed_ms
        actions = super().step(now_ms)
        if busy:
            self._note_borders()
        if ticks_between(self._viewed_ms, now_ms) >= _VIEW_MS:
            self._viewed_ms = now_ms
            _, edge, distance = actions[0]
            self.notes += record(VIEW, struct.pack(VIEW_FIELDS, edge, distance))
        return actions

    def receive(self, data: bytes, arrived_ms: int) -> "list[Action]":
        actions = super().receive(data, arrived_ms)
        if data[1:5] in self._senders:  # any other frame changes nothing but a counter
            self._note_input(RECEIVE, struct.pack(">I", arrived_ms) + data)
            if self._radio.changed:
                self._note_borders()
        return actions

    def stored(self, ok: bool) -> None:
        super().stored(ok)
        self._note_input(STORED, bytes((ok,)))
        self._note_borders()

    def steer(self, mode: int, edge: int, distance: int, for_ms: int) -> None:
        super().steer(mode, edge, distance, for_ms)
        self._note_input(STEER, struct.pack(STEER_FIELDS, mode, edge, distance, for_ms))

    def feed(self, data: bytes) -> "list[Action]":
        """Give the agent one recorded input."""
        tag, body = data[0], data[3:]
        if tag < TAGS:
            return self.step((self.now_ms + tag) & MASK)
        if tag == STEP:
            return self.step(int.from_bytes(body, "big"))
        if tag == RECEIVE:
            return self.receive(body[4:], int.from_bytes(body[:4], "big"))
        if tag == STORED:
            self.stored(bool(body[0]))
        elif tag == STEER:
            self.steer(*struct.unpack(STEER_FIELDS, body))
        return []

    def _note_input(self, tag: int, body: bytes) -> None:
        if self.notes_inputs:
            self.notes += record(tag, body)

    def _note_borders(self) -> None:
        borders: list[int] = []
        for border in self.borders:
            borders += (border.split, border.hold)
        if borders != self._noted_borders:
            self._noted_borders = borders
            self.notes += record(BORDERS, struct.pack(">" + "I" * len(borders), *borders))


def agent_for_replay(start: Start) -> TracedAgent:
    """The agent that a START record describes. It notes only what comes of its inputs."""
    config = start.config.copy()
    config["key"] = PUBLIC_KEY
    agent = TracedAgent(config, start.seed, start.now_ms, start.saved)
    agent.notes, agent.notes_inputs = bytearray(), False
    return agent
