"""An RS-485 pair between a board's transceiver and one device.

    A byte arrives whole only if its sender drove the pair, alone, for all of its length.

The board's side must be told up to a time before that time is asked about.
"""

import heapq
import math
import random
from collections.abc import Callable
from typing import NamedTuple

from watchline_core.typedefs import PelcoSettings

_BYTE_BITS = 10
_KEPT_US = 100_000  # longer than any byte


class _Byte(NamedTuple):
    end_us: float
    start_us: float
    value: int
    is_boards: bool
    is_garbled: bool


class Pair:
    """With no enable pin in `pins`, the transceiver switches by itself.

    One that `echoes` has its receiver always on. `on_byte` gets what reaches the device.
    """

    def __init__(self, pins: PelcoSettings, baud: int, rng: random.Random) -> None:
        self.pins, self.baud = pins, baud
        self.echoes = False
        self.clashes = 0  # bytes of the device's that met the board's driver
        self.on_byte: Callable[[float, int], None] = lambda *_: None
        self.spoils: Callable[[float], bool] = lambda _: False
        self._rng = rng
        self._bytes: list[_Byte] = []
        self._board_done_us = self._device_done_us = 0.0
        self._driven_us: list[tuple[float, float]] = []  # by the board
        self._answered_us: list[tuple[float, float]] = []  # by the device
        self._received = bytearray()

    def set_level(self, t_us: int, pin: int, is_high: bool) -> None:
        if pin == self.pins.get("enable_pin"):
            self._let_go(t_us)
            if is_high:
                self._driven_us.append((t_us, math.inf))

    def write(self, t_us: int, pin: int, baud: int, data: bytes) -> None:
        """From the board's UART."""
        if pin == self.pins["tx_pin"]:
            start_us = max(t_us, self._board_done_us)
            self._board_done_us = self._queue(start_us, baud, data, is_boards=True)
            if "enable_pin" not in self.pins:
                self._driven_us.append((start_us, self._board_done_us))

    def answer(self, t_us: float, data: bytes) -> None:
        """From the device."""
        start_us = max(t_us, self._device_done_us)
        self._device_done_us = self._queue(start_us, self.baud, data, is_boards=False)
        self._answered_us.append((start_us, self._device_done_us))

    def received(self, t_us: int) -> bytes:
        """What has reached the board since the last call."""
        self.run_until(t_us)
        data, self._received = bytes(self._received), bytearray()
        return data

    def reset(self, t_us: int) -> None:
        """The board's pins float, and a resistor turns the driver off."""
        self._let_go(t_us)
        self.received(t_us)

    def run_until(self, t_us: int) -> None:
        while self._bytes and self._bytes[0].end_us <= t_us:
            self._carry(heapq.heappop(self._bytes))
        for spans in (self._driven_us, self._answered_us):
            while spans and spans[0][1] < t_us - _KEPT_US:
                del spans[0]

    def _let_go(self, t_us: int) -> None:
        if self._driven_us and self._driven_us[-1][1] > t_us:
            self._driven_us[-1] = self._driven_us[-1][0], t_us

    def _queue(self, start_us: float, baud: int, data: bytes, *, is_boards: bool) -> float:
        for value in data:
            end_us = start_us + _BYTE_BITS * 1e6 / baud
            heapq.heappush(
                self._bytes, _Byte(end_us, start_us, value, is_boards, baud != self.baud)
            )
            start_us = end_us
        return start_us

    def _carry(self, byte: _Byte) -> None:
        others = self._answered_us if byte.is_boards else self._driven_us
        clashes = any(start < byte.end_us and byte.start_us < end for start, end in others)
        is_spoilt = clashes or byte.is_garbled or self.spoils(byte.end_us)
        value = byte.value ^ self._rng.randrange(1, 256) if is_spoilt else byte.value
        if not byte.is_boards:
            self.clashes += clashes
            if self.echoes or not clashes:
                self._received.append(value)
        elif any(start <= byte.start_us and byte.end_us <= end for start, end in self._driven_us):
            if self.echoes:
                self._received.append(byte.value)
            self.on_byte(byte.end_us, value)
