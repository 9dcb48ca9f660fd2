"""One ONVIF camera as a head: the step-and-stare logic, and the requests that carry it out.

Moves and readings go out from tasks of their own, so neither waits for the other, and no camera
waits for another.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from watchline.io.errors import WatchlineError
from watchline.onvif.client import OnvifError, OnvifRefusal, PtzCamera
from watchline.onvif.fitness import FitHead
from watchline.sim.board import STEP_MS
from watchline_core.report import FOLLOWING, NOT_ANSWERING, NOT_ARRIVING, STARTING
from watchline_core.stepping import StepAndStare
from watchline_core.table import ANGLES, columns
from watchline_core.typedefs import MountSettings

Clock = Callable[[], float]
T = TypeVar("T")

_AWAITED_S, _RESTING_S = 0.1, 0.4  # from one reading to the next
_APART_S, _SPREAD_S = 0.0015, 0.15  # from one head's reading to the next, and to the last
_RETRY_S = 1.0
_UNFIT_S = 60.0  # until the next trial
_OVERDUE_S = 0.35  # beyond three times what the last reply took
_SLOWEST_S = 1.0  # beyond its settling time: a slower reply says too little of when it was true


class ReadingQueue:
    """Heads that keep time all jump at once. Their readings are spread out, so that the next moves
    do not wait behind them. No reading waits for another's reply."""

    def __init__(self, cameras: int, now_s: Clock) -> None:
        self._apart_s, self._now_s = min(_APART_S, _SPREAD_S / cameras), now_s
        self._next_s = 0.0

    async def turn(self) -> None:
        now_s = self._now_s()
        at_s = max(now_s, self._next_s)
        self._next_s = at_s + self._apart_s
        if at_s > now_s:
            await asyncio.sleep(at_s - now_s)


class _Unanswered(OnvifError):
    """Unlike a refused connection or an odd reply, this is no sign that it has changed."""


class _Repeated:
    """One kind of request. If a reply is overdue it is sent once more, as that may be lost."""

    def __init__(self, operation: str, longest_s: float, now_s: Clock) -> None:
        self.took_s = self._longest_s = longest_s
        self._operation, self._now_s = operation, now_s

    async def ask(self, request: Callable[[], Awaitable[T]]) -> T:
        for patience_s in min(_OVERDUE_S + 3 * self.took_s, self._longest_s), self._longest_s:
            asked_s = self._now_s()
            with suppress(TimeoutError):
                async with asyncio.timeout(patience_s):
                    reply = await request()
                self.took_s = self._now_s() - asked_s
                return reply
        raise _Unanswered(f"it did not answer {self._operation} in {self._longest_s:g} s")


class OnvifHead:
    """It is driven while it has a `stepper`. `trouble` is why it last failed, until it follows.

    `on_move` is told when each move was due, as it is sent. `on_refusal` is told what a
    camera that was away at first lacks.
    """

    def __init__(
        self,
        camera: PtzCamera,
        mount: MountSettings,
        try_head: Callable[[], Awaitable[FitHead]],
        queue: ReadingQueue,
        now_s: Clock,
    ) -> None:
        self.fit: FitHead | None = None
        self.stepper: StepAndStare | None = None
        self.trouble = ""
        self.starts = [columns(table, ANGLES)[0] for table in mount["head"]["stops"]]  # by edge
        self.delay_s = 0.0  # for which its track is held back, to keep in phase with slower heads
        self.on_move: Callable[[float], None] = lambda _: None
        self.on_refusal: Callable[[WatchlineError], None] = lambda _: None
        self._camera, self._mount, self._try_head, self._now_s = camera, mount, try_head, now_s
        self._queue = queue
        self._places: deque[tuple[int, int]] = deque()
        self._stepped_s = self._due_s = 0.0
        self._is_due, self._answers = asyncio.Event(), asyncio.Event()
        self._has_moved = asyncio.Event()
        self._unfit_state = STARTING
        longest_s = _SLOWEST_S + mount["head"]["settle_ms"] / 1000
        self._moves = _Repeated("AbsoluteMove", longest_s, now_s)
        self._readings = _Repeated("GetStatus", longest_s, now_s)

    async def take_on(self) -> None:
        """Raises unless the camera proves fit for its job."""
        try:
            self.fit = await self._try_head()
        except WatchlineError as error:
            self.trouble = str(error)
            self._unfit_state = NOT_ANSWERING if isinstance(error, OnvifError) else NOT_ARRIVING
            raise
        if self.stepper:
            self.stepper.state = STARTING
        self._answers.set()

    def switch_on(self, at_s: float) -> None:
        self.stepper, self._stepped_s = StepAndStare(self._mount), at_s
        self._places.clear()

    def skip_to(self, t_s: float) -> None:
        """After steps were left out, the readings so far could no longer be dated."""
        self._stepped_s = t_s
        if self.stepper:
            self.stepper.report()
            self.stepper.steady_ms = 0

    def aim(self, edge: int, distance: int, at_s: float) -> None:
        assert self.stepper
        elapsed_ms = round(1000 * (at_s - self._stepped_s))
        stepper, places, self._stepped_s = self.stepper, self._places, at_s
        if not self.fit:
            stepper.state = self._unfit_state
            return
        places.append((edge, distance))
        while len(places) > 1 + round(1000 * self.delay_s / STEP_MS):
            places.popleft()
        stepper.aim(*places[0], elapsed_ms)
        if stepper.is_due and not self._is_due.is_set():
            self._due_s = at_s
            self._is_due.set()

    def needs_every_step(self) -> bool:
        return bool(self.delay_s or (self.stepper and self.stepper.is_behind))

    async def until_fit(self) -> FitHead:
        """A camera that has not proved fit is tried again and again."""
        while not self.fit:
            known = self.trouble
            try:
                await self.take_on()
            except WatchlineError as error:
                if not may_pass(error) and str(error) != known:
                    self.on_refusal(error)
                await asyncio.sleep(_RETRY_S if may_pass(error) else _UNFIT_S)
        return self.fit

    async def run(self, fit: FitHead) -> None:
        """Until cancelled."""
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keep_moving(fit))
            group.create_task(self._keep_reading(fit))

    async def stop(self) -> None:
        await self._camera.stop()

    async def _keep_moving(self, fit: FitHead) -> None:
        has_failed = False
        while True:
            await self._is_due.wait()
            await self._answers.wait()
            self._is_due.clear()
            if not (stepper := self.stepper):
                continue
            stepper.is_due = False
            if stepper.state == FOLLOWING:
                self.on_move(self._due_s)
            try:
                await self._moves.ask(partial(self._move, fit, stepper))
            except OnvifError as error:
                await self._wait_out(error, _AWAITED_S)
                # One that is lost must not cost a stop. After that the stepper's own pace will do.
                stepper.is_due, has_failed = stepper.is_due or not has_failed, True
            else:
                has_failed = False
                self._has_moved.set()

    async def _move(self, fit: FitHead, stepper: StepAndStare) -> None:
        await self._camera.move(*fit.own(stepper.pan / 100, stepper.tilt / 100))

    async def _keep_reading(self, fit: FitHead) -> None:
        may_have_changed, pause_s = False, 0.0
        while True:
            self._has_moved.clear()
            try:
                if may_have_changed:
                    await self._camera.connect(fit.space.uri)
                await self._read(fit)
            except OnvifError as error:
                self._answers.clear()
                may_have_changed = not isinstance(error, _Unanswered)
                await self._wait_out(error, pause_s)
                pause_s = min(_RETRY_S, pause_s + _AWAITED_S)
                continue
            may_have_changed, pause_s = False, 0.0
            self._answers.set()
            if self.stepper and self.stepper.is_awaited() and not self._is_due.is_set():
                await asyncio.sleep(_AWAITED_S)
            else:  # a reading as the head sets off dates its jump
                with suppress(TimeoutError):
                    async with asyncio.timeout(_RESTING_S):
                        await self._has_moved.wait()

    async def _read(self, fit: FitHead) -> None:
        await self._queue.turn()
        pan_deg, tilt_deg = fit.angles_deg(*await self._readings.ask(self._camera.position))
        if stepper := self.stepper:
            age_ms = round(1000 * (self._stepped_s - self._now_s() + self._readings.took_s / 2))
            stepper.take(round(100 * pan_deg), round(100 * tilt_deg), age_ms)
            if stepper.state == FOLLOWING and not stepper.is_awaited():
                self.trouble = ""

    async def _wait_out(self, error: WatchlineError, pause_s: float) -> None:
        """After a refused login the client keeps a long pause of its own."""
        self.trouble = str(error)
        await asyncio.sleep(pause_s)


def may_pass(error: WatchlineError) -> bool:
    return isinstance(error, OnvifError) and not isinstance(error, OnvifRefusal)
