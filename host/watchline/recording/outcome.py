"""What a run showed, beside what its plan promised."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from watchline.recording.fleet import State
from watchline.recording.model import Promise
from watchline.verifier import Verdict

Ruling = Literal["held", "broken", "undecided", "degraded"]


@dataclass(frozen=True)
class Outcome:
    """Times are infinite where the run gives no finite one that can be relied on.

    `conclusive` says that the window was long enough to show the longest wait. `witness` is the
    verifier's own answer for the window, however short that was.
    """

    site_name: str
    verdict: Ruling
    reason: str
    promise: Promise
    source: str | None
    margin_m: Mapping[str, float]
    states: Mapping[str, State]
    loads_m: Mapping[str, float]
    uncovered_m: float
    steady_from_s: float | None
    end_s: float
    conclusive: bool
    static_s: float
    dynamic_s: float
    mean_wait_s: float
    witness: Verdict | None
    cut_off: bool

    @property
    def failed(self) -> bool:
        return self.verdict == "broken"

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "reason": self.reason,
            "loads_m": dict(self.loads_m),
            "static_s": self.static_s,
            "dynamic_s": self.dynamic_s,
            "mean_wait_s": self.mean_wait_s,
            "steady_from_s": self.steady_from_s,
            "end_s": self.end_s,
            "uncovered_m": self.uncovered_m,
            "source": self.source,
            "margin_m": dict(self.margin_m),
            "lost": {name: state for name, state in self.states.items() if state != "alive"},
            "cut_off": self.cut_off,
            "planned": {
                "trajectory": self.promise.trajectory,
                "loads_m": dict(self.promise.loads_m),
                "static_s": self.promise.static_s,
                "dynamic_s": self.promise.dynamic_s,
            },
        }
