"""From a place on the ground to two servo angles. The only floats on a board are here."""

import math

from watchline_board.servo import Servo
from watchline_core import const
from watchline_core.player import MAX_STRIDE_MS, SOFT_START_MS
from watchline_core.table import ANGLES, columns, look_up

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import MountSettings, Servos

# A servo runs at full current to its first pulse's angle, wherever it was left. Two at once can
# brown the board out, so they start in turn, both before the view sets off.
_TILT_STARTS_MS = const(100)
_PAN_STARTS_MS = const(500)
_LONG_MS = const(60_000)
_USUAL_MDEG = const(180_000)  # of travel


class Gimbal:
    def __init__(self, mount: "MountSettings", servos: "Servos", dry: bool = False) -> None:
        """A `dry` one works out its pulses and sends none."""
        self.still_ms = 0  # since the view last moved
        self._dry = dry
        deg_per_s = mount["turn_rate_mdeg"] / 1000
        self._height = mount["height"]
        # A calibration says which way the pan's zero really faces, whatever the site says.
        off_mdeg = mount["heading_mdeg"] - servos["pan"].get("heading_mdeg", mount["heading_mdeg"])
        self._off_mdeg = (off_mdeg + 180_000) % 360_000 - 180_000
        self._travel_mdeg = mount.get("pan_range_mdeg", _USUAL_MDEG)
        self._tables = [columns(table, ANGLES) for table in mount.get("tables", [])]
        if not self._tables:  # it stands above straight edges
            self._pans = [(pan_mdeg + self._off_mdeg) / 1000 for pan_mdeg in mount["pans_mdeg"]]
            self._tilt_factors = [side * 180 / math.pi for side in mount["sides"]]
        self._pan = Servo(servos["pan"], deg_per_s)
        self._tilt = Servo(servos["tilt"], deg_per_s)
        self._started_ms = self._pan_ns = 0
        self._pan_deg = self._tilt_deg = 0.0

    def require_travel(self, mount: "MountSettings") -> None:
        """A revision cannot change the pan's servo, nor the pulses that this board gives it."""
        if mount.get("pan_range_mdeg", _USUAL_MDEG) != self._travel_mdeg:
            raise ValueError("another pan_range needs another servo: provision this board again")

    def aim(self, edge: int, distance: int, elapsed_ms: int) -> None:
        elapsed_ms = min(elapsed_ms, MAX_STRIDE_MS)
        if self._started_ms < SOFT_START_MS:  # till then the player takes both to be centred
            self._started_ms += elapsed_ms
            if self._started_ms >= _TILT_STARTS_MS:
                self._tilt.start(self._dry)
            if self._started_ms >= _PAN_STARTS_MS:
                self._pan.start(self._dry)
            elapsed_ms = self._started_ms - SOFT_START_MS
            if elapsed_ms <= 0:
                return
        if self._tables:
            distances, pans, tilts = self._tables[edge]
            pan_deg = (10 * look_up(distances, pans, distance) + self._off_mdeg) / 1000
            tilt_deg = look_up(distances, tilts, distance) / 100
        else:
            pan_deg = self._pans[edge]
            tilt_deg = math.atan2(distance, self._height) * self._tilt_factors[edge]
        self._pan.turn(pan_deg, elapsed_ms)
        self._tilt.turn(tilt_deg, elapsed_ms)
        # Far out a moving view needs no new pulse for many steps, so it is the goal that counts.
        is_still = pan_deg == self._pan_deg and tilt_deg == self._tilt_deg
        is_still = is_still and self._pan.pulse_ns == self._pan_ns
        self._pan_deg, self._tilt_deg, self._pan_ns = pan_deg, tilt_deg, self._pan.pulse_ns
        self.still_ms = min(self.still_ms + elapsed_ms, _LONG_MS) if is_still else 0

    def pulses_ns(self) -> tuple[int, int]:
        return self._pan.pulse_ns, self._tilt.pulse_ns
