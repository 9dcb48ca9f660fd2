"""One hobby servo: pulse limits, a rate limit, and a lead that makes up for its deadband."""

import time

from machine import PWM, Pin

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import ServoSettings

HZ = 50
_PULSE_NS = (400_000, 2_600_000)  # no settings may go outside this
_pulsing: dict[int, PWM] = {}  # by pin


def release_all() -> None:
    """Stop pulsing, between two pulses. A reset would cut one short, and the servo would jerk."""
    if _pulsing:
        while _pulsing:
            _pulsing.popitem()[1].duty_u16(0)  # a new duty starts with the next period
        time.sleep_ms(2 * 1000 // HZ)


class Servo:
    def __init__(self, servo: "ServoSettings", deg_per_s: float) -> None:
        self._pin = servo["pin"]
        self._zero_ns = servo["zero_ns"]
        self._ns_per_deg = servo["ns_per_deg"]  # negative if it turns the other way
        self._min_ns = servo["min_ns"]
        self._max_ns = servo["max_ns"]
        self._lead_ns = servo["lead_ns"]
        # Rounded up, or it would fall ever further behind a track that turns at the full rate.
        self._ns_per_ms = 1 + int(abs(self._ns_per_deg) * deg_per_s / 1000)
        if not _PULSE_NS[0] <= self._min_ns <= self._zero_ns <= self._max_ns <= _PULSE_NS[1]:
            raise ValueError("servo pulse limits")
        self._pwm: PWM | None = None
        self.goal_ns = self._zero_ns  # where the shaft should be
        self._turning_ns = self._zero_ns  # the furthest it has gone in its present direction
        self._direction = 0
        self.pulse_ns = self._zero_ns

    def start(self, dry: bool) -> None:
        """Begin pulsing at the centre, unless it has begun already."""
        if self._pwm is None and not dry:
            # With no duty the first pulses would be 10 ms wide, and duty_ns= fails in here.
            self._pwm = _pulsing[self._pin] = PWM(Pin(self._pin), freq=HZ, duty_u16=0)
            self._pwm.duty_ns(self.pulse_ns)

    def turn(self, degrees: float, elapsed_ms: int) -> None:
        """Move toward an angle, as far as the rate limit allows in this time."""
        self.turn_to(self._zero_ns + int(degrees * self._ns_per_deg), elapsed_ms)

    def within_limits(self, pulse_ns: int) -> int:
        return max(self._min_ns, min(self._max_ns, pulse_ns))

    def turn_to(self, wanted_ns: int, elapsed_ms: int) -> None:
        limit_ns = self._ns_per_ms * elapsed_ms
        wanted_ns = max(self._min_ns, min(self._max_ns, wanted_ns))
        self.goal_ns += max(-limit_ns, min(limit_ns, wanted_ns - self.goal_ns))
        # A servo stops short by half its deadband, which far from the camera is metres, so the
        # pulse runs ahead of the goal. Only a real reversal moves it: a wavering goal does not.
        moved_ns = self.goal_ns - self._turning_ns
        if moved_ns * self._direction <= 0:
            if abs(moved_ns) <= self._lead_ns:
                return
            self._direction = 1 if moved_ns > 0 else -1
        self._turning_ns = self.goal_ns
        pulse_ns = self.goal_ns + self._direction * self._lead_ns
        pulse_ns = max(self._min_ns, min(self._max_ns, pulse_ns))
        if pulse_ns != self.pulse_ns:
            self.pulse_ns = pulse_ns
            if self._pwm:
                self._pwm.duty_ns(pulse_ns)
