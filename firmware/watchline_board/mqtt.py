"""An MQTT 3.1.1 client that never waits. `poll` does what can be done now, and returns.

The broker's address must be numeric, because a name lookup would block. Memory is bounded: what
does not fit the outbox is dropped, and a packet that is too long is read past. All is at QoS 0.
"""

import errno
import socket
import struct
import time

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import BrokerSettings

MAX_PACKET_BYTES = const(6144)
_KEEPALIVE_S = const(10)
_PING_MS = const(3000)
_SILENCE_MS = const(7000)  # a broker that answers nothing for this long is given up
_RETRY_MS = const(2000)
_REFUSED_MS = const(60_000)  # a wrong login stays wrong, and each TLS handshake stalls the servos
_OUTBOX_BYTES = const(4096)
_COPIED_BYTES = const(1024)  # a longer piece of a packet is sent from where it lies
_READ_BYTES = const(512)
_CONNACK = const(2)
_PUBLISH = const(3)
_SUBACK = const(9)
_UNAVAILABLE = const(3)  # of a connection: unlike the other refusals, it passes by itself
_FAILURE = const(0x80)  # of a subscription
_REFUSED = const("refused by the broker")
_NOT_MQTT = const("not MQTT")
_NOT_YET = (errno.EAGAIN, errno.EINPROGRESS)


def _text(data: bytes) -> bytes:
    return struct.pack(">H", len(data)) + data


class Parser:
    """Cuts a stream into packets."""

    def __init__(self) -> None:
        self._data = b""
        self._skip = 0

    def is_empty(self) -> bool:
        return not self._data and not self._skip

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
        if sum(map(str.isdigit, broker["address"].split("."))) != 4:
            raise ValueError("broker address")
        self.connected = False
        self.dropped = 0
        self.fault = ""  # why the last connection ended, or what is wrong with this one
        self.lost: tuple[str, int] | None = None  # why it last lost the broker, and when
        self.broker, self._presence, self._wanted = broker, presence, wanted
        self._lacking: list[bytes] = []  # the topics to which it is not subscribed
        self._socket: Any = None
        self._byte = bytearray(1)
        self._parser = Parser()
        self._outbox: list[Any] = []
        self._pinged = False
        self._silent_ms = _RETRY_MS
        self._unsent_ms = 0

    def has_room(self, size: int) -> bool:
        """A longer message may go alone: a trace starts with all of a board's tables."""
        queued = sum(map(len, self._outbox)) if self._outbox else 0
        return self.connected and (not queued or queued + size <= _OUTBOX_BYTES)

    def publish(self, topic: bytes, payload: tuple[bytes, ...], retain: bool = False) -> None:
        """Queue a message, which comes in pieces, or count it as dropped."""
        if self.has_room(sum(map(len, payload))):
            self._queue(0x30 | retain, (_text(topic),) + payload)
        else:
            self.dropped += 1

    def is_idle(self) -> bool:
        return not self._outbox and self._parser.is_empty()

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
            if error.args in ((_REFUSED,), (_NOT_MQTT,)):
                self._silent_ms = -_REFUSED_MS
        return None

    def close(self, fault: str) -> None:
        if self._socket:
            self._socket.close()
        if self.connected:
            self.lost = fault, time.time()
        self._socket, self.connected, self.fault = None, False, fault
        self._outbox = []
        self._parser = Parser()
        self._silent_ms = 0

    def _connect(self) -> None:
        broker = self.broker
        self._silent_ms = 0
        # The flags: a name and a password, a retained will, and a clean session.
        hello = _text(b"MQTT") + struct.pack(">BBH", 4, 0xE6, _KEEPALIVE_S)
        will, login = (self._presence, b"offline"), (broker["user"], broker["password"])
        hello += b"".join(map(_text, (broker["client"],) + will + login))
        self._queue(0x10, (hello,))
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
            if self._lacking:  # this gets an answer too
                self._subscribe()
            else:
                self._queue(0xC0, ())
            self._pinged = True
        outbox = self._outbox
        while outbox:  # TLS must be offered the same bytes until it has taken them
            self._unsent_ms = 0
            count = self._socket.write(outbox[0]) or 0
            if count < len(outbox[0]):
                outbox[0] = memoryview(outbox[0])[count:]
                return
            outbox.pop(0)

    def _read(self) -> tuple[bytes, bytes, bool] | None:
        packet = None if self._parser.is_empty() else self._parser.next()
        if packet is None and (self.connected or not self._outbox):
            # A longer read allocates all its room, even if nothing has come.
            count = self._socket.readinto(self._byte)
            if count == 0:
                raise ValueError("closed by the broker")
            if count:
                self._silent_ms, self._pinged = 0, False
                self._parser.feed(bytes(self._byte) + (self._socket.read(_READ_BYTES) or b""))
                packet = self._parser.next()
        return self._take(packet[0], packet[1]) if packet else None

    def _take(self, first: int, body: bytes) -> tuple[bytes, bytes, bool] | None:
        if not self.connected:
            if first >> 4 != _CONNACK or len(body) != 2:
                raise ValueError(_NOT_MQTT)
            if body[1] not in (0, _UNAVAILABLE):
                raise ValueError(_REFUSED)
            if body[1]:
                raise ValueError("the broker is unavailable")
            self.connected, self.fault, self._lacking = True, "", self._wanted
            self._subscribe()
            self.publish(self._presence, (b"online",), True)
        elif first >> 4 == _SUBACK:
            # Its reports still count, so it stays connected, and asks again in place of each ping.
            self._lacking = [t for t, code in zip(self._lacking, body[2:]) if code == _FAILURE]
            self.fault = (
                "may not subscribe to " + self._lacking[0].decode() if self._lacking else ""
            )
        elif first >> 4 == _PUBLISH and not first & 6:
            end = 2 + int.from_bytes(body[:2], "big")
            return bytes(body[2:end]), body[end:], bool(first & 1)
        return None

    def _subscribe(self) -> None:
        topics = b""
        for topic in self._lacking:
            topics += _text(topic) + b"\0"
        self._queue(0x82, (b"\0\1", topics))

    def _queue(self, first: int, parts: tuple[bytes, ...]) -> None:
        packet, size = bytearray((first,)), sum(map(len, parts))
        while size > 127:
            packet.append(size & 127 | 128)
            size >>= 7
        packet.append(size)
        pieces: list[Any] = [packet]
        for part in parts:
            if len(part) > _COPIED_BYTES:
                pieces += part, bytearray()
            else:
                pieces[-1].extend(part)
        self._outbox += pieces  # only now, so that a lack of memory leaves no half packet
