"""What the judge finds: of a whole run, and of a live fleet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from watchline.evaluation.cameras import State
from watchline.evaluation.lapses import Lapse
from watchline.io.clock_time import iso
from watchline.recording.model import Promise
from watchline.verifier.pursuit import Stay, Times

RunVerdict = Literal["held", "broken", "undecided", "degraded"]

_DIGITS = 6


@dataclass(frozen=True)
class Whole:
    """All the time that was judged. A time is infinite if someone lasted through all of it.

    `standing` and `moving` are the longest stays, and `since` is when the oldest intruders came in
    who could still be there at the end.
    """

    from_s: float
    until_s: float
    standing: Stay
    moving: Stay
    since: Times
    lapses: tuple[Lapse, ...]

    @property
    def length_s(self) -> float:
        return self.until_s - self.from_s

    @property
    def static_s(self) -> float:
        lasted = self.since.static_s <= self.from_s
        return math.inf if lasted else round(self.standing.unseen_s, _DIGITS)

    @property
    def dynamic_s(self) -> float:
        lasted = self.since.dynamic_s <= self.from_s
        return math.inf if lasted else max(self.static_s, round(self.moving.unseen_s, _DIGITS))

    @property
    def kept_share(self) -> float:
        """The share of the time that is in no lapse."""
        lost_s = math.fsum(lapse.until_s - lapse.from_s for lapse in self.lapses)
        return round(max(0.0, 1 - lost_s / self.length_s), 9) + 0.0


@dataclass(frozen=True)
class Outcome:
    """`whole` is None if too little was judged to tell. `perfect` is the plan, with the margin.

    The plain times are those of the last steady stretch, and infinite where that gives none that
    can be relied on. `conclusive` says that it was long enough to show the longest wait.
    `started_s` is the clock time of time 0, where that is known.
    """

    site_name: str
    verdict: RunVerdict
    reason: str
    promise: Promise
    perfect: Times
    whole: Whole | None
    source: str | None
    margin_m: Mapping[str, float]
    margin_deg: Mapping[str, float]
    states: Mapping[str, State]
    loads_m: Mapping[str, float]
    uncovered_m: float
    steady_from_s: float | None
    end_s: float
    conclusive: bool
    static_s: float
    dynamic_s: float
    mean_wait_s: float
    cut_off: bool
    started_s: float | None

    @property
    def failed(self) -> bool:
        return self.verdict == "broken"

    @property
    def lapses(self) -> tuple[Lapse, ...]:
        return self.whole.lapses if self.whole else ()

    def to_dict(self) -> dict[str, object]:
        keys = ("from_s", "static_s", "dynamic_s", "kept_share")
        return {
            "verdict": self.verdict,
            "reason": self.reason,
            "whole": {key: self.whole and getattr(self.whole, key) for key in keys},
            "lapses": [lapse.to_dict(self.started_s) for lapse in self.lapses],
            "started": self.started_s and iso(self.started_s),
            "loads_m": dict(self.loads_m),
            "static_s": self.static_s,
            "dynamic_s": self.dynamic_s,
            "mean_wait_s": self.mean_wait_s,
            "steady_from_s": self.steady_from_s,
            "end_s": self.end_s,
            "uncovered_m": self.uncovered_m,
            "source": self.source,
            "margin_m": dict(self.margin_m),
            "margin_deg": dict(self.margin_deg),
            "lost": {name: state for name, state in self.states.items() if state != "alive"},
            "cut_off": self.cut_off,
            "planned": {
                "trajectory": self.promise.trajectory,
                "loads_m": dict(self.promise.loads_m),
                "static_s": self.promise.static_s,
                "dynamic_s": self.promise.dynamic_s,
                "with_margin": self.perfect._asdict(),
            },
        }


@dataclass(frozen=True)
class Present:
    """`is_clear` says that no intruder can be left from a lapse or a fault.

    `unseen` is how long the oldest intruders may have been there. `recent` is the worst of the last
    `span_s`, which holds no lapse. `lapses` are those that may still grow, and those that have
    stopped growing since the last time. No other begins between `from_s` and `known_s`.
    """

    lapse: Lapse | None
    is_clear: bool
    unseen: Times
    recent: Times
    span_s: float
    lapses: tuple[Lapse, ...]
    from_s: float | None
    known_s: float
