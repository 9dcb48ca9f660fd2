"""A history from some time on: its lapses, the times of which nothing is known, and each day."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from watchline.history.store import History, PastLapse
from watchline.io.clock_time import iso, length, local_span, midnight_s, zone

Span = tuple[float, float]


class Day(NamedTuple):
    """The shares are of `length_s`: the part of the day that the account covers."""

    date: str
    length_s: float
    kept_share: float
    lapse_share: float
    unknown_share: float


class Happening(NamedTuple):
    """A lapse with its id, or else a time that is unknown."""

    when: str
    text: str
    lapse: int | None


@dataclass(frozen=True)
class Account:
    from_s: float
    until_s: float
    lapses: list[PastLapse]
    unknown: list[Span]
    days: list[Day]

    @property
    def count(self) -> int:
        return len(self.lapses) + len(self.unknown)

    def latest(self, most: int) -> list[Happening]:
        """In time order."""
        found = [(x.from_s, x.until_s, lapse_in_words(x), x.id) for x in self.lapses[-most:]]
        unknown = ((*span, self._unknown_in_words(span), None) for span in self.unknown[-most:])
        ordered = sorted([*found, *unknown], key=itemgetter(0))[-most:]
        return [Happening(local_span(a, b), text, number) for a, b, text, number in ordered]

    def _unknown_in_words(self, span: Span) -> str:
        why = "the service was down, or could not judge or save it"
        why = "not judged yet, or the service is down" if span[1] == self.until_s else why
        return f"Unknown, {length(span[1] - span[0])}: {why}."

    def to_dict(self) -> dict[str, object]:
        return {
            **_times(self.from_s, self.until_s),
            "zone": zone(self.until_s),
            "days": [day._asdict() for day in self.days],
            "lapses": [x._asdict() | _times(x.from_s, x.until_s) for x in self.lapses],
            "unknown": [_times(*span) for span in self.unknown],
        }


def account_of(history: History, since_s: float | None, now_s: float) -> Account:
    """From `since_s`, or from the history's beginning if that is later. Days are the host's."""
    lapses, judged, began_s = history.since(-math.inf if since_s is None else since_s)
    from_s = min(now_s, max(now_s if began_s is None else began_s, since_s or 0.0))
    lapse_spans = [(x.from_s, x.until_s) for x in lapses]
    lost = _Spans(lapse_spans)
    known = _Spans([*lapse_spans, *((x.from_s, x.until_s) for x in judged)])
    days = []
    for day, first_s, last_s in _days(from_s, now_s):
        lost_share, known_share = (
            round((spans.before_s(last_s) - spans.before_s(first_s)) / (last_s - first_s), 9)
            for spans in (lost, known)
        )
        shares = max(0.0, round(known_share - lost_share, 9)), lost_share, round(1 - known_share, 9)
        days.append(Day(day.isoformat(), last_s - first_s, *shares))
    return Account(from_s, now_s, lapses, list(known.gaps(from_s, now_s)), days)


def lapse_in_words(lapse: PastLapse) -> str:
    lasted = f"{length(lapse.until_s - lapse.from_s)}{'' if lapse.ended else ' or more'}"
    worst = f" An intruder could last {length(lapse.worst_s)}." if lapse.worst_s else ""
    return f"Lapse {lapse.id}, {lasted}: {lapse.text}.{worst}"


class _Spans:
    """The union of some spans of time."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._froms_s: list[float] = []
        self._untils_s: list[float] = []
        for from_s, until_s in sorted(spans):
            if self._untils_s and from_s <= self._untils_s[-1]:
                self._untils_s[-1] = max(self._untils_s[-1], until_s)
            elif from_s < until_s:
                self._froms_s.append(from_s)
                self._untils_s.append(until_s)
        self._totals_s = list(accumulate(map(float.__sub__, self._untils_s, self._froms_s)))

    def before_s(self, t_s: float) -> float:
        """How much of them lies before a time."""
        at = bisect_right(self._froms_s, t_s) - 1
        return 0.0 if at < 0 else self._totals_s[at] - max(0.0, self._untils_s[at] - t_s)

    def gaps(self, from_s: float, until_s: float) -> Iterator[Span]:
        for first_s, last_s in zip(
            [from_s, *self._untils_s], [*self._froms_s, until_s], strict=True
        ):
            if max(first_s, from_s) < min(last_s, until_s):
                yield max(first_s, from_s), min(last_s, until_s)


def _days(from_s: float, until_s: float) -> Iterator[tuple[date, float, float]]:
    day = date.fromtimestamp(from_s)
    while from_s < until_s:
        last_s = min(until_s, midnight_s(day + timedelta(1)))
        if from_s < last_s:  # a zone can skip a whole day
            yield day, from_s, last_s
        day, from_s = day + timedelta(1), last_s


def _times(from_s: float, until_s: float) -> dict[str, object]:
    return {"from_s": from_s, "until_s": until_s, "from": iso(from_s), "until": iso(until_s)}
