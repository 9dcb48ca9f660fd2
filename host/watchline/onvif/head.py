"""One ONVIF camera as a head: the step-and-stare logic, and the requests that carry it out.

Moves and readings go out from tasks of their own, so neither waits for the other, and no camera
waits for another.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress

from watchline.io.errors import WatchlineError
from watchline.onvif.client import OnvifError, OnvifRefusal, PtzCamera
from watchline.onvif.fitness import FitHead
from watchline.sim.board import STEP_MS
from watchline_core.report import FOLLOWING, NOT_ANSWERING, NOT_ARRIVING, STARTING
from watchline_core.stepping import StepAndStare
from watchline_core.table import ANGLES, columns
from watchline_core.typedefs import MountSettings

Clock = Callable[[], float]

_AWAITED_S, _RESTING_S = 0.1, 0.4  # from one reading to the next
_APART_S, _SPREAD_S = 0.0015, 0.15  # from one head's reading to the next, and to the last
_RETRY_S = 1.0
_REFUSED_S = 60.0  # cameras lock an account after a few wrong passwords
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

    async def run(self) -> None:
        """Until cancelled. A camera that has not proved fit is tried again and again."""
        while not self.fit:
            known = self.trouble
            try:
                await self.take_on()
            except WatchlineError as error:
                if not may_pass(error) and str(error) != known:
                    self.on_refusal(error)
                await self._wait_out(error)
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keep_moving(self.fit))
            group.create_task(self._keep_reading(self.fit))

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
                await self._camera.move(*fit.own(stepper.pan / 100, stepper.tilt / 100))
            except OnvifError as error:
                await self._wait_out(error, _AWAITED_S)
                # One that is lost must not cost a stop. After that the stepper's own pace will do.
                stepper.is_due, has_failed = stepper.is_due or not has_failed, True
            else:
                has_failed = False
                self._has_moved.set()

    async def _keep_reading(self, fit: FitHead) -> None:
        while True:
            self._has_moved.clear()
            try:
                if not self._answers.is_set():
                    await self._camera.connect(fit.space.uri)
                await self._read(fit)
            except OnvifError as error:
                was_answering = self._answers.is_set()
                self._answers.clear()
                await self._wait_out(error, 0.0 if was_answering else _RETRY_S)
                continue
            self._answers.set()
            if self.stepper and self.stepper.is_awaited() and not self._is_due.is_set():
                await asyncio.sleep(_AWAITED_S)
            else:  # a reading as the head sets off dates its jump
                with suppress(TimeoutError):
                    async with asyncio.timeout(_RESTING_S):
                        await self._has_moved.wait()

    async def _read(self, fit: FitHead) -> None:
        await self._queue.turn()
        asked_s = self._now_s()
        pan_deg, tilt_deg = fit.angles_deg(*await self._camera.position())
        took_s = self._now_s() - asked_s
        if took_s > _SLOWEST_S + self._mount["head"]["settle_ms"] / 1000:
            self.trouble = f"it took {took_s:.1f} s to answer GetStatus"
        elif stepper := self.stepper:
            age_ms = round(1000 * (self._stepped_s - asked_s - took_s / 2))
            stepper.take(round(100 * pan_deg), round(100 * tilt_deg), age_ms)
            if stepper.state == FOLLOWING and not stepper.is_awaited():
                self.trouble = ""

    async def _wait_out(self, error: WatchlineError, pause_s: float = _RETRY_S) -> None:
        self.trouble = str(error)
        await asyncio.sleep(pause_s if may_pass(error) else _REFUSED_S)


def may_pass(error: WatchlineError) -> bool:
    return isinstance(error, OnvifError) and not isinstance(error, OnvifRefusal)
