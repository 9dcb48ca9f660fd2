"""Put boards' reports on the host's clock."""

import sys
import time
from collections.abc import Callable
from typing import NamedTuple

from watchline.recording.telemetry import Telemetry
from watchline_core.clock import ticks_between
from watchline_core.typedefs import Report

MAX_DRIFT = 2e-4  # the most that a board's crystal and the host's may differ


def host_clock_s() -> float:
    """A steady clock that also counts the time for which the host was suspended."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":  # noqa: RET505 (mypy reads platforms only from if and elif)
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    else:
        return time.monotonic()


class _Last(NamedTuple):
    boot: int
    report: int
    ticks_ms: int
    t_s: float


class Dates:
    def __init__(self) -> None:
        self._lasts: dict[str, _Last] = {}

    def of(self, camera: str, report: Report, arrived_s: float) -> tuple[float, bool]:
        """When a report was made, and whether it follows the camera's last one."""
        t_s, joined = arrived_s, False
        last = self._lasts.get(camera)
        if last and last.boot == report["boot"]:
            # The board's ticks say how long after its last report this one was made, and it cannot
            # have been made after it arrived. So the error is the least delay seen so far.
            elapsed_s = ticks_between(last.ticks_ms, report["at"]) / 1000
            if elapsed_s >= 0 and t_s - last.t_s < 86_400:  # ticks say nothing after six days
                t_s = min(t_s, last.t_s + elapsed_s * (1 + MAX_DRIFT))
            joined = report["count"] == last.report + 1
        self._lasts[camera] = _Last(report["boot"], report["count"], report["at"], t_s)
        return t_s, joined


class Listener:
    def __init__(self, telemetry: Telemetry, now_s: Callable[[], float]) -> None:
        self.telemetry = telemetry
        self._now_s = now_s
        self._dates = Dates()

    def take(self, camera: str, report: Report) -> float:
        """Returns when it was made."""
        t_s, joined = self._dates.of(camera, report, self._now_s())
        self.telemetry.take(camera, report, t_s, joined=joined)
        return t_s

    def take_trace(self, camera: str, chunk: bytes) -> None:
        self.telemetry.take_trace(camera, chunk, self._now_s())
