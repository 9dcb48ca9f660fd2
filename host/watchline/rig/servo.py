"""A hobby servo: it reads a pulse every 20 ms, slews toward it, and stops short by its deadband."""

import math
from collections import deque
from dataclasses import dataclass, field

FRAME_US = 20_000
_SAFE_NS = (400_000, 2_600_000)  # outside this a servo grinds against its stops
_SAFE_HZ = (40, 60)


@dataclass
class ServoModel:
    """`ns_per_deg` is negative for one that turns the other way. A `jammed` one does not turn.

    `jerks` counts the times that its pulses were switched off with one perhaps under way.
    """

    pin: int
    angle_deg: float = 0.0
    deadband_ns: float = 5000.0
    zero_ns: float = 1_500_000.0
    ns_per_deg: float = 2_000_000 / 180
    slew_deg_per_s: float = 350.0
    jammed: bool = False
    jerks: int = 0
    _pulse_ns: int = 0
    _pulsing_until_us: float = 0
    _changes: deque[tuple[int, int]] = field(default_factory=deque)

    def pulse(self, t_us: int, hz: int, ns: int) -> str | None:
        """From `t_us` on the pin gives these pulses, or none. Returns what is wrong with them."""
        self._changes.append((t_us, ns))
        if not hz:
            self.jerks += t_us < self._pulsing_until_us
            self._pulsing_until_us = 0
        else:  # a new duty starts with the next period
            ends_us = min(self._pulsing_until_us, t_us + FRAME_US)
            self._pulsing_until_us = math.inf if ns else ends_us
        if ns and not (_SAFE_NS[0] <= ns <= _SAFE_NS[1] and _SAFE_HZ[0] <= hz <= _SAFE_HZ[1]):
            return f"pin {self.pin} drove its servo with {ns / 1000:.0f} µs pulses at {hz} Hz"
        return None

    def turn(self, t_us: int) -> None:
        """Move through the frame that ends at `t_us`."""
        changes = self._changes
        while changes and changes[0][0] <= t_us - FRAME_US:
            self._pulse_ns = changes.popleft()[1]
        if self.jammed or not self._pulse_ns:
            return
        error_deg = (self._pulse_ns - self.zero_ns) / self.ns_per_deg - self.angle_deg
        size_deg = abs(error_deg) - self.deadband_ns / 2 / abs(self.ns_per_deg)
        if size_deg > 0:
            size_deg = min(size_deg, self.slew_deg_per_s * FRAME_US / 1e6)
            self.angle_deg += size_deg if error_deg > 0 else -size_deg
