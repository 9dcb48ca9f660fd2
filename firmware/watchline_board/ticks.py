"""The ticks as the plain numbers that they are. The stubs give them an opaque type."""

import time

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

ticks_ms: "Callable[[], int]" = time.ticks_ms  # type: ignore[assignment]
ticks_us: "Callable[[], int]" = time.ticks_us  # type: ignore[assignment]
