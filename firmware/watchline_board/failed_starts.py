"""Counts starts of the patrol that did not last, so that a crash loop ends in safe mode.

The count is in the RTC's memory, which outlasts a reset, costs no flash write, and is cleared by a
power cut.
"""

import machine

from watchline_core import const

LIMIT = const(3)
_MARK = const(b"wl1")


def count() -> int:
    memory = machine.RTC().memory()
    return memory[3] if len(memory) == 4 and memory[:3] == _MARK else 0


def keep(starts: int) -> None:
    machine.RTC().memory(_MARK + bytes((starts,)))
