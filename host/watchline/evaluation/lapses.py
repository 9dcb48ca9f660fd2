"""Lapses: the times in which some intruder could outlast the promise, and their causes.

A lapse runs from when such an intruder could have come in until he would have been seen. Those that
overlap are one lapse.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple

from watchline.evaluation.faults import HEAD_CAUSES, Cause, Fault, Faults, Kind
from watchline.evaluation.limits import RAGGED_S, limits_of
from watchline.io.clock_time import iso
from watchline.io.wording import named
from watchline.verifier.pursuit import Stay, Times

_DIGITS = 6
_INSTANT_S = 10**-_DIGITS
_CAUSES: dict[Cause, str] = {
    "dead": "{} dead",
    "not answering": "{} not answering when asked where it points",
    "not arriving": "{} not arriving where it is sent (jammed, or moved by something else)",
    "silent": "{} silent",
    "steered": "{} steered",
    "settling": "{} settling",
    "changing revision": "changing revision",
    "no telemetry": "no telemetry",
    "off track": "no reported fault accounts for it, so views were off track near {}",
}


@dataclass(frozen=True)
class Lapse:
    """`standing` and `moving` are the longest stays above the limit, of which one may be None.

    `faults` has the end of the last fault of each kind that met the lapse. `blind_m` is the most
    ground that no living camera could reach. A lapse that has not `ended` was still going on.
    `promised` are the plan's times when it was at its worst.
    """

    from_s: float
    until_s: float
    ended: bool
    cause: Cause
    cameras: tuple[str, ...]
    faults: dict[Kind, float]
    promised: Times
    blind_m: float
    standing: Stay | None
    moving: Stay | None

    @property
    def worst(self) -> Stay:
        return longer(self.place, self.moving) or self.place

    @property
    def worst_s(self) -> float:
        return round(self.worst.unseen_s, _DIGITS)

    @property
    def place(self) -> Stay:
        """The spot that waited longest or, if none waited too long, the edge of the chase's end."""
        stay = self.standing or self.moving
        assert stay
        return stay

    @property
    def why(self) -> str:
        blind = f", which left {self.blind_m:.4g} m blind" if self.blind_m else ""
        return cause_in_words(self.cause, self.cameras) + blind

    def length_of(self, stay: Stay) -> str:
        goes_on = not self.ended and stay.until_s > self.until_s - _INSTANT_S
        return f"{stay.unseen_s:.2f} s{' or more' * goes_on}"

    def to_dict(self, started_s: float | None) -> dict[str, object]:
        edge, distance_m = self.place.edge, self.place.distance_m
        return {
            "from_s": self.from_s,
            "until_s": self.until_s,
            "from": started_s and iso(started_s + self.from_s),
            "until": started_s and iso(started_s + self.until_s),
            "ended": self.ended,
            "worst_s": self.worst_s,
            "cause": self.cause,
            "cameras": list(self.cameras),
            "place": {"a": edge.a, "b": edge.b, "distance_m": distance_m},
            "blind_m": self.blind_m,
        }


class _Spell(NamedTuple):
    """All of one camera's faults of one kind within a lapse."""

    from_s: float
    until_s: float
    total_s: float
    times: int
    blind_m: float

    def plus(self, other: "_Spell") -> "_Spell":
        return _Spell(
            min(self.from_s, other.from_s),
            max(self.until_s, other.until_s),
            self.total_s + other.total_s,
            self.times + other.times,
            max(self.blind_m, other.blind_m),
        )


_Spells = dict[tuple[Kind, str], _Spell]
_Kinds = dict[Kind, dict[str, _Spell]]


@dataclass
class _Open:
    """A lapse that may yet grow. By `overdue_s` its first intruder had outlasted the promise."""

    from_s: float
    until_s: float
    overdue_s: float
    promised: Times
    standing: Stay | None
    moving: Stay | None
    spells: _Spells = field(default_factory=dict)

    @property
    def worst_s(self) -> float:
        return max(stay.unseen_s for stay in (self.standing, self.moving) if stay)

    def absorb(self, later: "_Open") -> None:
        self.promised = later.promised if later.worst_s > self.worst_s else self.promised
        self.until_s = max(self.until_s, later.until_s)
        self.overdue_s = min(self.overdue_s, later.overdue_s)
        self.standing = longer(self.standing, later.standing)
        self.moving = longer(self.moving, later.moving)
        self.spells = _with(self.spells, later.spells.items())

    def spells_with(self, faults: Iterable[Fault]) -> _Spells:
        found = []
        for kind, camera, from_s, until_s, blind_m in faults:
            from_s, until_s = max(from_s, self.from_s), min(until_s, self.until_s)
            if from_s < until_s:
                found.append(
                    ((kind, camera), _Spell(from_s, until_s, until_s - from_s, 1, blind_m))
                )
        return _with(self.spells, found)


class Lapses:
    """`closed` can change no more. Only the faults that may still explain a lapse are kept."""

    def __init__(self, faults: Faults) -> None:
        self.closed: list[Lapse] = []
        self._faults = faults
        self._open: list[_Open] = []
        self._cameras: Collection[str] = ()
        self._now_s = -math.inf

    def add(
        self, overruns: Iterable[Stay], promised: Times, cameras: Collection[str], now_s: float
    ) -> None:
        self._cameras, self._now_s = cameras, now_s
        merged: list[_Open] = []
        fresh = (_opened_by(stay, promised) for stay in overruns)
        for lapse in sorted([*self._open, *fresh], key=attrgetter("from_s")):
            if merged and lapse.from_s <= merged[-1].until_s:
                merged[-1].absorb(lapse)
            else:
                merged.append(lapse)
        self._open = merged

    def close(self, oldest_s: float) -> None:
        """No intruder who is still unseen came in before `oldest_s`."""

        def is_done(fault: Fault) -> bool:
            within = (x.from_s <= fault.from_s and fault.until_s < x.until_s for x in self._open)
            return fault.until_s < oldest_s or any(within)

        done = self._faults.remove(is_done)
        for lapse in self._open:
            lapse.spells = lapse.spells_with(done)
        while self._open and self._open[0].until_s < oldest_s:
            self.closed.append(self._explained(self._open.pop(0)))

    def open(self) -> list[Lapse]:
        """The last has not ended while one of its faults goes on, even between two overruns."""
        lapses, lately_s = self._open, self._now_s - RAGGED_S
        if lapses and any(
            f.from_s < lapses[-1].until_s and f.until_s > lately_s for f in self._faults
        ):
            lapses = [*lapses[:-1], replace(lapses[-1], until_s=self._now_s)]
        return [self._explained(lapse) for lapse in lapses]

    def _explained(self, lapse: _Open) -> Lapse:
        spells = lapse.spells_with(self._faults)
        kinds: _Kinds = {}
        for (kind, camera), spell in sorted(spells.items(), key=lambda item: item[1].from_s):
            kinds.setdefault(kind, {})[camera] = spell
        cause, cameras = _cause_of(lapse, kinds)
        edge = next(stay.edge for stay in (lapse.standing, lapse.moving) if stay)
        near = [point for point in (edge.a, edge.b) if point in self._cameras]
        ended = lapse.until_s < self._now_s - _INSTANT_S
        return Lapse(
            from_s=lapse.from_s,
            until_s=lapse.until_s if ended else self._now_s,
            ended=ended,
            cause=cause,
            cameras=tuple(cameras or near),
            promised=lapse.promised,
            faults={kind: max(s.until_s for s in its.values()) for kind, its in kinds.items()},
            blind_m=max((spell.blind_m for spell in spells.values()), default=0.0),
            standing=lapse.standing,
            moving=lapse.moving,
        )


def cause_in_words(cause: Cause, cameras: Sequence[str]) -> str:
    return _CAUSES[cause].format(named("camera", cameras))


def longer(one: Stay | None, other: Stay | None) -> Stay | None:
    return one if one and not (other and other.unseen_s > one.unseen_s + _INSTANT_S) else other


def _opened_by(stay: Stay, promised: Times) -> _Open:
    limits, span_s = limits_of(promised), (stay.from_s, stay.until_s)
    if stay.distance_m is None:
        return _Open(*span_s, stay.from_s + limits.dynamic_s, promised, None, stay)
    return _Open(*span_s, stay.from_s + limits.static_s, promised, stay, None)


def _cause_of(lapse: _Open, kinds: _Kinds) -> tuple[Cause, list[str]]:
    """The longest of the faults that began before the first intruder was overdue."""
    # A fault can cost its own length, and a period before and after it.
    period_s = max(time_s for time_s in lapse.promised if time_s < math.inf)
    costs_s = (
        max(s.total_s + 2 * period_s * s.times for s in its.values()) for its in kinds.values()
    )
    if sum(costs_s) < (lapse.until_s - lapse.from_s) / 2:
        return "off track", []
    away_s = max(
        (spell.total_s + RAGGED_S for spell in kinds.get("no telemetry", {}).values()), default=0.0
    )
    failed = {name for cause in HEAD_CAUSES for name in kinds.get(cause, {})}
    candidates: dict[Cause, dict[str, float]] = {}
    for cause in _CAUSES:
        spells = kinds.get(cause, {})
        if cause == "silent":  # a head that does not answer gives no positions
            spells = {name: its for name, its in spells.items() if name not in failed}
        if any(spell.from_s < lapse.overdue_s for spell in spells.values()):
            shared_s = away_s if cause == "silent" else 0.0
            candidates[cause] = {name: spell.total_s - shared_s for name, spell in spells.items()}
    if not candidates:
        return "off track", []
    # Settling follows every other fault, so it is the cause only where there is no other.
    cause = max(candidates, key=lambda kind: (kind != "settling", max(candidates[kind].values())))
    lengths_s = candidates[cause]
    least_s = max(lengths_s.values()) / 10 if cause == "silent" else 0.0  # not a stray lost report
    return cause, [name for name, length_s in lengths_s.items() if length_s >= least_s]


def _with(spells: _Spells, more: Iterable[tuple[tuple[Kind, str], _Spell]]) -> _Spells:
    added: _Spells = {}
    for key, spell in more:
        before = added.get(key) or spells.get(key)
        added[key] = before.plus(spell) if before else spell
    return spells | added if added else spells
