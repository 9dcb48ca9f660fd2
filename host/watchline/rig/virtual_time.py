"""An event loop whose clock moves only while nothing is ready to run.

So a busy host makes a run slower, never different, if both ends of every socket are in that loop.
"""

import asyncio
import math
import selectors
import time
from collections.abc import Coroutine
from typing import Any, TypeVar

from watchline.rig.pacer import Pacer

T = TypeVar("T")


class _SkippingSelector(selectors.DefaultSelector):
    def __init__(self, time_scale: float) -> None:
        super().__init__()
        self.now_s = 0.0
        self._pacer = Pacer(time_scale, time.monotonic())

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        ready = super().select(None if timeout is None else 0)
        if timeout and not ready:
            time.sleep(self._pacer.wait_s(timeout, time.monotonic(), loose=False))
            self.now_s += timeout
        return ready


class _VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self, time_scale: float) -> None:
        self._skipping = _SkippingSelector(time_scale)
        super().__init__(self._skipping)

    def time(self) -> float:
        return self._skipping.now_s


def run_in_virtual_time(work: Coroutine[Any, Any, T], time_scale: float = math.inf) -> T:
    """`time_scale` is the most of the loop's seconds that pass in a real one."""
    with asyncio.Runner(loop_factory=lambda: _VirtualLoop(time_scale)) as runner:
        return runner.run(work)
