"""When to raise an alert, and when to give the all-clear.

Between two all-clears each trouble is told once, so a board that flaps makes one alert and a second
board that dies makes another. A trouble that comes back must then stay away for longer before an
all-clear, and longer again each time that it follows one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from watchline.evaluation.faults import HEAD_CAUSES
from watchline.service.troubles import MOST_CAMERAS, Trouble

_GATHER_S = 3.0  # troubles that begin together make one alert
_MEMORY_S = 3600.0  # a trouble that has been away for this long is new again
_DAMPING, _LONGEST_HOLD_S = 4, 1800.0
_OF_CAMERAS = ("silent", *HEAD_CAUSES, "steered")
_RANKS = ("no telemetry", *_OF_CAMERAS)  # an alert is named after the first of its causes

Key = tuple[str, str]  # a cause, and its camera or else its text


class Notice(NamedTuple):
    """An all-clear has the cause, the cameras and the text of the first alert that it ends."""

    event: Literal["lapse", "restored"]
    cause: str
    cameras: list[str]
    text: str


@dataclass
class _Known:
    last_s: float
    hold_s: float
    is_told: bool = True


class Alarm:
    """`notes` are those of an earlier alarm, whose alerts this one is to end."""

    def __init__(self, hold_s: float, now_s: float, notes: Any = None) -> None:
        self._hold_s = hold_s
        self._first = Notice(*notes["first"]) if notes else None
        told = notes["told"] if notes else ()
        self._known = {(cause, what): _Known(now_s, hold_s) for cause, what in told}
        self._fresh: dict[Key, Trouble] = {}
        self._due_s = self._looked_s = now_s

    @property
    def is_raised(self) -> bool:
        return self._first is not None

    def notes(self) -> Any:
        told = [key for key, known in self._known.items() if known.is_told]
        return self._first and {"first": self._first, "told": told}

    def update(self, now_s: float, troubles: Iterable[Trouble], calm_s: float) -> Notice | None:
        """`calm_s` is the time up to which it is certain that nothing else is wrong."""
        looked_s, self._looked_s = self._looked_s, now_s
        self._known = {k: its for k, its in self._known.items() if now_s - its.last_s < _MEMORY_S}
        for trouble in troubles:
            for key in _keys(trouble):
                if (known := self._known.get(key)) and known.is_told:
                    if known.last_s < looked_s:  # it flaps, but has had no all-clear yet
                        known.hold_s = max(known.hold_s, self._damped_s(self._hold_s, trouble))
                    known.last_s = now_s
                else:
                    self._due_s = self._due_s if self._fresh else now_s + _GATHER_S
                    self._fresh[key] = trouble
        if self._fresh:
            return self.tell(now_s) if now_s >= self._due_s else None
        told = [known for known in self._known.values() if known.is_told]
        if not self._first or any(calm_s < k.last_s + k.hold_s for k in told):
            return None
        for known in told:
            known.is_told = False
        first, self._first = self._first, None
        return first._replace(event="restored")

    def tell(self, now_s: float) -> Notice | None:
        """Of the troubles that have been gathered, if any."""
        fresh, self._fresh = self._fresh, {}
        if not fresh:
            return None
        if any(cause == "no telemetry" for cause, _ in fresh):  # silence was only its first sign
            fresh = {key: trouble for key, trouble in fresh.items() if trouble.cause != "silent"}
        for key, trouble in fresh.items():
            known = self._known.get(key)
            hold_s = self._damped_s(known.hold_s, trouble) if known else self._hold_s
            self._known[key] = _Known(now_s, hold_s)
        latest = {trouble.cause: trouble for trouble in sorted(fresh.values(), key=_size)}
        first, *others = sorted(latest.values(), key=_rank)
        text = "; ".join(trouble.text for trouble in (first, *others))
        notice = Notice("lapse", first.cause, list(first.cameras[:MOST_CAMERAS]), text)
        self._first = self._first or notice
        return notice

    def _damped_s(self, hold_s: float, trouble: Trouble) -> float:
        """Steering is somebody's will, and no flapping."""
        return hold_s if trouble.cause == "steered" else min(_DAMPING * hold_s, _LONGEST_HOLD_S)


def _keys(trouble: Trouble) -> Iterator[Key]:
    if trouble.cause in _OF_CAMERAS:
        return ((trouble.cause, camera) for camera in trouble.cameras)
    return iter([(trouble.cause, trouble.text if trouble.cause == "no telemetry" else "")])


def _size(trouble: Trouble) -> tuple[int, float]:
    return len(trouble.cameras), trouble.until_s


def _rank(trouble: Trouble) -> int:
    return _RANKS.index(trouble.cause) if trouble.cause in _RANKS else len(_RANKS)
