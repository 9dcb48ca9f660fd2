"""An MQTT 3.1.1 client that never waits. `poll` does what can be done now, and returns.

The broker's address must be numeric, because a name lookup would block. Memory is bounded: what
does not fit the outbox is dropped, and a packet that is too long is read past. All is at QoS 0.
"""

import errno
import socket
import struct

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import BrokerSettings

MAX_PACKET_BYTES = 6144
_KEEPALIVE_S = const(10)
_PING_MS = const(3000)
_SILENCE_MS = const(7000)  # a broker that answers nothing for this long is given up
_RETRY_MS = const(2000)
_REFUSED_MS = const(60_000)  # a wrong login stays wrong, and each TLS handshake stalls the servos
_OUTBOX_BYTES = const(4096)
_READ_BYTES = const(512)
_CONNACK = const(2)
_PUBLISH = const(3)
_REFUSED = const("refused by the broker")
_PINGREQ = const(b"\xc0\x00")
_NOT_YET = (errno.EAGAIN, errno.EINPROGRESS)


def _text(data: bytes) -> bytes:
    return struct.pack(">H", len(data)) + data


def _packet(first: int, *parts: bytes) -> bytes:
    head, size = bytearray((first,)), sum(map(len, parts))
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    head.append(size)
    return b"".join((bytes(head),) + parts)  # so that a long payload is copied once


class Parser:
    """Cuts a stream into packets."""

    def __init__(self) -> None:
        self._data = b""
        self._skip = 0

    def feed(self, data: bytes) -> None:
        self._data += data[self._skip :]
        self._skip = max(0, self._skip - len(data))

    def next(self) -> tuple[int, bytes] | None:
        """The first byte and the body of the next whole packet. Raises ValueError on nonsense."""
        data, size = self._data, 0
        for at in range(1, min(len(data), 5)):
            size |= (data[at] & 127) << 7 * (at - 1)
            if data[at] < 128:
                end = at + 1 + size
                if size <= MAX_PACKET_BYTES and end > len(data):
                    return None
                self._data, self._skip = data[end:], max(0, end - len(data))
                body: Any = memoryview(data)[at + 1 : end]  # no room for copies of a long one
                return (data[0], body) if size <= MAX_PACKET_BYTES else (0, b"")
        if len(data) >= 5:
            raise ValueError("MQTT: bad length")
        return None


class Mqtt:
    def __init__(self, broker: "BrokerSettings", presence: bytes, wanted: list[bytes]) -> None:
        """The retained topic `presence` reads "online", and by the broker's hand "offline"."""
        if len([part for part in broker["address"].split(".") if part.isdigit()]) != 4:
            raise ValueError("broker address")
        self.connected = False
        self.dropped = 0
        self.fault = ""  # why the last connection ended
        self._broker, self._presence, self._wanted = broker, presence, wanted
        self._socket: Any = None
        self._parser = Parser()
        self._sending = self._outbox = b""
        self._pinged = False
        self._silent_ms = _RETRY_MS
        self._unsent_ms = 0

    def has_room(self, size: int) -> bool:
        """A longer message may go alone: a trace starts with all of a board's tables."""
        queued = len(self._sending) + len(self._outbox)
        return self.connected and (not queued or queued + size <= _OUTBOX_BYTES)

    def publish(self, topic: bytes, *payload: bytes, retain: bool = False) -> None:
        """Queue a message, which may come in pieces, or count it as dropped."""
        if self.has_room(sum(map(len, payload))):
            self._outbox += _packet(0x30 | retain, _text(topic), *payload)
        else:
            self.dropped += 1

    def is_idle(self) -> bool:
        return not self._sending and not self._outbox

    def poll(self, elapsed_ms: int, has_network: bool) -> tuple[bytes, bytes, bool] | None:
        """Returns a message's topic and payload, and whether it was retained, if one has come."""
        self._silent_ms = min(self._silent_ms + elapsed_ms, _SILENCE_MS)
        self._unsent_ms = min(self._unsent_ms + elapsed_ms, _PING_MS)
        try:
            if self._socket is None:
                if has_network and self._silent_ms >= _RETRY_MS:
                    self._connect()
            elif not has_network or self._silent_ms == _SILENCE_MS:
                self.close("no answer" if has_network else "no Wi-Fi")
            else:
                self._write()
                return self._read()
        except OSError as error:
            if error.errno not in _NOT_YET:
                self.close(str(error))
        except (MemoryError, ValueError) as error:  # TLS gives both
            self.close(repr(error))
            if error.args == (_REFUSED,):
                self._silent_ms = -_REFUSED_MS
        return None

    def close(self, fault: str) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self.connected, self.fault = None, False, fault
        self._sending = self._outbox = b""
        self._parser = Parser()
        self._silent_ms = 0

    def _connect(self) -> None:
        broker = self._broker
        self._silent_ms = 0
        # The flags: a name and a password, a retained will, and a clean session.
        hello = _text(b"MQTT") + struct.pack(">BBH", 4, 0xE6, _KEEPALIVE_S)
        will, login = (self._presence, b"offline"), (broker["user"], broker["password"])
        hello += b"".join(_text(part) for part in (broker["client"],) + will + login)
        self._outbox = _packet(0x10, hello)
        self._socket = socket.socket()
        self._socket.setblocking(False)
        try:
            self._socket.connect(socket.getaddrinfo(broker["address"], broker["port"])[0][-1])
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        if broker["ca"]:
            from watchline_board.tls import wrap

            self._socket = wrap(self._socket, broker)

    def _write(self) -> None:
        if (
            self.connected
            and not self._pinged
            and max(self._silent_ms, self._unsent_ms) >= _PING_MS
        ):
            self._outbox += _PINGREQ
            self._pinged = True
        if not self._sending:  # TLS must be offered the same bytes until it has taken them
            self._sending, self._outbox = self._outbox, b""
        if self._sending:
            self._sending = self._sending[self._socket.write(self._sending) or 0 :]
            self._unsent_ms = 0

    def _read(self) -> tuple[bytes, bytes, bool] | None:
        packet = self._parser.next()
        if packet is None and (self.connected or not self._sending):
            data = self._socket.read(_READ_BYTES)
            if data == b"":
                raise ValueError("closed by the broker")
            if data:
                self._silent_ms, self._pinged = 0, False
                self._parser.feed(data)
                packet = self._parser.next()
        if packet is None:
            return None
        first, body = packet
        if not self.connected:
            self._greeted(first, body)
        elif first >> 4 == _PUBLISH and not first & 6:
            end = 2 + int.from_bytes(body[:2], "big")
            return bytes(body[2:end]), body[end:], bool(first & 1)
        return None

    def _greeted(self, first: int, body: bytes) -> None:
        if first >> 4 != _CONNACK or bytes(body[1:]) != b"\0":
            raise ValueError(_REFUSED)
        self.connected, self.fault = True, ""
        self._outbox += _packet(0x82, b"\0\1" + b"".join(_text(t) + b"\0" for t in self._wanted))
        self.publish(self._presence, b"online", retain=True)
