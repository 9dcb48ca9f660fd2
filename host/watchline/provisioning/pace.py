"""How quickly a commercial head moves, and whether that keeps its camera's plan.

Whoever drives the head sends it to each of `Trial.aims` in turn, and times how long it takes until
a reading is within `Trial.tolerance_deg` on both axes. Aims are a pan from the mount's heading and
a tilt, upright. All are stops of the camera, or share their pan and their tilt with stops.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from watchline.io.errors import WatchlineError
from watchline.site import Mount, Site, bearings, mount_of
from watchline.site.stops import TOLERANCE, stops_of

Aim = tuple[float, float]

_REPEATS = 3
_LONG_DEG = 30.0  # a shorter move says too little of the turn rate
_FASTEST = 1000.0  # degrees a second, which no head reaches
_GRAIN_S = 0.1  # of timing a move by asking for the position
_SPARE = 1.1


class UnfitHead(WatchlineError):
    """A head that cannot do its camera's job."""


class Jump(NamedTuple):
    """From one stop to the next. The plan allows for turning `planned_deg`.

    One that `flips` passes straight down, where the pan must turn half round.
    """

    start: Aim
    end: Aim
    planned_deg: float
    flips: bool


@dataclass(frozen=True)
class Pace:
    """`turn_rate` is the slower axis's, or None if the stops are too close together to tell.

    `settle` is what a move takes beyond its turning, and `lag_s` all that an ordinary jump takes.
    """

    turn_rate: float | None
    settle: float
    lag_s: float
    warnings: tuple[str, ...] = ()


def swing_deg(one: Aim, other: Aim) -> float:
    return max(abs(bearings.turn_deg(one[0], other[0])), abs(one[1] - other[1]))


class Trial:
    """`own_pan` gives the head's own pan for an aim, if that may have an end stop to go round."""

    def __init__(
        self, site: Site, name: str, own_pan: Callable[[Aim], float] | None = None
    ) -> None:
        self._name, self._mount = name, mount_of(site, name)
        self.tolerance_deg = TOLERANCE * self._mount.camera.fov
        self.stops = [aim for to in self._mount.arms for aim in _aims(self._mount, to)]
        self._jumps = jumps = _jumps(self._mount)
        plain = [jump for jump in jumps if not jump.flips]
        tried = sorted(plain, key=lambda jump: swing_deg(*jump[:2]))[:1] * _REPEATS
        if own_pan and plain:
            widest = max(plain, key=lambda jump: abs(own_pan(jump.start) - own_pan(jump.end)))
            tried += [widest] * (widest not in tried)
        self._tried = [{jump.start, jump.end} for jump in tried]
        self.aims = self.stops[:1]
        for jump in tried:
            ends = [jump.start, jump.end]
            self.aims += [ends[self.aims[-1] == jump.start]] if self.aims[-1] in ends else ends
        self.aims += _long_moves(self.stops)

    def patience_s(self, aim_from: Aim | None, aim: Aim) -> float:
        """A head that takes longer than this is not slow, but does not go there."""
        way_deg = swing_deg(aim_from, aim) if aim_from else 180.0
        return 5.0 + 2 * self._mount.camera.settle + way_deg / 15

    def pace(self, times_s: Sequence[float]) -> Pace:
        """From the time to each aim. Raises `UnfitHead`, with the figures that it would need."""
        moves = list(zip(pairwise(self.aims), times_s[1:], strict=True))
        tried = [(ends, t_s) for ends, t_s in moves if set(ends) in self._tried]
        short = [(swing_deg(*ends), t_s) for ends, t_s in tried if set(ends) == self._tried[0]]
        short_deg, short_s = (
            (short[0][0], statistics.median(t for _, t in short)) if short else (0, 0)
        )
        longs = [
            (deg, t) for ends, t in moves if (deg := swing_deg(*ends)) >= short_deg + _LONG_DEG
        ]
        if any(deg - self.tolerance_deg > _FASTEST * t_s for deg, t_s in longs):
            raise UnfitHead(
                f"camera {self._name!r}: it says that it has arrived sooner than any head could, "
                "so it reports where it was sent and not where it points. A jam would go unseen."
            )
        rates = [(deg - short_deg) / max(t_s - short_s, deg / _FASTEST) for deg, t_s in longs]
        rate = min(rates, default=None)
        per_deg_s = 1 / rate if rate else 0.0
        settle_s = max(0.0, short_s - short_deg * per_deg_s)
        took_s = {jump: settle_s + swing_deg(*jump[:2]) * per_deg_s for jump in self._jumps}
        for jump in took_s:
            timed_s = [t_s for ends, t_s in tried if set(ends) == set(jump[:2])]
            took_s[jump] = statistics.median(timed_s) if timed_s else took_s[jump]
        return Pace(rate, settle_s, short_s, self._judged(took_s, rate))

    def _judged(self, took_s: dict[Jump, float], rate: float | None) -> tuple[str, ...]:
        """A flip may eat into its stop's dwell, which is only warned of."""
        camera = self._mount.camera

        def over_s(turn_rate: float, *, flips: bool) -> float:
            jumps = [jump for jump in took_s if jump.flips == flips]
            return max((took_s[j] - j.planned_deg / turn_rate for j in jumps), default=0.0)

        def needed_s(turn_rate: float) -> float:
            flip_s = over_s(turn_rate, flips=True) - (camera.dwell or 0.0) / 2
            return max(over_s(turn_rate, flips=False), flip_s)

        if needed_s(camera.turn_rate) > camera.settle + _GRAIN_S:
            turn_rate = min(
                camera.turn_rate,
                max(1, math.floor((rate or math.inf) / _SPARE)) if rate else math.inf,
            )
            settle_s = max(camera.settle, math.ceil(20 * _SPARE * needed_s(turn_rate)) / 20)
            worst = max(took_s, key=lambda jump: took_s[jump] - jump.planned_deg / camera.turn_rate)
            how = ", as its pan must turn half round above the pole's foot" * worst.flips
            raise UnfitHead(
                f"camera {self._name!r}: it is too slow for the plan. A jump takes it "
                f"{took_s[worst]:.2f} s{how}, and the plan allows "
                f"{camera.settle + worst.planned_deg / camera.turn_rate:.2f} s. Give it "
                f"turn_rate = {turn_rate:g} and settle = {settle_s:g} in the site file, which "
                "makes the promised times longer."
            )
        if (lost_s := over_s(camera.turn_rate, flips=True) - camera.settle) > _GRAIN_S:
            return (
                f"camera {self._name!r} turns its pan half round above the pole's foot, so the "
                f"picture there stands {lost_s:.1f} s less than its dwell.",
            )
        return ()


def _aims(mount: Mount, toward: str) -> list[Aim]:
    return [(stop.pan_deg, stop.tilt_deg) for stop in stops_of(mount, toward)]


def _jumps(mount: Mount) -> list[Jump]:
    """Along each arm, and from each arm's first stop to each other's."""
    places = {to: [(to, stop) for stop in stops_of(mount, to)] for to in mount.arms}
    pairs = [pair for stops in places.values() for pair in pairwise(stops)]
    jumps = []
    for ends in pairs + list(combinations((stops[0] for stops in places.values()), 2)):
        (pan, tilt), (other_pan, other_tilt) = (mount.angles_deg(to, s.aim_m) for to, s in ends)
        start, end = ((stop.pan_deg, stop.tilt_deg) for _, stop in ends)
        planned_deg = max(abs(pan - other_pan), abs(tilt - other_tilt))
        if swing_deg(start, end) > 2 * TOLERANCE * mount.camera.fov:
            jumps.append(Jump(start, end, planned_deg, tilt * other_tilt < 0))
    return jumps


def _long_moves(stops: Sequence[Aim]) -> list[Aim]:
    """The widest move of the tilt alone, and then of the pan alone."""
    (pan, _), (other_pan, _) = max(
        combinations(stops, 2) if stops[1:] else [(stops[0], stops[0])],
        key=lambda ends: abs(bearings.turn_deg(ends[0][0], ends[1][0])),
    )
    low, high = (pick(tilt for _, tilt in stops) for pick in (min, max))
    return [(pan, low), (pan, high), (other_pan, high)]
