"""A trace: every input to one agent and what came of it, as bytes. docs/replay.md has the format.

The same code makes a trace in the field and makes it again in a replay, so the two can be compared.
"""

import struct

from watchline_core import cbor, const
from watchline_core.agent import Agent, heard_by
from watchline_core.clock import ticks_between

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from watchline_core.agent import Action
    from watchline_core.typedefs import AgentConfig, MountSettings

VERSION = const(1)
CHUNK_HEADER = const(">BII")  # version, the agent's seed, sequence number
CHUNK_HEADER_BYTES = const(9)

# A record's first byte. Below TAGS it is a step, and the milliseconds since the last one. From
# TAGS on, a two-byte size and a body follow.
TAGS = const(240)
START = const(240)
STEP = const(241)
RECEIVE = const(242)
STORED = const(243)
STEER = const(244)
BORDERS = const(245)
VIEW = const(246)
STEER_FIELDS = const(">BBII")
VIEW_FIELDS = const(">BI")
_VIEW_MS = const(100)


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
        self._seed = seed
        self._chunks = 0
        self.notes = self._new_chunk()
        self.notes_inputs = True
        self._note(START, cbor.dumps((dict(config, key=b""), seed, now_ms, saved, mount)))
        self._senders = heard_by(config)
        self._noted_borders: list[int] = []
        self._viewed_ms = now_ms

    def take_chunk(self) -> bytearray:
        """All that was noted since the last call, with a sequence number."""
        chunk, self.notes = self.notes, self._new_chunk()  # a board has no room for a copy
        return chunk

    def move(self, now_ms: int) -> None:
        elapsed_ms = ticks_between(self.now_ms, now_ms)
        if not 0 <= elapsed_ms < TAGS:
            self._note(STEP, struct.pack(">I", now_ms))
        elif self.notes_inputs:
            self.notes.append(elapsed_ms)
        Agent.move(self, now_ms)

    def attend(self) -> "Sequence[Action]":
        busy = self._radio.changed or self._unattended_ms >= self._idle_ms
        actions = Agent.attend(self)
        if busy:
            self._note_borders()
        if ticks_between(self._viewed_ms, self.now_ms) >= _VIEW_MS:
            self._viewed_ms = self.now_ms
            self._note(VIEW, struct.pack(VIEW_FIELDS, self.edge, self.distance))
        return actions

    def receive(self, data: bytes, arrived_ms: int) -> int:
        camera = Agent.receive(self, data, arrived_ms)
        # Any other frame changes nothing but a counter.
        if camera or int.from_bytes(data[1:5], "big") in self._senders:
            self._note(RECEIVE, struct.pack(">I", arrived_ms), data)
            if self._radio.changed:
                self._note_borders()
        return camera

    def stored(self, ok: bool) -> None:
        super().stored(ok)
        self._note(STORED, bytes((ok,)))
        self._note_borders()

    def steer(self, mode: int, edge: int, distance: int, for_ms: int) -> None:
        super().steer(mode, edge, distance, for_ms)
        self._note(STEER, struct.pack(STEER_FIELDS, mode, edge, distance, for_ms))

    def _new_chunk(self) -> bytearray:
        self._chunks += 1
        return bytearray(struct.pack(CHUNK_HEADER, VERSION, self._seed, self._chunks - 1))

    def _note(self, tag: int, body: bytes, more: bytes = b"") -> None:
        if self.notes_inputs or tag >= BORDERS:
            notes, size = self.notes, len(body) + len(more)
            notes.append(tag)
            notes.append(size >> 8)
            notes.append(size & 255)
            notes.extend(body)
            notes.extend(more)

    def _note_borders(self) -> None:
        borders: list[int] = []
        for border in self.borders:
            borders += (border.split, border.hold)
        if borders != self._noted_borders:
            self._noted_borders = borders
            self._note(BORDERS, struct.pack(">" + "I" * len(borders), *borders))
