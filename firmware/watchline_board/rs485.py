"""A half-duplex RS-485 pair, used so that no call ever waits.

MicroPython has no RS-485 mode, its RTS is flow control only, and a frame outlasts a step at 2400
baud. So a timer lets go of the pair. Its callback runs between two bytecodes or in a sleep, and
only a collection or a flash write holds it up. That costs a reply at worst, and never a command.
"""

from machine import UART, Pin, Timer

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from watchline_core.typedefs import PelcoSettings

_UART = const(1)  # every chip has it, and the prompt has 0
_BYTE_BITS = const(10)
_START_US = const(100)  # for the driver to hand the first byte to the UART


class Rs485:
    def __init__(self, pins: "PelcoSettings", baud: int, frame_bytes: int) -> None:
        # With no timeouts a read returns at once, and the driver passes on each byte as it comes.
        self.uart: Any = UART(
            _UART, baudrate=baud, tx=pins["tx_pin"], rx=pins["rx_pin"], timeout=0, timeout_char=0
        )
        # The first bit may wait for as long as a bit takes.
        self.frame_us = _START_US + (frame_bytes * _BYTE_BITS + 1) * 1_000_000 // baud
        self._enable = None
        if "enable_pin" in pins:
            self._enable = Pin(pins["enable_pin"], Pin.OUT, value=0)
            self._timer: Any = Timer(0)
            self._on_sent = self._let_go  # binding it anew would allocate

    def send(self, frame: bytearray) -> None:
        if self._enable:
            self._enable.value(1)
        self.uart.write(frame)  # into the driver's ring, which has room for 256 bytes
        if self._enable:
            self._start_timer()

    def _start_timer(self) -> None:
        self._timer.init(
            mode=Timer.ONE_SHOT, period=self.frame_us, tick_hz=1_000_000, callback=self._on_sent
        )

    def _let_go(self, _: object) -> None:
        if self._enable:
            self._enable.value(0)
