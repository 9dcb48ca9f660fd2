"""One hobby servo: pulse limits, a rate limit, and a lead that makes up for its deadband."""

import time

from machine import PWM, Pin

from watchline_board import head
from watchline_board.ticks import PERIOD_MS
from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import ServoSettings

_LEAST_NS = const(400_000)  # no settings may go outside these
_MOST_NS = const(2_600_000)
_started: "list[Servo]" = []


def _write_all() -> None:
    """Call this at most once in a period. A pin's second write within one is lost on the servo,
    and a classic ESP32 spins on it with interrupts off until the first has taken effect."""
    for servo in _started:
        if servo.pulse_ns != servo.written_ns:
            servo.write()


def _release_all() -> None:
    """Stop pulsing, between two pulses. A reset would cut one short, and the servo would jerk."""
    if _started:
        time.sleep_ms(PERIOD_MS)
        while _started:
            if pwm := _started.pop().pwm:
                pwm.duty_u16(0)  # a new duty starts with the next period
        time.sleep_ms(2 * PERIOD_MS)


class Servo:
    def __init__(self, servo: "ServoSettings", deg_per_s: float) -> None:
        self._pin = servo["pin"]
        self.zero_ns = servo["zero_ns"]
        self.ns_per_deg = servo["ns_per_deg"]  # negative if it turns the other way
        self._min_ns = servo["min_ns"]
        self._max_ns = servo["max_ns"]
        self._lead_ns = servo["lead_ns"]
        # Rounded up, or it would fall ever further behind a track that turns at the full rate.
        self._ns_per_ms = 1 + int(abs(self.ns_per_deg) * deg_per_s / 1000)
        if not _LEAST_NS <= self._min_ns <= self.zero_ns <= self._max_ns <= _MOST_NS:
            raise ValueError("servo pulse limits")
        self.pwm: PWM | None = None
        self.goal_ns = self.zero_ns  # where the shaft should be
        self._turning_ns = self.zero_ns  # the furthest it has gone in its present direction
        self._direction = 0
        self.pulse_ns = self.zero_ns
        self.written_ns = 0

    def start(self) -> None:
        """Begin pulsing at the centre, in the place of any other servo on this pin."""
        for other in _started:
            if other._pin == self._pin:
                _started.remove(other)
        _started.append(self)
        head.write, head.release = _write_all, _release_all

    def write(self) -> None:
        if self.pwm:
            self.pwm.duty_ns(self.pulse_ns)
            self.written_ns = self.pulse_ns
        else:  # with no duty the first pulses would be 10 ms wide, and duty_ns= fails in here
            self.pwm = PWM(Pin(self._pin), freq=1000 // PERIOD_MS, duty_u16=0)

    def within_limits(self, pulse_ns: int) -> int:
        if pulse_ns < self._min_ns:
            return self._min_ns
        return pulse_ns if pulse_ns < self._max_ns else self._max_ns

    def turn_to(self, wanted_ns: int, elapsed_ms: int) -> None:
        """Move toward a pulse, as far as the rate limit allows in this time."""
        if wanted_ns == self.goal_ns:
            return
        move_ns = self.within_limits(wanted_ns) - self.goal_ns
        limit_ns = self._ns_per_ms * elapsed_ms
        if abs(move_ns) > limit_ns:
            move_ns = limit_ns if move_ns > 0 else -limit_ns
        self.goal_ns += move_ns
        # A servo stops short by half its deadband, which far from the camera is metres, so the
        # pulse runs ahead of the goal. Only a real reversal moves it: a wavering goal does not.
        move_ns = self.goal_ns - self._turning_ns
        if move_ns * self._direction <= 0:
            if abs(move_ns) <= self._lead_ns:
                return
            self._direction = 1 if move_ns > 0 else -1
        self._turning_ns = self.goal_ns
        self.pulse_ns = self.within_limits(self.goal_ns + self._direction * self._lead_ns)
