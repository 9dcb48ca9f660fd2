"""Time an ONVIF camera's moves by its position alone, and by the event loop's clock.

A busy host or network only ever makes a time longer. So a trial that leaves doubt is run again,
and each move counts at its quickest. If this host was busy, as with many trials at once, they
spread themselves out and get more rounds.
"""

import asyncio
import math
import random
import statistics
from collections.abc import Callable, Sequence
from itertools import cycle, pairwise, starmap
from typing import NamedTuple

from watchline.onvif.client import OnvifError, OnvifRefusal, PtzCamera
from watchline.provisioning.dials import Dials
from watchline.provisioning.head_units import Pair
from watchline.provisioning.pace import (
    FAR_DEG,
    Aim,
    Pace,
    SlowHead,
    Trial,
    UnfitHead,
    echoing,
    refuse_echo,
    swing_deg,
)

Conversion = Callable[[float, float], Pair]

_ROUNDS, _BUSY_ROUNDS = 3, 6
_BUSY_S = 0.01  # for a task to get its turn
_POLL_S = 0.04
_ALIKE = 0.1  # two rounds whose moves differ by less than this share need no third
_HELD_UP_S = 0.15  # beyond twice what GetStatus takes at rest
_STALLED_S = 2.0
_ACCEPTED_S = 0.3  # after that a move is followed without waiting for its reply
_EARLY_READINGS_S = 0.1, 0.2, _ACCEPTED_S
_CREEP_DEG = 0.25
_SHARES = 0.3, 0.15  # of its ranges, by which a camera is moved to see that it does
_NEAR_DEG, _PATIENCE_S = 3.0, 10.0


class StrayHead(UnfitHead):
    """It does not go where it is sent, which a jam or another master may explain."""


class Timing(NamedTuple):
    """Of one move, from when it was sent. `read_s` is what the slowest GetStatus took.

    It was `seen_away` if the camera, having taken the move, said that it was not yet there.
    """

    took_s: float
    answered_s: float
    read_s: float
    seen_away: bool


class _Reading(NamedTuple):
    asked_s: float
    answered_s: float
    left_deg: float

    @property
    def dated_s(self) -> float:
        return (self.asked_s + self.answered_s) / 2


class Stopwatch:
    """`angles_deg` turns the camera's positions into aims, and `own` does the reverse."""

    def __init__(
        self, name: str, camera: PtzCamera, own: Conversion, angles_deg: Conversion
    ) -> None:
        self._name, self._camera, self._own, self._angles_deg = name, camera, own, angles_deg
        self._now_s = asyncio.get_running_loop().time
        self._rests_s: list[float] = []
        self._was_cut_off = self._is_cut_off = False  # in the last move, and in this one
        self.turns_s: list[float] = []  # how long each move waited for its turn to be sent
        self.aim: Aim = 0.0, 0.0

    async def read_at_rest(self) -> None:
        asked_s = self._now_s()
        self.aim = self._angles_deg(*await self._camera.position())
        self._rests_s.append(self._now_s() - asked_s)

    @property
    def rest_s(self) -> float:
        """What GetStatus takes while the head stands."""
        return statistics.median(self._rests_s)

    def is_held_up(self, read_s: float) -> bool:
        return read_s > 2 * self.rest_s + _HELD_UP_S

    def far_aim(self) -> Aim:
        """As far to one side as its pan can go."""
        pan, tilt = self.aim
        aims = (self._angles_deg(*self._own(pan + way, tilt)) for way in (FAR_DEG, -FAR_DEG))
        return max(aims, key=lambda aim: swing_deg(self.aim, aim))

    async def time(
        self, aim: Aim, within_deg: float, patience_s: float, accept_s: float = _ACCEPTED_S
    ) -> Timing:
        """A request is dated at its middle. A slow reply to the move holds up no reading."""
        self._was_cut_off, self._is_cut_off = self._is_cut_off, False
        goal, sent_s = self._own(*aim), self._now_s()
        aim = self._angles_deg(*goal)
        way_deg, moving = swing_deg(self.aim, aim), asyncio.create_task(self._move(goal, sent_s))
        try:
            await asyncio.wait([moving], timeout=accept_s)
            readings = await self._follow(moving, sent_s, aim, within_deg, patience_s)
            accepted_s = await moving - sent_s
        finally:
            moving.cancel()
            await asyncio.gather(moving, return_exceptions=True)
        *away, there = readings
        places = [(accepted_s / 2, way_deg), *((its.dated_s, its.left_deg) for its in away)]
        return Timing(
            _arrival_s(places, there.dated_s, within_deg),
            there.answered_s,
            max(its.answered_s - its.asked_s for its in readings),
            any(its.asked_s >= accepted_s or its.left_deg < way_deg - within_deg for its in away),
        )

    async def _move(self, goal: Pair, due_s: float) -> float:
        self.turns_s.append(self._now_s() - due_s)
        await self._camera.move(*goal)
        return self._now_s()

    async def _follow(
        self,
        moving: asyncio.Task[float],
        sent_s: float,
        aim: Aim,
        within_deg: float,
        patience_s: float,
    ) -> list[_Reading]:
        """Up to the first that is there. One that still gets nearer is waited for."""
        start, readings = self.aim, list[_Reading]()
        least_deg, gained_s = swing_deg(start, aim), 0.0
        while True:
            if moving.done():
                moving.result()
            asked_s = self._now_s() - sent_s
            self.aim = await self._read_on_the_way()
            last = _Reading(asked_s, self._now_s() - sent_s, swing_deg(self.aim, aim))
            readings.append(last)
            if last.left_deg <= within_deg:
                return readings
            if last.left_deg < least_deg - within_deg:
                least_deg, gained_s = last.left_deg, asked_s
            if asked_s > max(patience_s, gained_s + _STALLED_S):
                raise self._astray(swing_deg(start, self.aim) <= within_deg, last.left_deg, asked_s)
            due_s = _due_s([(its.dated_s, its.left_deg) for its in readings[-3:]], within_deg)
            wait_s = asked_s / 10 if due_s is None else min((due_s - last.dated_s) / 2, asked_s)
            await asyncio.sleep(max(wait_s, _POLL_S) - (last.answered_s - asked_s))

    async def _read_on_the_way(self) -> Aim:
        """GetStatus blocks if it gets no answer in two moves in a row, but gets one between."""
        asked_s = self._now_s()
        try:
            return self._angles_deg(*await self._camera.position())
        except OnvifError as error:
            if isinstance(error, OnvifRefusal) or not self.is_held_up(self._now_s() - asked_s):
                raise
            waited_s = self._now_s() - asked_s
        if not self._was_cut_off:
            self._is_cut_off = True
            return self._angles_deg(*await self._camera.position())
        await self._camera.stop()
        raise _blocking(self._name, waited_s)

    def _astray(self, stayed: bool, left_deg: float, waited_s: float) -> StrayHead:
        if stayed:
            return StrayHead(
                f"camera {self._name!r}: it accepts AbsoluteMove and stays put: after "
                f"{waited_s:.0f} s it gives the same position. If it is not jammed, and its user "
                "may steer it, then it cannot be used."
            )
        return StrayHead(
            f"camera {self._name!r}: it moves, but does not arrive: after {waited_s:.0f} s it is "
            f"{left_deg:.1f}° from where it was sent. Turn off its own tracking, tours, park "
            "action and limits."
        )


def _due_s(places: Sequence[Pair], within_deg: float) -> float | None:
    """When it will arrive, if it drew nearer at each of these: a time and the angle left."""
    gains = [(b_s - a_s, a_deg - b_deg) for (a_s, a_deg), (b_s, b_deg) in pairwise(places)]
    if not gains or any(for_s <= 0 or by_deg < _CREEP_DEG for for_s, by_deg in gains):
        return None
    (last_s, left_deg), (for_s, by_deg) = places[-1], gains[-1]
    return last_s + (left_deg - within_deg) * for_s / by_deg


def _arrival_s(places: Sequence[Pair], there_s: float, within_deg: float) -> float:
    """A head that set off between the last two places is quicker than they show."""
    latest_s = min(there_s, _due_s(places[-2:], within_deg) or there_s)
    is_steady = len(places) > 2 and _due_s(places[-3:], within_deg)
    return latest_s if is_steady else (places[-1][0] + latest_s) / 2


def _blocking(name: str, read_s: float) -> UnfitHead:
    return UnfitHead(
        f"camera {name!r}: GetStatus blocks while it moves, for {read_s:.1f} s or more, so it "
        "cannot be followed. Unless newer firmware mends that, it cannot be used."
    )


async def require_motion(name: str, camera: PtzCamera, dials: Dials) -> None:
    """Raise `UnfitHead` unless it moves, and says where it points. Its degrees are only guessed."""
    pan_deg, tilt_deg = scales = dials.usual_deg
    watch = Stopwatch(
        name,
        camera,
        lambda pan, tilt: dials.within(pan / pan_deg, tilt / tilt_deg),
        lambda pan, tilt: (pan * pan_deg, tilt * tilt_deg),
    )
    await watch.read_at_rest()
    start, timings = watch.aim, list[Timing]()
    pan, tilt = (
        at + math.copysign(share * span * scale, middle * scale - at)
        for at, share, span, middle, scale in zip(
            start, _SHARES, dials.spans, dials.middle, scales, strict=True
        )
    )
    for _ in range(_ROUNDS):
        timings += [await watch.time(aim, _NEAR_DEG, _PATIENCE_S) for aim in ((pan, tilt), start)]
        await watch.read_at_rest()
        least_deg = swing_deg(start, (pan, tilt)) / 2  # as the guess may be twice too large
        refuse_echo(name, least_deg, min(its.answered_s for its in timings))
        if not watch.is_held_up(read_s := min(its.read_s for its in timings)):
            return
    raise _blocking(name, read_s)


async def timed_pace(
    name: str, camera: PtzCamera, trial: Trial, own: Conversion, angles_deg: Conversion
) -> Pace:
    watch, rounds = Stopwatch(name, camera, own, angles_deg), list[list[Timing]]()
    swings_deg = [0.0, *starmap(swing_deg, pairwise(trial.aims))]
    longest = swings_deg.index(max(swings_deg))
    await watch.read_at_rest()
    spread, pause_s = random.Random(name), 0.0
    while True:
        await asyncio.sleep(pause_s)
        rounds.append(
            [
                await watch.time(aim, trial.tolerance_deg, trial.patience_s(watch.aim, aim))
                for aim in trial.aims
            ]
        )
        await watch.read_at_rest()
        best = [Timing(*map(min, zip(*its, strict=True))) for its in zip(*rounds, strict=True)]
        is_busy = statistics.median(watch.turns_s[-len(trial.aims) :]) > _BUSY_S
        pause_s = is_busy * spread.uniform(0, sum(its.answered_s for its in rounds[-1]))
        is_spent = len(rounds) >= (_BUSY_ROUNDS if is_busy else _ROUNDS)
        is_last = is_spent or (not is_busy and _are_alike(rounds))
        if watch.is_held_up(read_s := best[longest].read_s):
            if is_spent:
                raise _blocking(name, read_s)
            continue
        try:
            times_s, answered_s, *_ = zip(*best, strict=True)
            pace = trial.pace(times_s, answered_s, watch.rest_s)
        except SlowHead:
            if is_last:
                raise
            continue
        if not any(its.seen_away for timings in rounds for its in timings):
            await _require_seen_away(name, watch, trial)
        return pace


async def _require_seen_away(name: str, watch: Stopwatch, trial: Trial) -> None:
    """Slow replies hide a short move, and so they would hide an echo."""
    for accept_s, aim in zip(_EARLY_READINGS_S, cycle((watch.far_aim(), watch.aim))):
        patience_s = trial.patience_s(watch.aim, aim)
        if (await watch.time(aim, trial.tolerance_deg, patience_s, accept_s)).seen_away:
            return
    raise echoing(name, "whenever it is asked, even just after it is sent half round")


def _are_alike(rounds: list[list[Timing]]) -> bool:
    pairs = list(zip(*rounds, strict=True))[1:]
    return len(rounds) == 2 and all(
        math.isclose(one.took_s, other.took_s, rel_tol=_ALIKE, abs_tol=_POLL_S / 2)
        for one, other in pairs
    )
