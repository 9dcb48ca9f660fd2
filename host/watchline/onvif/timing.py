"""Time an ONVIF camera's moves by its position alone, and by the event loop's clock.

A busy host or network only ever makes a time longer. So a trial that leaves doubt is run again,
and each move counts at its quickest.
"""

import asyncio
import math
import statistics
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise, starmap
from typing import NamedTuple

from watchline.onvif.client import OnvifError, OnvifRefusal, PtzCamera
from watchline.provisioning.head_units import Pair
from watchline.provisioning.pace import (
    Aim,
    Pace,
    SlowHead,
    Trial,
    UnfitHead,
    refuse_echo,
    swing_deg,
)

Conversion = Callable[[float, float], Pair]

_ROUNDS = 3
_POLL_S = 0.04
_ALIKE = 0.1  # two rounds whose moves differ by less than this share need no third
_HELD_UP_S = 0.15  # beyond twice what GetStatus takes at rest
_STALLED_S = 2.0
_NEAR_DEG, _PATIENCE_S = 3.0, 10.0


class Timing(NamedTuple):
    """Of one move, from when it was sent. `read_s` is what the slowest GetStatus took.

    It was `seen_away` if the camera, having accepted the move, said that it was not yet there.
    """

    took_s: float
    answered_s: float
    read_s: float
    seen_away: bool


class Stopwatch:
    """`angles_deg` turns the camera's positions into aims, and `own` does the reverse."""

    def __init__(
        self, name: str, camera: PtzCamera, own: Conversion, angles_deg: Conversion
    ) -> None:
        self._name, self._camera, self._own, self._angles_deg = name, camera, own, angles_deg
        self._now_s = asyncio.get_running_loop().time
        self._rests_s: list[float] = []
        self._was_cut_off = False
        self.aim: Aim = 0.0, 0.0

    async def read_at_rest(self) -> None:
        asked_s = self._now_s()
        self.aim = self._angles_deg(*await self._camera.position())
        self._rests_s.append(self._now_s() - asked_s)

    def is_held_up(self, read_s: float) -> bool:
        return read_s > 2 * statistics.median(self._rests_s) + _HELD_UP_S

    async def time(self, aim: Aim, within_deg: float, patience_s: float) -> Timing:
        """A reading is dated at the middle of its request, and an arrival between two readings."""
        goal, start = self._own(*aim), self.aim
        aim, sent_s = self._angles_deg(*goal), self._now_s()
        await self._camera.move(*goal)
        read_s, away_s, away_deg, least_deg, gained_s = 0.0, None, 0.0, swing_deg(start, aim), 0.0
        while True:
            asked_s = self._now_s() - sent_s
            self.aim = await self._read_on_the_way()
            answered_s = self._now_s() - sent_s
            dated_s, read_s = (asked_s + answered_s) / 2, max(read_s, answered_s - asked_s)
            if (left_deg := swing_deg(self.aim, aim)) <= within_deg:
                took_s = dated_s if away_s is None else (away_s + dated_s) / 2
                return Timing(took_s, answered_s, read_s, away_s is not None)
            if left_deg < least_deg - within_deg:
                least_deg, gained_s = left_deg, dated_s
            if asked_s > patience_s and asked_s > gained_s + _STALLED_S:
                raise self._astray(swing_deg(start, self.aim) <= within_deg, left_deg, asked_s)
            wait_s = dated_s / 10
            if away_s is not None and left_deg < away_deg:
                due_s = (left_deg - within_deg) * (dated_s - away_s) / (away_deg - left_deg)
                wait_s = min(due_s / 2, dated_s)
            away_s, away_deg = dated_s, left_deg
            await asyncio.sleep(max(wait_s, _POLL_S) - (answered_s - asked_s))

    async def _read_on_the_way(self) -> Aim:
        """GetStatus blocks if it twice gets no answer in time, while Stop or a move gets one."""
        asked_s = self._now_s()
        try:
            return self._angles_deg(*await self._camera.position())
        except OnvifError as error:
            if isinstance(error, OnvifRefusal) or not self.is_held_up(self._now_s() - asked_s):
                raise
            waited_s = self._now_s() - asked_s
        if not self._was_cut_off:
            self._was_cut_off = True
            return await self._read_on_the_way()
        await self._camera.stop()
        raise _blocking(self._name, waited_s)

    def _astray(self, stayed: bool, left_deg: float, waited_s: float) -> UnfitHead:
        if stayed:
            return UnfitHead(
                f"camera {self._name!r}: it accepts AbsoluteMove and stays put: after "
                f"{waited_s:.0f} s it gives the same position. If it is not jammed, and its user "
                "may steer it, then it cannot be used."
            )
        return UnfitHead(
            f"camera {self._name!r}: it moves, but does not arrive: after {waited_s:.0f} s it is "
            f"{left_deg:.1f}° from where it was sent. Turn off its own tracking, tours, park "
            "action and limits."
        )


def _blocking(name: str, read_s: float) -> UnfitHead:
    return UnfitHead(
        f"camera {name!r}: GetStatus blocks while it moves, for {read_s:.1f} s or more, so it "
        "cannot be followed. Unless newer firmware mends that, it cannot be used."
    )


async def require_motion(name: str, watch: Stopwatch, pan_deg: float, tilt_deg: float) -> None:
    """Turn it by so much and back, for a head whose degrees are only a guess."""
    await watch.read_at_rest()
    (pan, tilt), timings = watch.aim, list[Timing]()
    for _ in range(_ROUNDS):
        for aim in ((pan + pan_deg, tilt + tilt_deg), (pan, tilt)):
            timings.append(await watch.time(aim, _NEAR_DEG, _PATIENCE_S))
        await watch.read_at_rest()
        refuse_echo(name, abs(pan_deg) / 2, min(its.answered_s for its in timings))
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
    while True:
        rounds.append(
            [
                await watch.time(aim, trial.tolerance_deg, trial.patience_s(watch.aim, aim))
                for aim in trial.aims
            ]
        )
        await watch.read_at_rest()
        best = [Timing(*map(min, zip(*its, strict=True))) for its in zip(*rounds, strict=True)]
        is_last = len(rounds) == _ROUNDS or _are_alike(rounds)
        if watch.is_held_up(read_s := best[longest].read_s):
            if len(rounds) == _ROUNDS:
                raise _blocking(name, read_s)
            continue
        try:
            pace = trial.pace([its.took_s for its in best], [its.answered_s for its in best])
        except SlowHead:
            if is_last:
                raise
            continue
        if any(its.seen_away for timings in rounds for its in timings):
            return pace
        if is_last:
            return replace(pace, warnings=(*pace.warnings, _unseen(name)))


def _unseen(name: str) -> str:
    return (
        f"camera {name!r} had arrived at every first reading, so it may report the position that "
        "it was sent, and not where it points. A jam would then go unseen."
    )


def _are_alike(rounds: list[list[Timing]]) -> bool:
    pairs = list(zip(*rounds, strict=True))[1:]
    return len(rounds) == 2 and all(
        math.isclose(one.took_s, other.took_s, rel_tol=_ALIKE, abs_tol=_POLL_S / 2)
        for one, other in pairs
    )
