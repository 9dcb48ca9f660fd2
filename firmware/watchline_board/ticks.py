"""A step's length, and the ticks as plain numbers. The stubs give them an opaque type."""

import time

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

PERIOD_MS = const(20)  # of a step, and of a servo's pulses

ticks_ms: "Callable[[], int]" = time.ticks_ms  # type: ignore[assignment]
ticks_us: "Callable[[], int]" = time.ticks_us  # type: ignore[assignment]
