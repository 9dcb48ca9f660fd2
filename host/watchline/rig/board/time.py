"""`time`: a crystal that drifts, ticks that wrap at 2³⁰, and a calendar that starts in 2000."""

import time as _time

from .wire import config, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WRAP = 1 << 30
_EPOCH_S = 946_684_800
_RATE: float = 1 + config["drift_ppm"] / 1e6
_START_US: int = config["now_us"]
_FIRST_US: int = config["first_tick_ms"] * 1000
calendar_us = [0]  # what machine.RTC has added
timers: "list[Any]" = []


def uptime_us(t_us: int) -> int:
    """The chip's counter at one of the rig's times."""
    return _FIRST_US + int((t_us - _START_US) * _RATE)


def ticks_ms() -> int:
    return uptime_us(wire.now_us()) // 1000 % _WRAP


def ticks_us() -> int:
    return uptime_us(wire.now_us()) % _WRAP


def ticks_add(ticks: int, delta: int) -> int:
    if not -_WRAP // 2 < delta < _WRAP // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % _WRAP


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _WRAP // 2) % _WRAP - _WRAP // 2


def sleep_us(us: int) -> None:
    if not isinstance(us, int):
        raise TypeError("can't convert float to int")
    us = int(max(0, us) / _RATE)
    for timer in timers:
        us = timer.sleep_until_due(us)
    wire.sleep_us(us)


def sleep_ms(ms: int) -> None:
    sleep_us(ms * 1000)


def sleep(s: float) -> None:
    sleep_us(int(s * 1e6))


def time_ns() -> int:
    return 1000 * (uptime_us(wire.now_us()) - _FIRST_US + calendar_us[0])


def time() -> int:
    return time_ns() // 1_000_000_000


def gmtime(s: int | None = None) -> tuple[int, ...]:
    return _time.gmtime((time() if s is None else s) + _EPOCH_S)[:8]


def mktime(date: tuple[int, ...]) -> int:
    return _time.mktime(date) - _EPOCH_S


localtime = gmtime
