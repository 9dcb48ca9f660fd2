"""The serial port, shared with the REPL. Ctrl-C stays on, and no read or write waits.

A request runs once, however often the host repeats it, and a reply that has begun goes out whole.
"""

import sys

from watchline_core import cbor, const, lines

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import Reply, SerialRequest, TapReply

_RING_BYTES = const(260)
_WRITE_BYTES = const(60)  # a step's worth: it fits the UART's FIFO, and one USB packet
_KEPT_STEPS = const(400)  # 8 s: longer than a host waits between two repeats


class Port:
    def __init__(self, serial: "Any") -> None:
        """`serial` polls the input."""
        self._reader = lines.LineReader(lines.MAX_REQUEST_BYTES)
        self._byte = bytearray(1)
        self._request: SerialRequest | None = None  # the last
        self._reply = b""  # to that; empty while it waits for its turn
        self._idle_steps = 0  # since that went out
        self._outbox = b""
        self._input: Any = sys.stdin.buffer
        self._output: Any = sys.stdout.buffer
        self._poll = serial

    def is_spent(self) -> bool:
        """Whether it can be dropped, with what it remembers."""
        return self._idle_steps >= _KEPT_STEPS

    def poll(self) -> "SerialRequest | None":
        """Write a little of a reply, or return a new request, which must get a `reply` at once."""
        # Reading comes first, so that repeats which piled up during a slow request are dropped.
        if any(self._poll.ipoll(0)):
            self._read()
        if self._outbox:
            self._output.write(self._outbox[:_WRITE_BYTES])
            self._outbox = self._outbox[_WRITE_BYTES:]
        elif self._request and not self._reply:
            return self._request
        else:
            self._idle_steps += 1
        return None

    def reply(self, message: "Reply | TapReply") -> None:
        """The board speaks only when asked, so a host that is not reading cannot stall it."""
        self._outbox = self._reply = lines.pack(cbor.dumps(message))
        self._idle_steps = 0

    def is_idle(self) -> bool:
        """True after every reply, before the next request: no host can hold off a restart."""
        return not self._outbox

    def _read(self) -> None:
        for _ in range(_RING_BYTES):
            if self._request and not self._reply:
                break
            # One byte at a time: a longer read would wait for all of it.
            if not any(self._poll.ipoll(0)) or not self._input.readinto(self._byte):
                break
            request: SerialRequest | None = self._reader.feed(self._byte[0])
            if request is None:
                continue
            if request != self._request:
                self._request, self._reply = request, b""
            elif not self._outbox:
                self._outbox, self._idle_steps = self._reply, 0
