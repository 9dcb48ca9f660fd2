"""Time: a board's own ticks, and the clock that it shares with its neighbours.

The common clock has no master. Each board starts at zero, counts its own ticks, and jumps ahead to
any neighbour's reading that is later than its own. A delay makes a reading look early, so it can
never push the clock too far. Whole seconds last 34 years below 2³⁰ and need no wrapping.
"""

from watchline_core import const

WRAP = const(1 << 30)  # ticks, sessions and counters all stay below this
MASK = const(0x3FFFFFFF)  # for board code, where WRAP is a big integer and sums with it allocate
_FAR_S = const(1000)


def ticks_between(earlier: int, later: int) -> int:
    """Milliseconds between two tick readings, across a wrap; negative if they are swapped."""
    span = (later - earlier) & MASK
    return span if span <= MASK >> 1 else span - MASK - 1


class Clock:
    def __init__(self) -> None:
        self.s = 0
        self.ms = 0

    def advance(self, elapsed_ms: int) -> None:
        self.ms = ms = self.ms + elapsed_ms
        if not 0 <= ms < 1000:
            self.s += ms // 1000
            self.ms = ms % 1000

    def ahead_ms(self, s: int, ms: int) -> int:
        """How far a reading is ahead of this clock, capped at 1,000 s either way."""
        return max(-_FAR_S, min(_FAR_S, s - self.s)) * 1000 + ms - self.ms

    def follow(self, s: int, ms: int) -> bool:
        """Jump to a reading if it is later. Returns whether the clock moved."""
        # Stay one behind: readings are whole milliseconds, and two clocks that took each other's
        # rounding at face value would creep forward together.
        if self.ahead_ms(s, ms) <= 1:
            return False
        self.s, self.ms = s, 0
        self.advance(ms - 1)
        return True

    def within_ms(self, cycle_ms: int, since_s: int = 0) -> int:
        """The place in a cycle that began at the second `since_s`."""
        return ((self.s - since_s) % cycle_ms * 1000 + self.ms) % cycle_ms
