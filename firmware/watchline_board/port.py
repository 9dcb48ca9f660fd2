"""The serial port, shared with the REPL. Ctrl-C stays on, and no read or write waits."""

import select
import sys

from watchline_core import cbor, const, lines

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import Reply, SerialRequest, TapReply

_RING_BYTES = const(260)
_WRITE_BYTES = const(60)  # a step's worth: it fits the UART's FIFO, and one USB packet


class Port:
    def __init__(self) -> None:
        self._reader = lines.LineReader(lines.MAX_REQUEST_BYTES)
        self._byte = bytearray(1)
        self._outbox = b""
        self._input: Any = sys.stdin.buffer
        self._output: Any = sys.stdout.buffer
        self._poll = select.poll()
        self._poll.register(self._input, select.POLLIN)

    def poll(self) -> "SerialRequest | None":
        """Write a little of the last reply, and return the next request if one is complete."""
        if self._outbox:
            self._output.write(self._outbox[:_WRITE_BYTES])
            self._outbox = self._outbox[_WRITE_BYTES:]
        for _ in range(_RING_BYTES):
            # One byte at a time: a longer read would wait for all of it.
            if not any(self._poll.ipoll(0)) or not self._input.readinto(self._byte):
                break
            request: SerialRequest | None = self._reader.feed(self._byte[0])
            if request is not None:
                return request
        return None

    def reply(self, message: "Reply | TapReply") -> None:
        """The board speaks only when asked, so a host that is not reading cannot stall it."""
        self._outbox = lines.pack(cbor.dumps(message))

    def is_idle(self) -> bool:
        return not self._outbox
