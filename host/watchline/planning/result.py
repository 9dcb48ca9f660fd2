"""What planning gives: tracks, and the times that the verifier found for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from watchline.io.errors import WatchlineError
from watchline.site.track import Track
from watchline.verifier import Verdict


@dataclass(frozen=True)
class PlannedShuttle:
    """A camera's path in a rendezvous.

    `ends[k]` is the far point of the edge on which that end of the path lies, or None for the
    camera's own point. `phases[k]` is the fraction of the period at which the view is there.
    """

    ends: tuple[str | None, str | None]
    phases: tuple[float, float]

    @property
    def share(self) -> float:
        """The fraction of the period that it has for its tighter crossing."""
        ahead = (self.phases[1] - self.phases[0]) % 1
        return min(ahead, 1 - ahead)


@dataclass(frozen=True)
class Schedule:
    """The tracks of one piece of a site, all with one period. Only a rendezvous has shuttles."""

    period_s: float
    holds_m: dict[str, dict[str, float]]
    tracks: dict[str, Track]
    shuttles: dict[str, PlannedShuttle]
    critical: tuple[str, ...]  # the cameras that set the period


class NoScheduleError(WatchlineError):
    """No schedule against a moving intruder was found. If `proved`, none exists."""

    def __init__(
        self, message: str, junctions: Sequence[str], *, proved: bool, cure: str = ""
    ) -> None:
        super().__init__(f"{message} {cure}".strip())
        self.finding = message
        self.junctions = tuple(junctions)
        self.proved = proved


@dataclass(frozen=True)
class Plan:
    """A verified patrol, by camera. Times are in seconds, and `math.inf` where there is none.

    `critical` names the cameras with no time to spare, which set the worst case. Boards are given
    `scaled_tracks`, which are the `tracks` on their edges' scales.
    """

    trajectory: str
    ideal: bool
    lower_bound_s: float
    loads_m: dict[str, float] = field(repr=False)
    holds_m: dict[str, dict[str, float]] = field(repr=False)
    headings_deg: dict[str, float] = field(repr=False)
    tracks: dict[str, Track] = field(repr=False)
    scaled_tracks: dict[str, Track] = field(repr=False)
    shuttles: dict[str, PlannedShuttle] = field(repr=False)
    critical: tuple[str, ...] = field(repr=False)
    verdict: Verdict

    @property
    def static_s(self) -> float:
        return self.verdict.static_s

    @property
    def dynamic_s(self) -> float:
        return self.verdict.dynamic_s

    @property
    def method(self) -> str:
        """`df`, `rendezvous`, or `sweep` if some piece of the site needs a guarded sweep."""
        if self.trajectory == "df":
            return "df"
        return "rendezvous" if len(self.shuttles) == len(self.tracks) else "sweep"

    def to_dict(self) -> dict[str, Any]:
        return {
            "trajectory": self.trajectory,
            "method": self.method,
            "ideal": self.ideal,
            "static_s": self.static_s,
            "dynamic_s": self.dynamic_s,
            "lower_bound_s": self.lower_bound_s,
            "mean_wait_s": self.verdict.mean_wait_s,
            "worst_spot": vars(spot) if (spot := self.verdict.worst_spot) else None,
            "critical": self.critical,
            "loads_m": self.loads_m,
            "holds_m": self.holds_m,
            "heading_deg": self.headings_deg,
            "tracks": {name: track.to_dict() for name, track in self.tracks.items()},
        }


def promise_of(plan: Plan) -> dict[str, object]:
    return {"trajectory": plan.trajectory, "static_s": plan.static_s, "dynamic_s": plan.dynamic_s}
