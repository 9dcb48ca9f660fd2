"""The main loop: one motion step every 20 ms, and everything else in the time between."""

import sys
import time

import machine

from watchline_board import storage
from watchline_board.console import Console
from watchline_board.field import FieldPatrol
from watchline_board.port import Port
from watchline_board.ticks import ticks_ms
from watchline_core.clock import WRAP, ticks_between

STEP_MS = 20
_WATCHDOG_MS = 5000
_WATCHDOG_AT_REPL_MS = 3_600_000  # it cannot be stopped, only made longer
_CRASH_PAUSE_MS = 1000  # time for the traceback to get out, and for a Ctrl-C to get in


def run() -> None:
    try:
        try:
            _loop(machine.WDT(timeout=_WATCHDOG_MS))
        except Exception as error:
            sys.print_exception(error)
            time.sleep_ms(_CRASH_PAUSE_MS)
        machine.reset()
    except KeyboardInterrupt:
        machine.WDT(timeout=_WATCHDOG_AT_REPL_MS)


def _loop(watchdog: machine.WDT) -> None:
    """Returns when the board must restart."""
    port, console = Port(), Console()
    _start_patrol(console)
    last_ms = due_ms = ticks_ms()
    while True:
        patrol = console.harness or console.patrol
        if patrol:
            patrol.listen()
        now_ms = ticks_ms()
        late_ms = ticks_between(due_ms, now_ms)
        if patrol:
            patrol.step(now_ms, ticks_between(last_ms, now_ms), late_ms)
        last_ms = now_ms
        watchdog.feed()
        if patrol and patrol.wants_restart and port.is_idle():
            return
        if console.has_new_settings and port.is_idle():
            if patrol:
                return
            _start_patrol(console)
            last_ms = due_ms = ticks_ms()
        patrol = None  # a request may replace it, and needs its memory
        request = port.poll()
        if request is not None:
            port.reply(console.answer(request))
        due_ms = ((due_ms if late_ms < STEP_MS else last_ms) + STEP_MS) & (WRAP - 1)
        time.sleep_ms(max(0, ticks_between(ticks_ms(), due_ms)))


def _start_patrol(console: Console) -> None:
    """Patrol if there are settings. With damaged ones the board stays still and reachable."""
    console.has_new_settings = False
    console.fault = ""
    try:
        settings = storage.read(storage.SETTINGS)
    except ValueError as error:
        console.fault = f"damaged settings: {error}"
        return
    if settings:
        console.patrol = FieldPatrol(settings)
