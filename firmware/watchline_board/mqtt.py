"""An MQTT 3.1.1 publisher that never waits. `poll` does what can be done now, and returns.

The broker's address must be numeric, because a name lookup would block. Memory is bounded: what
does not fit the outbox is dropped, and a packet from the broker that we did not ask for ends the
connection.
"""

import errno
import socket
import struct

_KEEPALIVE_S = 10
_PING_MS = 3000
_SILENCE_MS = 7000  # a broker that answers nothing for this long is given up
_RETRY_MS = 2000
_OUTBOX_BYTES = 2048
_CONNACK_OK = b"\x20\x02\x00\x00"
_PINGREQ = b"\xc0\x00"
_PINGRESP = b"\xd0\x00"
_NOT_YET = (errno.EAGAIN, errno.EINPROGRESS)


def _text(data: bytes) -> bytes:
    return struct.pack(">H", len(data)) + data


def _packet(first: int, body: bytes) -> bytes:
    head, size = bytearray((first,)), len(body)
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    head.append(size)
    return bytes(head) + body


class Mqtt:
    def __init__(self, host: str, port: int, client: str, presence_topic: str) -> None:
        """The retained `presence_topic` reads "online", and by the broker's hand "offline"."""
        if len([part for part in host.split(".") if part.isdigit()]) != 4:
            raise ValueError("broker address")
        self.connected = False
        self.dropped = 0
        self._host, self._port = host, port
        self._presence = presence_topic.encode()
        # The flags ask for a clean session and a retained will.
        self._hello = _packet(
            0x10,
            _text(b"MQTT")
            + struct.pack(">BBH", 4, 0x26, _KEEPALIVE_S)
            + _text(client.encode())
            + _text(self._presence)
            + _text(b"offline"),
        )
        self._socket: socket.socket | None = None
        self._outbox = b""
        self._inbox = b""
        self._expected = b""
        self._silent_ms = _RETRY_MS

    def publish(self, topic: bytes, payload: bytes, retain: bool = False) -> None:
        """Queue a message at QoS 0, or count it as dropped."""
        packet = _packet(0x30 | retain, _text(topic) + payload)
        if self.connected and len(self._outbox) + len(packet) <= _OUTBOX_BYTES:
            self._outbox += packet
        else:
            self.dropped += 1

    def poll(self, elapsed_ms: int, has_network: bool) -> None:
        self._silent_ms = min(self._silent_ms + elapsed_ms, _SILENCE_MS)
        try:
            if self._socket is None:
                if has_network and self._silent_ms >= _RETRY_MS:
                    self._connect()
            elif not has_network or self._silent_ms == _SILENCE_MS:
                self._close()
            else:
                self._exchange(self._socket)
        except OSError as error:
            if error.errno not in _NOT_YET:
                self._close()

    def _connect(self) -> None:
        self._silent_ms = 0
        self._outbox, self._inbox, self._expected = self._hello, b"", _CONNACK_OK
        self._socket = socket.socket()
        self._socket.setblocking(False)
        self._socket.connect(socket.getaddrinfo(self._host, self._port)[0][-1])

    def _close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None
        self.connected = False
        self._silent_ms = 0

    def _exchange(self, connection: socket.socket) -> None:
        if not self._expected and self._silent_ms >= _PING_MS:
            self._outbox += _PINGREQ
            self._expected = _PINGRESP
        if self._outbox:
            self._outbox = self._outbox[connection.write(self._outbox) or 0 :]
        if not self._expected or (self._outbox and not self.connected):
            return
        data = connection.read(len(self._expected) - len(self._inbox))
        if data is None:
            return
        self._inbox += data
        if not data or not self._expected.startswith(self._inbox):
            self._close()
        elif self._inbox == self._expected:
            self._inbox = self._expected = b""
            self._silent_ms = 0
            if not self.connected:
                self.connected = True
                self.publish(self._presence, b"online", True)
