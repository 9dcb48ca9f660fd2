"""How quickly a commercial head moves, and whether that keeps its camera's plan.

Whoever drives the head sends it to each of `Trial.aims` in turn, and times how long it takes until
a reading is within `Trial.tolerance_deg` on both axes. Aims are a pan from the mount's heading and
a tilt, upright. They stay within the pans and the tilts of the camera's stops, unless those are
too close together to show a move.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, groupby, pairwise
from typing import NamedTuple

from watchline.io.errors import WatchlineError
from watchline.site import Mount, Site, bearings, mount_of
from watchline.site.angles import JUMP
from watchline.site.stops import TOLERANCE, stops_of
from watchline_core.stepping import SEEN_MS

Aim = tuple[float, float]

FAR_DEG = 170.0  # of pan: any head that says where it points is seen on such a way

_PAN, _TILT = 0, 1
_REPEATS = 3
_LONG_DEG = 25.0  # longer than a jump: a shorter move says too little of the turn rate
_FASTEST = 1000.0  # degrees a second, which no head reaches
_SLOWEST = 15.0
_GRAIN_S = 0.1  # of timing a move by asking for the position
_SPARE = 1.1
_FLIP_SHARE = 0.75  # of a dwell, which a flip may use up: the stops beside it see the same ground


@dataclass(frozen=True)
class Pace:
    """`turn_rate` is the slower axis's, or None if no move was long enough to tell.

    `settle` is what a move takes beyond its turning, and `lag_s` all that an ordinary jump takes.
    """

    turn_rate: float | None
    settle: float
    lag_s: float
    warnings: tuple[str, ...] = ()


class UnfitHead(WatchlineError):
    """A head that cannot do its camera's job."""


class SlowHead(UnfitHead):
    """It would do, if the site file gave it this `turn_rate` and `settle`."""

    def __init__(self, text: str, pace: Pace, turn_rate: float, settle: float) -> None:
        super().__init__(text)
        self.pace, self.turn_rate, self.settle = pace, turn_rate, settle


class Jump(NamedTuple):
    """From one stop to the next. The plan allows for turning `planned_deg`.

    One that `flips` passes straight down, where the pan must turn half round.
    """

    start: Aim
    end: Aim
    planned_deg: float = 0.0
    flips: bool = False


def swing_deg(one: Aim, other: Aim) -> float:
    return max(_turns_deg(one, other))


def refuse_echo(name: str, way_deg: float, answered_s: float) -> None:
    if way_deg > _FASTEST * answered_s:
        raise echoing(name, "sooner than any head could")


def echoing(name: str, when: str) -> UnfitHead:
    return UnfitHead(
        f"camera {name!r}: it says that it has arrived {when}. So it seems that it reports the "
        "position that it was sent, and not where it points. A jam would go unseen, so it cannot "
        "be used."
    )


class Trial:
    """`own_pan` gives the head's own pan for an aim, in degrees, if it may have an end stop."""

    def __init__(
        self, site: Site, name: str, own_pan: Callable[[Aim], float] | None = None
    ) -> None:
        self._name, self._mount, self._own_pan = name, mount_of(site, name), own_pan
        self.tolerance_deg = TOLERANCE * self._mount.camera.fov
        self.stops = [aim for to in self._mount.arms for aim in _aims(self._mount, to)]
        self._jumps = _jumps(self._mount)
        self._usual = self._usual_jump()
        self._detours = [jump for jump in self._jumps if self._is_detour(*jump[:2])]
        self._axes = self._axis_moves()
        aims = [self._usual[:2][turn % 2] for turn in range(_REPEATS + 1)]
        aims += [aim for move in chain(self._detours[:1], *self._axes.values()) for aim in move[:2]]
        self.aims = [aim for aim, _ in groupby(aims)]

    def patience_s(self, aim_from: Aim | None, aim: Aim) -> float:
        """A head that takes longer than this is not slow, but does not go there."""
        way_deg = swing_deg(aim_from, aim) if aim_from else 180.0
        if aim_from and self._is_detour(aim_from, aim):
            way_deg = 360 - way_deg
        return 5.0 + 2 * self._mount.camera.settle + way_deg / _SLOWEST

    def pace(
        self,
        times_s: Sequence[float],
        answered_s: Sequence[float] | None = None,
        read_s: float = 0.0,
    ) -> Pace:
        """From the time to each aim. Raises `UnfitHead`, with the figures that it would need.

        If those are estimates, `answered_s` has the times by which it had surely said so.
        `read_s` is what a reading takes, if that may be long.
        """
        for ends, t_s in zip(pairwise(self.aims), (answered_s or times_s)[1:], strict=True):
            refuse_echo(self._name, swing_deg(*ends) - 2 * self.tolerance_deg, t_s)
        moves = list(zip(pairwise(self.aims), times_s[1:], strict=True))

        def timed_s(move: Jump) -> float:
            return statistics.median(t_s for ends, t_s in moves if set(ends) == set(move[:2]))

        def rate_of(long: Jump, short: Jump) -> float:
            more_s = timed_s(long) - timed_s(short)
            more_deg = swing_deg(*long[:2]) - swing_deg(*short[:2])
            return more_deg / more_s if more_s > 0 else math.inf

        found = {axis: rate_of(*pair) for axis, pair in self._axes.items()}
        rates = [found.get(axis, min(found.values(), default=math.inf)) for axis in (_PAN, _TILT)]
        lag_s = timed_s(self._usual)
        settle_s = max(0.0, lag_s - self._turning_s(self._usual, rates))
        took_s = {jump: settle_s + self._turning_s(jump, rates) for jump in self._jumps}
        if self._detours:
            further_s = max(0.0, timed_s(self._detours[0]) - took_s[self._detours[0]])
            took_s |= {jump: took_s[jump] + further_s for jump in self._detours}
        rate = min(rates) if min(rates) < _FASTEST else None
        # A head may arrive just after one reading is taken, so that only the next one shows it.
        unseen_s = max(0.0, 1.5 * read_s - SEEN_MS / 1000)
        took_s = {jump: t_s + unseen_s for jump, t_s in took_s.items()}
        return self._judged(Pace(rate, settle_s, lag_s), took_s, unseen_s)

    def _judged(self, pace: Pace, took_s: dict[Jump, float], unseen_s: float) -> Pace:
        """A flip may eat into its stop's dwell, which is only warned of."""
        camera = self._mount.camera
        spare_s = _FLIP_SHARE * (camera.dwell or 0.0)

        def settle_s(jump: Jump, turn_rate: float = camera.turn_rate) -> float:
            return took_s[jump] - jump.planned_deg / turn_rate - jump.flips * spare_s

        worst = max(took_s, key=settle_s, default=None)
        if worst and (over_s := settle_s(worst) - camera.settle) > _GRAIN_S:
            turn_rate = camera.turn_rate
            if pace.turn_rate and _SPARE * pace.turn_rate < turn_rate:
                turn_rate = max(1, math.floor(pace.turn_rate / _SPARE))
            needed_s = max(
                settle_s(jump, turn_rate) + (_SPARE - 1) * took_s[jump] for jump in took_s
            )
            needed_s = max(camera.settle, math.ceil(20 * needed_s) / 20)
            how = ", as its pan must turn half round above the pole's foot" * worst.flips
            if worst in self._detours and took_s[worst] > 2 * pace.lag_s:
                how = ", as its pan goes the long way round at the end of its travel"
            if unseen_s > _GRAIN_S:
                how = f", counting {unseen_s:.1f} s until its slow answers show that it is there"
            raise SlowHead(
                f"camera {self._name!r}: it is too slow for the plan. A jump takes it "
                f"{took_s[worst]:.2f} s{how}, and the plan allows {took_s[worst] - over_s:.2f} s. "
                f"Give it turn_rate = {turn_rate:g} and settle = {needed_s:g} in the site file, "
                "which makes the promised times longer.",
                *(pace, turn_rate, needed_s),
            )
        flips_s = [settle_s(jump) + spare_s for jump in took_s if jump.flips]
        if (lost_s := max(flips_s, default=0.0) - camera.settle) <= _GRAIN_S:
            return pace
        warning = (
            f"camera {self._name!r} turns its pan half round above the pole's foot, so the "
            f"picture there stands {lost_s:.1f} s less than its dwell."
        )
        return replace(pace, warnings=(warning,))

    def _turning_s(self, move: Jump, rates: Sequence[float]) -> float:
        turns = zip(_turns_deg(*move[:2]), rates, strict=True)
        return max((turn_deg - self.tolerance_deg) / rate for turn_deg, rate in turns)

    def _is_detour(self, one: Aim, other: Aim) -> bool:
        """Whether the shorter way between them crosses the ends of the pan's range."""
        return bool(self._own_pan and abs(self._own_pan(one) - self._own_pan(other)) > 181)

    def _usual_jump(self) -> Jump:
        plain = [j for j in self._jumps if not j.flips and not self._is_detour(*j[:2])]
        if plain:
            return sorted(plain, key=lambda jump: swing_deg(*jump[:2]))[(len(plain) - 1) // 2]
        pan, tilt = start = self.stops[0] if self.stops else (0.0, 45.0)
        return Jump(start, (pan, tilt + math.copysign(JUMP * self._mount.camera.fov, 45 - tilt)))

    def _axis_moves(self) -> dict[int, tuple[Jump, Jump]]:
        """A long move and a short one back, of each axis along which the stops are far apart."""
        stops, short_deg = self.stops or [self._usual.start], JUMP * self._mount.camera.fov
        low, high = (pick(tilt for _, tilt in stops) for pick in (min, max))
        pans = {round(pan / 5): (pan, high) for pan, _ in stops}.values()
        pairs = (ends for ends in combinations(pans, 2) if not self._is_detour(*ends))
        start, end = max(pairs, key=lambda ends: swing_deg(*ends), default=[*pans][:1] * 2)
        moves = {}
        if swing_deg(start, end) >= short_deg + _LONG_DEG:
            own = self._own_pan
            way = own(start) - own(end) if own else bearings.turn_deg(end[0], start[0])
            back = bearings.turn_deg(0, end[0] + math.copysign(short_deg, way)), high
            moves[_PAN], end = (Jump(start, end), Jump(end, back)), back
        if high - low >= short_deg + _LONG_DEG:
            down = end[0], low
            moves[_TILT] = Jump(end, down), Jump(down, (end[0], low + short_deg))
        return moves


def _turns_deg(one: Aim, other: Aim) -> tuple[float, float]:
    return abs(bearings.turn_deg(one[0], other[0])), abs(one[1] - other[1])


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
            flips = tilt * other_tilt < 0 and swing_deg(start, end) > planned_deg
            jumps.append(Jump(start, end, planned_deg, flips))
    return jumps
