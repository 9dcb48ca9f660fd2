"""The main loop: one motion step every 20 ms, and everything else in the time between."""

import select
import sys
import time

import machine

from watchline_board import failed_starts, head, storage, unload
from watchline_board.runtime import Runtime
from watchline_board.ticks import PERIOD_MS, ticks_ms, ticks_us
from watchline_core import const
from watchline_core.clock import MASK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_TOP_HZ = const(240_000_000)
_WATCHDOG_MS = const(5000)
_WATCHDOG_AT_START_MS = const(20_000)  # the imports take thousands of flash reads
_WATCHDOG_AT_REPL_MS = const(3_600_000)  # it cannot be stopped, only made longer
_CRASH_PAUSE_MS = const(1000)  # time for the traceback to get out, and for a Ctrl-C to get in
_PROVEN_MS = const(60_000)  # a patrol that has lasted this long is not in a crash loop
_SILENCE_MS = const(30_000)  # then a board that is lent restarts
_PORT_MS = const(10)  # later in a patrol's step than this, the port waits for another
_PUT_OFF = const(4)  # but no more steps than these
_SAFE_MS = const(300_000)  # then it tries again, since the cause may have passed


def run() -> None:
    try:
        try:
            _speed_up()
            _loop(machine.WDT(timeout=_WATCHDOG_MS))
        except Exception as error:
            _release()
            sys.print_exception(error)
            _note_crash(error)
            time.sleep_ms(_CRASH_PAUSE_MS)
        else:
            _release()
            failed_starts.keep(0)
        machine.reset()
    except KeyboardInterrupt:
        machine.WDT(timeout=_WATCHDOG_AT_REPL_MS)
        _release()
        failed_starts.keep(0)


def _release() -> None:
    if head.release:
        head.release()


def _speed_up() -> None:
    try:
        machine.freq(_TOP_HZ)
    except ValueError:
        pass  # a C3 starts at its own top speed, which is lower


def _loop(watchdog: machine.WDT) -> None:
    """Returns when the board must restart."""
    runtime, serial = Runtime(), select.poll()
    serial.register(sys.stdin.buffer, select.POLLIN)
    if machine.reset_cause() == machine.WDT_RESET and failed_starts.count():
        _note_crash(None)
    review_ms = _start_patrol(runtime)
    last_ms = ticks_ms()
    while True:
        now_ms = ticks_ms()
        elapsed_ms, last_ms = (now_ms - last_ms) & MASK, now_ms
        if job := runtime.harness or runtime.patrol:
            job.move(now_ms, elapsed_ms)
        if head.write:
            head.write()
        written_us = ticks_us()
        if job and job.work(elapsed_ms):
            runtime.wants_restart = True
        job = None  # a request may replace it, and needs its memory
        watchdog.feed()
        if runtime.wants_restart and runtime.is_idle():
            return
        if runtime.has_new_settings and runtime.is_idle():
            if runtime.harness or runtime.patrol:
                return
            failed_starts.keep(0)
            review_ms, last_ms = _start_patrol(runtime), ticks_ms()
        elif review_ms > 0 and (review_ms := review_ms - elapsed_ms) <= 0:
            if runtime.harness or runtime.patrol:
                failed_starts.keep(0)
            else:
                failed_starts.keep(failed_starts.LIMIT - 1)
                review_ms, last_ms = _start_patrol(runtime), ticks_ms()
        if runtime.port or any(serial.ipoll(0)):
            _serve_port(runtime, serial, elapsed_ms)
        # No step catches up for a late one: a servo must not be written twice in one period.
        spent_ms = ((ticks_us() - written_us) & MASK) // 1000
        time.sleep_ms(PERIOD_MS - spent_ms if spent_ms < PERIOD_MS else 0)


def _serve_port(runtime: Runtime, serial: "Any", elapsed_ms: int) -> None:
    """A board in the field has nobody on its cable, so this code is loaded only while it has."""
    runtime.silent_ms = runtime.silent_ms + elapsed_ms if runtime.harness else 0
    if runtime.silent_ms > _SILENCE_MS:
        runtime.wants_restart = True
    if runtime.patrol and runtime.patrol.spent_ms() >= _PORT_MS and runtime.put_off < _PUT_OFF:
        runtime.put_off += 1
        return
    runtime.put_off = 0
    try:
        if _use_port(runtime, serial) or runtime.harness:
            return
    except MemoryError:  # the patrol matters more, and the host asks again
        if runtime.harness:
            raise  # which must not be fed twice
    runtime.port = None
    unload("port", "console", "tap", "slots", "lines", "status", "report", "cbor_decoder")


def _use_port(runtime: Runtime, serial: "Any") -> bool:
    """Returns whether it has been in use lately."""
    if not (port := runtime.port):
        from watchline_board.port import Port

        port = runtime.port = Port(serial)
    elif request := port.poll():
        from watchline_board import console

        port.reply(console.answer(runtime, request))
    return not port.is_spent()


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
    if not runtime.port:
        unload("cbor_decoder")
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
