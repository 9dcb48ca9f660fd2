"""The main loop: one motion step every 20 ms, and everything else in the time between."""

import sys
import time

import machine

from watchline_board import console, failed_starts, servo, storage
from watchline_board.port import Port
from watchline_board.runtime import Runtime
from watchline_board.ticks import ticks_ms
from watchline_core import const
from watchline_core.clock import MASK, ticks_between

STEP_MS = 20
_WATCHDOG_MS = const(5000)
_WATCHDOG_AT_START_MS = const(20_000)  # the imports take thousands of flash reads
_WATCHDOG_AT_REPL_MS = const(3_600_000)  # it cannot be stopped, only made longer
_CRASH_PAUSE_MS = const(1000)  # time for the traceback to get out, and for a Ctrl-C to get in
_PROVEN_MS = const(60_000)  # a patrol that has lasted this long is not in a crash loop
_SAFE_MS = const(300_000)  # then it tries again, since the cause may have passed


def run() -> None:
    try:
        try:
            _loop(machine.WDT(timeout=_WATCHDOG_MS))
        except Exception as error:
            servo.release_all()
            sys.print_exception(error)
            _note_crash(error)
            time.sleep_ms(_CRASH_PAUSE_MS)
        else:
            servo.release_all()
            failed_starts.keep(0)
        machine.reset()
    except KeyboardInterrupt:
        machine.WDT(timeout=_WATCHDOG_AT_REPL_MS)
        servo.release_all()
        failed_starts.keep(0)


def _loop(watchdog: machine.WDT) -> None:
    """Returns when the board must restart."""
    port, runtime = Port(), Runtime()
    if machine.reset_cause() == machine.WDT_RESET and failed_starts.count():
        _note_crash(None)
    review_ms = _start_patrol(runtime)
    last_ms = due_ms = ticks_ms()
    while True:
        patrol = runtime.harness or runtime.patrol
        if patrol:
            patrol.listen()
        now_ms = ticks_ms()
        late_ms, elapsed_ms = ticks_between(due_ms, now_ms), ticks_between(last_ms, now_ms)
        runtime.step(now_ms, elapsed_ms, late_ms)
        last_ms = now_ms
        watchdog.feed()
        if runtime.wants_restart and port.is_idle():
            return
        if runtime.has_new_settings and port.is_idle():
            if patrol:
                return
            failed_starts.keep(0)
            review_ms = _start_patrol(runtime)
            last_ms = due_ms = ticks_ms()
        elif review_ms > 0 and (review_ms := review_ms - elapsed_ms) <= 0:
            if patrol:
                failed_starts.keep(0)
            else:
                failed_starts.keep(failed_starts.LIMIT - 1)
                review_ms = _start_patrol(runtime)
                last_ms = due_ms = ticks_ms()
        patrol = None  # a request may replace it, and needs its memory
        request = port.poll()
        if request is not None:
            port.reply(console.answer(runtime, request))
        due_ms = ((due_ms if late_ms < STEP_MS else last_ms) + STEP_MS) & MASK
        time.sleep_ms(max(0, ticks_between(ticks_ms(), due_ms)))


def _start_patrol(runtime: Runtime) -> int:
    """Patrol, or stay in safe mode: still, and reachable. Returns when to review that, if ever."""
    runtime.has_new_settings = False
    runtime.fault = ""
    if (count := failed_starts.count()) >= failed_starts.LIMIT:
        from watchline_board.crashes import last_cause

        runtime.fault = f"crash loop: {count} starts in a row failed; {last_cause()}"
        return _SAFE_MS
    try:
        settings = storage.read(storage.SETTINGS)
    except ValueError as error:
        runtime.fault = f"damaged settings: {error}"
        return 0
    if not settings:
        return 0
    failed_starts.keep(count + 1)
    machine.WDT(timeout=_WATCHDOG_AT_START_MS)
    from watchline_board.field import FieldPatrol  # safe mode must work even if this cannot

    runtime.patrol = FieldPatrol(settings)
    machine.WDT(timeout=_WATCHDOG_MS)
    return _PROVEN_MS


def _note_crash(error: Exception | None) -> None:
    try:
        from watchline_board import crashes

        if error:
            crashes.note_error(error)
        else:
            crashes.note(crashes.WATCHDOG)
    except Exception:
        pass  # with no memory left, say: the restart matters more
