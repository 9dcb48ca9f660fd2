"""The mechanics of a stand-in commercial head, whichever protocol it speaks.

Its pan is endless, and clockwise from its own zero. Its tilt runs from straight down to a little
above level. A command takes effect after a delay, and each axis then turns at one rate. Times are
the run's seconds, and one that is in the past counts as now.
"""

import heapq
import math
import random
from collections.abc import Callable
from functools import partial
from itertools import count

from watchline.recording.journal import View
from watchline.recording.readings import HeadViews
from watchline.scenario.conditions import Heads
from watchline.site import Site, bearings, mount_of

Angles = tuple[float, float]  # pan and tilt, in degrees

MOST_TILT_DEG = 105.0
_SAMPLE_S, _RESTING_SAMPLE_S = 0.04, 0.4
_PARK_AFTER_S = 5.0
_TRACKING_S = 0.25  # between two moves of a tracker that has taken the head
_ELSEWHERE = 171.0, 100.0  # where that and the park action take it: up at the sky


class Dome:
    """`heading_deg` is the bearing of its pan's zero, which at first is the site's heading.

    It has the faults in `switched_on`, besides those of the scenario. `moves` counts the commands.
    With no `keeps_views` it only moves.
    """

    def __init__(
        self, site: Site, name: str, rng: random.Random, heads: Heads, *, keeps_views: bool = True
    ) -> None:
        self.heading_deg = mount_of(site, name).heading_deg
        self.delay_s, self.slew = heads.delay_s, heads.slew
        self.switched_on: set[str] = set()
        self.moves = 0
        self._faults = [fault for fault in heads.faults if fault.camera in (None, name)]
        self._views = HeadViews(site, name) if keeps_views else None
        self._rows: list[View] = []
        self._now_s = self._commanded_s = self._tracked_s = self._sampled_s = 0.0
        self._angles = [rng.uniform(-60, 60), rng.uniform(20, 70)]
        self._rested = self._sampled = self._sent = self._angles[0], self._angles[1]
        self._left_deg, self._rates = [0.0, 0.0], [0.0, 0.0]
        self._pending: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()

    def has(self, fault: str, t_s: float) -> bool:
        return fault in self.switched_on or any(
            its.name == fault and its.from_s <= t_s < its.until_s for its in self._faults
        )

    def go_to(self, t_s: float, pan_deg: float | None, tilt_deg: float | None) -> None:
        """An axis with None goes on as it was."""
        self._command(t_s, partial(self._head_for, pan_deg, tilt_deg))
        pan_was, tilt_was = self._sent
        self._sent = (
            pan_was if pan_deg is None else bearings.turn_deg(0, pan_deg),
            tilt_was if tilt_deg is None else tilt_deg,
        )

    def drive(self, t_s: float, pan_rate: float, tilt_rate: float, for_s: float = math.inf) -> None:
        """Turn at these degrees a second, or with 0 and 0 stop."""

        def begin() -> None:
            self._rates = [min(abs(rate), self.slew) for rate in (pan_rate, tilt_rate)]
            self._left_deg = [rate * for_s if rate else 0.0 for rate in (pan_rate, tilt_rate)]

        self._command(t_s, begin)

    def angles(self, t_s: float) -> Angles:
        """Where it really points."""
        self._advance(t_s)
        return bearings.turn_deg(0, self._angles[0]), self._angles[1]

    def said_angles(self, t_s: float) -> Angles:
        """Where it says that it points."""
        angles = self.angles(t_s)
        if self.has("echoed-position", t_s):
            return self._sent
        return self._rested if self.has("frozen-position", t_s) else angles

    def is_moving(self, t_s: float) -> bool:
        """Whether it turns, strains to, or is about to."""
        self._advance(t_s)
        return bool(self._pending) or any(self._left_deg)

    def run_until(self, t_us: int) -> list[View]:
        """The samples of its true view since the last call: 25 a second while it turns."""
        self._advance(t_us / 1e6)
        rows, self._rows = self._rows, []
        return rows

    def _command(self, t_s: float, action: Callable[[], None]) -> None:
        self._advance(t_s)
        self._commanded_s, self.moves = self._now_s, self.moves + 1
        heapq.heappush(self._pending, (self._now_s + self.delay_s, next(self._order), action))

    def _head_for(self, pan_deg: float | None, tilt_deg: float | None) -> None:
        if pan_deg is not None:
            self._left_deg[0], self._rates[0] = (
                bearings.turn_deg(self._angles[0], pan_deg),
                self.slew,
            )
        if tilt_deg is not None:
            self._left_deg[1], self._rates[1] = tilt_deg - self._angles[1], self.slew

    def _advance(self, t_s: float) -> None:
        while self._now_s < t_s:
            tick_s = _SAMPLE_S * (math.floor(self._now_s / _SAMPLE_S + 1e-6) + 1)
            next_s = min(t_s, tick_s, self._pending[0][0] if self._pending else t_s)
            if any(self._left_deg) and not self.has("jam", self._now_s):
                self._turn(next_s - self._now_s)
            self._now_s = next_s
            while self._pending and self._pending[0][0] <= next_s:
                heapq.heappop(self._pending)[2]()
            if next_s == tick_s:
                self._tick()

    def _turn(self, for_s: float) -> None:
        for axis, left_deg in enumerate(self._left_deg):
            turn_deg = math.copysign(min(abs(left_deg), self._rates[axis] * for_s), left_deg)
            self._angles[axis] += turn_deg
            self._left_deg[axis] -= turn_deg
        if not 0 <= self._angles[1] <= MOST_TILT_DEG:
            self._angles[1], self._left_deg[1] = min(max(self._angles[1], 0), MOST_TILT_DEG), 0.0
        if not any(self._left_deg):
            self._rested = bearings.turn_deg(0, self._angles[0]), self._angles[1]

    def _tick(self) -> None:
        now_s = self._now_s
        if self._faults or self.switched_on:
            is_tracking = self.has("hijack", now_s) and now_s - self._tracked_s >= _TRACKING_S
            is_idle = now_s - max(self._commanded_s, self._tracked_s) >= _PARK_AFTER_S
            if is_tracking or (is_idle and self.has("park-action", now_s)):
                self._tracked_s = now_s
                self._head_for(*_ELSEWHERE)
        if not self._views:
            return
        angles = bearings.turn_deg(0, self._angles[0]), self._angles[1]
        may_turn = self._pending or any(self._left_deg) or angles != self._sampled
        if may_turn or now_s - self._sampled_s >= _RESTING_SAMPLE_S:
            self._sampled, self._sampled_s = angles, now_s
            self._rows += self._views.take(now_s, self.heading_deg, *angles)
