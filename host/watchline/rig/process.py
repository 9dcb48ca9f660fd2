"""One life of one board: a MicroPython process, from a reset to the next."""

import fcntl
import signal
import socket
import struct
import termios
from collections.abc import Iterator, Mapping

import psutil

from watchline.rig.board import kinds
from watchline.rig.sandbox import Sandbox

RING_BYTES = 259  # of serial input that the chip keeps
_HEADER = struct.Struct(kinds.HEADER)
_START = "import _rig.start; _rig.start.start(globals())"


def message(kind: int, t_us: int, payload: bytes = b"") -> bytes:
    return _HEADER.pack(kind, len(payload), t_us) + payload


class Process:
    def __init__(self, sandbox: Sandbox, config: Mapping[str, object], heap_kb: int) -> None:
        self.wire, far_wire = socket.socketpair()
        self.serial, self._far_serial = socket.socketpair()
        self._unread = b""
        with far_wire:
            self._popen = sandbox.spawn_micropython(
                ("-X", f"heapsize={heap_kb}k", "-i"),
                _START,
                {**config, "wire": far_wire.fileno()},
                stdin=self._far_serial,
                stdout=self._far_serial,
                stderr=self._far_serial,
                pass_fds=[far_wire.fileno()],
            )
        self._status = psutil.Process(self._popen.pid)
        self.serial.setblocking(False)

    def messages(self) -> Iterator[tuple[int, int, bytes]]:
        """What has come on the wire, which must be ready. Raises EOFError once the process ends."""
        try:
            data = self.wire.recv(1 << 16)
        except ConnectionError:
            data = b""
        if not data:
            raise EOFError
        data, at = self._unread + data, 0
        while len(data) - at >= kinds.HEADER_BYTES:
            kind, size, t_us = _HEADER.unpack_from(data, at)
            end = at + kinds.HEADER_BYTES + size
            if end > len(data):
                break
            yield kind, t_us, data[end - size : end]
            at = end
        self._unread = data[at:]

    def output(self) -> bytes:
        try:
            return self.serial.recv(1 << 16)
        except BlockingIOError:
            return b""

    def waiting_bytes(self) -> int:
        """How much serial input the board has not read."""
        return int(struct.unpack("i", fcntl.ioctl(self._far_serial, termios.FIONREAD, b"1234"))[0])

    def is_blocked(self) -> bool:
        """Whether it waits for something other than a processor or the disk."""
        try:
            return self._status.status() == psutil.STATUS_SLEEPING
        except psutil.Error:
            return False

    def interrupt(self) -> None:
        self._popen.send_signal(signal.SIGINT)

    def exit_status(self) -> int:
        return self._popen.wait()

    def end(self) -> None:
        self._popen.kill()
        self._popen.wait()
        for end in (self.wire, self.serial, self._far_serial):
            end.close()
