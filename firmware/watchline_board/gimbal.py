"""From a place on the ground to two servo angles. The only floats on a board are here."""

import math

from watchline_board.servo import Servo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A servo runs at full current to its first pulse's angle, wherever it was left. Two at once can
# brown the board out, so they start in turn, both before the view sets off.
_TILT_STARTS_MS = 100
_PAN_STARTS_MS = 500
_MAX_STRIDE_MS = 250


class Gimbal:
    def __init__(self, mount: "dict[str, Any]") -> None:
        deg_per_s = mount["turn_rate_mdeg"] / 1000
        self._height: int = mount["height"]
        self._pans = [pan_mdeg / 1000 for pan_mdeg in mount["pans_mdeg"]]
        self._tilt_factors = [side * 180 / math.pi for side in mount["sides"]]
        self._pan = Servo(mount["pan"], deg_per_s)
        self._tilt = Servo(mount["tilt"], deg_per_s)
        self._started_ms = 0

    def aim(self, edge: int, distance: int, elapsed_ms: int) -> None:
        elapsed_ms = min(elapsed_ms, _MAX_STRIDE_MS)
        if self._started_ms < _PAN_STARTS_MS:
            self._started_ms += elapsed_ms
            if self._started_ms >= _TILT_STARTS_MS:
                self._tilt.start()
            if self._started_ms >= _PAN_STARTS_MS:
                self._pan.start()
            return
        self._pan.turn(self._pans[edge], elapsed_ms)
        self._tilt.turn(math.atan2(distance, self._height) * self._tilt_factors[edge], elapsed_ms)
