"""A board's USB cable: a pty that carries bytes at 115,200 baud, with no flow control."""

import os
import pty
import tty

_BYTE_US = 10e6 / 115_200
_BACKLOG_BYTES = 1 << 16


class Cable:
    def __init__(self) -> None:
        self._master, far_end = pty.openpty()
        self.port = os.ttyname(far_end)
        self.is_open = False  # some program has the port open
        tty.setraw(far_end)
        os.close(far_end)
        os.set_blocking(self._master, False)
        self._output = bytearray()
        self._carried_us = 0.0

    def print(self, data: bytes) -> None:
        """Take the board's output. With nobody on the port it is lost."""
        if self.is_open:
            self._output += data[: _BACKLOG_BYTES - len(self._output)]

    def carry(self, now_us: int, *, inward: bool) -> bytes:
        """Move as many bytes as the time allows. Returns those for the board."""
        count = int((now_us - self._carried_us) / _BYTE_US)
        if not count:
            return b""
        self._carried_us += count * _BYTE_US
        try:
            if self._output:
                chunk, self._output[:count] = self._output[:count], b""
                os.write(self._master, chunk)
            if not inward:
                return b""
            data = os.read(self._master, count)
            self.is_open = bool(data)
        except BlockingIOError:
            data, self.is_open = b"", True
        except OSError:
            data, self.is_open = b"", False
        if not self.is_open:
            self._output.clear()
        return data

    def close(self) -> None:
        os.close(self._master)
