"""`machine`: pins, PWM with the ESP32 port's traps, the watchdog, the calendar and resets.

UART and Timer are in `uart.py`, which takes no heap until one is asked for.
"""

import binascii
import struct

from micropython import const

from . import kinds, time
from .wire import config, late_import, meter, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET = range(1, 6)

_CHIP = config["chip"]
_RTC_BYTES = const(2048)
_clock = {"hz": 160_000_000}
_rtc_file: "Any" = open(config["rtc_memory"], "r+b")  # noqa: SIM115


def __getattr__(name: str) -> "Any":
    if name not in ("UART", "Timer"):
        raise AttributeError(name)
    return getattr(late_import("uart"), name)


def unique_id() -> bytes:
    return binascii.unhexlify(config["address"])


def reset_cause() -> int:
    cause: int = config["reset_cause"]
    return cause


def reset() -> None:
    wire.halt(kinds.RESET)


def freq(hz: int | None = None) -> int | None:
    if hz is None:
        return _clock["hz"]
    if hz // 1_000_000 not in (20, 40, 80, 160, 240) or hz > _CHIP["top_hz"]:
        raise ValueError("unsupported frequency")
    _clock["hz"] = hz
    if meter:
        meter.set_clock(hz)
    return None


class Pin:
    IN, OUT = 1, 3
    PULL_DOWN, PULL_UP = 1, 2

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: int = 0) -> None:
        if not _CHIP["pins"] >> number & 1:
            raise ValueError("invalid pin")
        if mode == Pin.OUT and not _CHIP["outputs"] >> number & 1:
            raise ValueError("pin can only be input")
        self.number = number
        self._value, self._is_output = value, mode == Pin.OUT
        if value:
            self.value(value)

    def value(self, value: int | None = None) -> int | None:
        if value is None:
            return self._value
        self._value = int(bool(value))
        if self._is_output:
            wire.tell(kinds.LEVEL, bytes((self.number, self._value)))
        return None


class PWM:
    def __init__(
        self, pin: Pin, *, freq: int = 5000, duty_u16: int = 32768, duty_ns: int | None = None
    ) -> None:
        self._pin = Pin(pin.number, Pin.OUT).number
        if duty_ns is not None:  # the port checks it against a timer that it has not yet got
            raise RuntimeError("PWM is inactive")
        self._active = True
        self._hz = 0
        self._latch_us = 0  # when the last duty takes effect
        self._duty = duty_u16
        self.freq(freq)

    def freq(self, hz: int | None = None) -> int | None:
        self._require_active()
        if hz is None:
            return self._hz
        if not 0 < hz <= 40_000_000:
            raise ValueError("frequency must be from 1Hz to 40MHz")
        self._hz = hz
        return self.duty_u16(self._duty)

    def duty_u16(self, duty: int | None = None) -> int | None:
        self._require_active()
        if duty is None:
            return self._duty
        if not isinstance(duty, int):
            raise TypeError("can't convert float to int")
        if not 0 <= duty <= 65536:
            raise ValueError("duty_u16 must be from 0 to 65536")
        if meter and _CHIP["spins"]:
            self._await_latch()
        spare_bits = 16 - _CHIP["pwm_bits"]
        self._duty = duty >> spare_bits << spare_bits
        wire.tell(kinds.PULSE, struct.pack(kinds.PULSE_FIELDS, self._pin, self._hz, self._ns()))
        return None

    def duty_ns(self, ns: int | None = None) -> int | None:
        self._require_active()
        if ns is None:
            return self._ns()
        if not 0 <= ns <= 1_000_000_000 // self._hz:
            raise ValueError("duty_ns must be from 0 to the period")
        return self.duty_u16((ns * 65536 * self._hz + 500_000_000) // 1_000_000_000)

    def deinit(self) -> None:
        self._active = False
        wire.tell(kinds.PULSE, struct.pack(kinds.PULSE_FIELDS, self._pin, 0, 0))

    def _await_latch(self) -> None:
        wire.stall(max(0, self._latch_us - wire.now_us()))
        now_us = wire.now_us()
        period_us = 1_000_000 // self._hz
        self._latch_us = now_us + period_us - time.uptime_us(now_us) % period_us

    def _ns(self) -> int:
        return self._duty * 1_000_000_000 // (65536 * self._hz)

    def _require_active(self) -> None:
        if not self._active:
            raise RuntimeError("PWM is inactive")


class WDT:
    """It cannot be stopped. Making it again changes the timeout."""

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if id != 0 or timeout <= 0:
            raise ValueError("WDT timeout too short")
        self._fed_us = 0
        wire.tell(kinds.WATCH, str(timeout).encode(), at_once=True)

    def feed(self) -> None:
        # A feed goes out with the next sleep. Without a sleep between two, it cannot wait.
        now_us = wire.now_us()
        wire.tell(kinds.FEED, at_once=now_us - self._fed_us < 1000)
        self._fed_us = now_us


class RTC:
    def memory(self, data: bytes | None = None) -> bytes | None:
        """It outlasts a reset, and not a power cut."""
        _rtc_file.seek(0)
        if data is None:
            kept: bytes = _rtc_file.read(int.from_bytes(_rtc_file.read(2), "big"))
            return kept
        if len(data) > _RTC_BYTES:
            raise ValueError("buffer too long")
        _rtc_file.write(struct.pack(">H", len(data)) + data)
        return None

    def datetime(self, date: tuple[int, ...] | None = None) -> tuple[int, ...] | None:
        if date is None:
            now = time.gmtime()
            return now[:3] + (now[6],) + now[3:6] + (time.time_ns() // 1000 % 1_000_000,)
        wanted_us = time.mktime(date[:3] + date[4:7] + (0, 0)) * 1_000_000 + date[7]
        time.calendar_us[0] += wanted_us - time.time_ns() // 1000
        return None
