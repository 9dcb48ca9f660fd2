"""Messages on a serial port that also carries boot noise, tracebacks and the REPL.

A message is one line: a mark, then base64 of its CBOR and a CRC-32. Base64 keeps out the control
bytes that MicroPython acts on, and a line is short enough to fit a board's input ring whole.
"""

import binascii

from watchline_core import cbor, cbor_decoder, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

MAX_REQUEST_BYTES = const(250)  # the ring holds 259
CHUNK_BYTES = const(128)  # of settings, so that a request stays within that
MAX_SETTINGS_BYTES = const(8192)
_MARK = const(b"@wl1 ")
_NEWLINE = const(10)


def pack(body: bytes) -> bytes:
    """The line for a CBOR body. It starts with a line end, to cut off whatever came before."""
    return b"\n" + _MARK + binascii.b2a_base64(body + cbor.checksum(body))


class LineReader:
    """Finds messages in a stream of bytes, in bounded memory."""

    def __init__(self, limit: int) -> None:
        self._line = bytearray(limit)
        self._size = 0

    def feed(self, byte: int) -> "Any":
        """Take one byte. Returns the map that it completes, or None."""
        if byte != _NEWLINE:
            if self._size < len(self._line):
                self._line[self._size] = byte
                self._size += 1
            return None
        line, self._size = bytes(self._line[: self._size]), 0
        start = line.find(_MARK)
        if start < 0:
            return None
        try:
            data = binascii.a2b_base64(line[start + len(_MARK) :])
            message = (
                cbor_decoder.loads(data[:-4]) if cbor.checksum(data[:-4]) == data[-4:] else None
            )
        except ValueError:
            return None
        return message if isinstance(message, dict) else None
