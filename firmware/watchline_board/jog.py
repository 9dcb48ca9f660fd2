"""Lets a host move the servos by pulse width, to find a board or to calibrate it.

The patrol stops meanwhile, so neighbours take over and no report claims a sweep.
"""

from watchline_board.servo import Servo
from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import Reply, SerialRequest, Servos

_DEG_PER_S = const(90)
_STARTS_MS = (500, 100)  # pan, tilt: in turn, as in the gimbal
_TRAVEL_MS = const(600)  # for a servo to get anywhere at its own speed
_MAX_STRIDE_MS = const(100)


class Jog:
    def __init__(self, servos: "Servos") -> None:
        self._servos = [Servo(servos[axis], _DEG_PER_S) for axis in ("pan", "tilt")]
        self._wanted_ns = [servo.goal_ns for servo in self._servos]
        self._age_ms = 0

    def answer(self, request: "SerialRequest") -> "Reply":
        if request["do"] != "jog":
            raise ValueError("not a request of this job")
        servos, to_ns = self._servos, request["to_ns"]
        self._wanted_ns = [servos[axis].within_limits(int(to_ns[axis])) for axis in (0, 1)]
        arrived = self._is_ready() and self._wanted_ns == [servo.goal_ns for servo in servos]
        return {"to_ns": self._wanted_ns, "arrived": arrived}

    def work(self, elapsed_ms: int) -> bool:
        return False

    def move(self, now_ms: int, elapsed_ms: int) -> None:
        elapsed_ms = min(elapsed_ms, _MAX_STRIDE_MS)
        if self._is_ready():
            for servo, wanted_ns in zip(self._servos, self._wanted_ns):
                servo.turn_to(wanted_ns, elapsed_ms)
            return
        self._age_ms += elapsed_ms
        for servo, starts_ms in zip(self._servos, _STARTS_MS):
            if self._age_ms >= starts_ms:
                servo.start()

    def _is_ready(self) -> bool:
        return self._age_ms >= max(_STARTS_MS) + _TRAVEL_MS
