"""Clock times, held as Unix seconds. People get them in the host's zone, and programs in UTC."""

import re
from datetime import date, datetime, time, timedelta
from time import gmtime, localtime, strftime

from watchline.io.errors import InputError

_DAY_S = 86_400
_UNITS_S = {"s": 1, "min": 60, "h": 3600, "d": _DAY_S, "w": 7 * _DAY_S}
_DURATION = re.compile(r"(\d{1,6}(?:\.\d+)?) ?(s|min|h|d|w)")
_DAYS_AGO = {"today": 0, "yesterday": 1}


def iso(unix_s: float) -> str:
    return strftime("%Y-%m-%dT%H:%M:%SZ", gmtime(unix_s))


def local(unix_s: float) -> str:
    return strftime("%Y-%m-%d %H:%M:%S", localtime(unix_s))


def local_span(from_s: float, until_s: float) -> str:
    """The end has its date only if that is another."""
    first, last = local(from_s), local(until_s)
    return f"{first} to {last.removeprefix(first[:11])}"


def zone(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s).astimezone().tzname() or "local time"


def midnight_s(day: date) -> float:
    return datetime.combine(day, time()).timestamp()


def days_ago_s(days: int, now_s: float) -> float:
    """The start of a day so long before this one."""
    return midnight_s(date.fromtimestamp(now_s) - timedelta(days))


def length(span_s: float) -> str:
    for unit in ("d", "h", "min"):
        if span_s >= 2 * _UNITS_S[unit]:
            return f"{span_s / _UNITS_S[unit]:.1f} {unit}"
    return f"{span_s:.0f} s"


def read_duration_s(text: str, option: str) -> float:
    """A bare number is days."""
    found = _DURATION.fullmatch(text.lower()) or _DURATION.fullmatch(f"{text}d")
    if not found or not float(found[1]):
        raise InputError(f"{option} {text!r}: give a length of time, such as 30d, 12h or 90min.")
    return float(found[1]) * _UNITS_S[found[2]]


def read_moment_s(text: str, option: str, now_s: float) -> float:
    """A date or time in the host's zone unless it names one, or so long ago."""
    word = text.strip().lower()
    if word in _DAYS_AGO:
        return days_ago_s(_DAYS_AGO[word], now_s)
    if _DURATION.fullmatch(word):
        return now_s - read_duration_s(word, option)
    try:
        moment_s = datetime.fromisoformat(word.upper()).timestamp()
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"{option} {text!r}: give a date such as 2026-03-01 or '2026-03-01 22:00', a length of "
            "time such as 12h or 7d, today or yesterday."
        ) from None
    if moment_s > now_s:
        raise InputError(f"{option} {text!r}: that is in the future. It is {local(now_s)}.")
    return moment_s
