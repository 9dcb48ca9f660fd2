"""`machine.UART` and `machine.Timer`, as far as a half-duplex pair needs them.

A timer's callback is held up by collections and by the flash, as on a chip. It runs in the next
sleep, with the clock set back to when a chip would have run it.
"""

import struct

from micropython import const

from . import kinds, time
from .machine import Pin
from .wire import handlers, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_RX_BYTES = const(256)
_TX_BYTES = const(384)  # the driver's ring and the FIFO
_BYTE_BITS = const(10)


class UART:
    """8N1. Only UART 1 is free on every chip, and its usual pins are the flash's on some."""

    def __init__(
        self, id: int, baudrate: int = 115_200, *, tx: int, rx: int, timeout: int, timeout_char: int
    ) -> None:
        if id != 1:
            raise ValueError(f"UART({id}) does not exist")
        if timeout or timeout_char:
            raise NotImplementedError("a read that waits")
        self._tx, self._rx, self._baud = Pin(tx, Pin.OUT).number, Pin(rx).number, baudrate
        self._ring = b""
        self._done_us = 0
        handlers[kinds.UART_IN] = self._take

    def write(self, data: bytes) -> int:
        """It waits only for room."""
        now_us, byte_us = wire.now_us(), _BYTE_BITS * 1_000_000 // self._baud
        self._done_us = max(self._done_us, now_us) + len(data) * byte_us
        wire.tell(kinds.UART_OUT, struct.pack(kinds.UART_FIELDS, self._tx, self._baud) + data)
        wire.stall(max(0, self._done_us - _TX_BYTES * byte_us - now_us))
        return len(data)

    def any(self) -> int:
        return len(self._ring)

    def readinto(self, buffer: bytearray) -> int | None:
        size = min(len(buffer), len(self._ring))
        buffer[:size], self._ring = self._ring[:size], self._ring[size:]
        return size or None

    def _take(self, t_us: int, payload: bytes) -> None:
        if payload[0] == self._rx:
            self._ring = (self._ring + payload[1:])[:_RX_BYTES]


class Timer:
    ONE_SHOT = 0

    def __init__(self, id: int) -> None:
        if id != 0:
            raise NotImplementedError("a second timer")
        self._due_us = 0
        self._callback: Callable[[Timer], None] | None = None
        time.timers[:] = [self]

    def init(
        self, *, mode: int, period: int, callback: "Callable[[Timer], None]", tick_hz: int = 1000
    ) -> None:
        if mode != Timer.ONE_SHOT:
            raise NotImplementedError("a periodic timer")
        self._due_us, self._callback = wire.now_us() + period * 1_000_000 // tick_hz, callback

    def sleep_until_due(self, us: int) -> int:
        """Run the callback if it is due in a sleep of this length. Returns what is left of that."""
        callback, now_us = self._callback, wire.now_us()
        if not callback or self._due_us > now_us + us:
            return us
        if self._due_us > now_us:
            wire.sleep_us(self._due_us - now_us)
        late_us = max(0, wire.now_us() - wire.free_us(self._due_us))
        self._callback = None
        wire.stall(-late_us)
        callback(self)
        wire.stall(late_us)
        return max(0, now_us + us - wire.now_us())
