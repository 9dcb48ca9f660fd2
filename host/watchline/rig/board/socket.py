"""`socket`: the host's own sockets, which work only while the station is connected."""

import errno
import io
import socket as _socket

from .network import WLAN, station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

AF_INET, SOCK_STREAM = _socket.AF_INET, _socket.SOCK_STREAM
getaddrinfo = _socket.getaddrinfo

_CLOSE = 4  # a stream's ioctl


class socket(io.IOBase):
    def __init__(self, family: int = AF_INET, kind: int = SOCK_STREAM) -> None:
        self._socket: Any = _socket.socket(family, kind)
        self._connection = station.connections

    def setblocking(self, blocking: bool) -> None:
        self._socket.setblocking(blocking)

    def connect(self, address: "Any") -> None:
        if not WLAN().isconnected():
            raise OSError(errno.EHOSTUNREACH)
        self._connection = station.connections
        self._socket.connect(address)

    def read(self, size: int) -> "Any":
        return self._live().read(size)

    def readinto(self, buffer: "Any") -> "Any":
        return self._live().readinto(buffer)

    def write(self, data: "Any") -> "Any":
        return self._live().write(data)

    def close(self) -> None:
        self._socket.close()

    def ioctl(self, request: int, _: int) -> int:
        if request != _CLOSE:
            return -errno.EINVAL
        self.close()
        return 0

    def _live(self) -> "Any":
        if self._connection != station.connections:
            raise OSError(errno.ECONNABORTED)
        return self._socket
