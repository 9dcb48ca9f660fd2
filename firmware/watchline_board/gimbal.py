"""From a place on the ground to two servo angles. The only floats on a board are here."""

import math

from watchline_board.servo import Servo
from watchline_core import const
from watchline_core.player import MAX_STRIDE_MS, SOFT_START_MS
from watchline_core.table import ANGLES, columns, look_up

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import Health, MountSettings, Servos

# A servo runs at full current to its first pulse's angle, wherever it was left. Two at once can
# brown the board out, so they start in turn, both before the view sets off.
_TILT_STARTS_MS = const(100)
_PAN_STARTS_MS = const(500)
_LONG_MS = const(60_000)
_STILL_MS = const(300)  # after its goal last changed, a servo has stopped and the picture is steady


class Gimbal:
    def __init__(self, mount: "MountSettings", servos: "Servos", dry: bool = False) -> None:
        """A `dry` one works out its pulses and sends none."""
        self.still_ms = 0  # since the view last moved
        self.is_following = True  # as far as anything can tell
        self._dry = dry
        deg_per_s = mount["turn_rate_mdeg"] / 1000
        self._height = mount["height"]
        # A calibration says which way the pan's zero really faces, whatever the site says.
        off_mdeg = mount["heading_mdeg"] - servos["pan"].get("heading_mdeg", mount["heading_mdeg"])
        off_mdeg = (off_mdeg + 180_000) % 360_000 - 180_000
        self._pan = pan = Servo(servos["pan"], deg_per_s)
        self._tilt = tilt = Servo(servos["tilt"], deg_per_s)
        self._ahead_ns = pan.zero_ns + off_mdeg * pan.ns_per_deg // 1000
        self._tables = [columns(table, ANGLES) for table in mount.get("tables", [])]
        if not self._tables:  # it stands above straight edges
            self._straights = [
                (pan_mdeg * pan.ns_per_deg // 1000, side * 180 / math.pi * tilt.ns_per_deg)
                for pan_mdeg, side in zip(mount["pans_mdeg"], mount["sides"])
            ]
        self._started_ms = self._edge = 0
        self._distance = -1
        self._pan_ns, self._tilt_ns = pan.zero_ns, tilt.zero_ns  # for that place

    def aim(self, edge: int, distance: int, elapsed_ms: int) -> None:
        if elapsed_ms > MAX_STRIDE_MS:
            elapsed_ms = MAX_STRIDE_MS
        if self._started_ms < SOFT_START_MS and (elapsed_ms := self._start(elapsed_ms)) <= 0:
            return
        if self.still_ms < _LONG_MS:
            self.still_ms += elapsed_ms
        if distance != self._distance or edge != self._edge:
            self._edge, self._distance = edge, distance
            self._point()
        was_ns = self._pan.pulse_ns
        self._pan.turn_to(self._pan_ns, elapsed_ms)
        self._tilt.turn_to(self._tilt_ns, elapsed_ms)
        if self._pan.pulse_ns != was_ns:
            self.still_ms = 0

    def is_moving(self) -> bool:
        return self.still_ms < _STILL_MS

    def commanded(self) -> tuple[int, int]:
        return self._pan.pulse_ns, self._tilt.pulse_ns

    def report(self) -> bytes:
        return b""

    def add_health(self, health: "Health") -> None:
        pass

    def _start(self, elapsed_ms: int) -> int:
        """Returns the time since the soft start ended. Till then both are taken to be centred."""
        self._started_ms += elapsed_ms
        if self._started_ms >= _TILT_STARTS_MS and not self._dry:
            self._tilt.start()
        if self._started_ms >= _PAN_STARTS_MS and not self._dry:
            self._pan.start()
        return self._started_ms - SOFT_START_MS

    def _point(self) -> None:
        if self._tables:
            distances, pans, tilts = self._tables[self._edge]
            pan_ns = look_up(distances, pans, self._distance) * self._pan.ns_per_deg // 100
            tilt_ns = look_up(distances, tilts, self._distance) * self._tilt.ns_per_deg // 100
        else:
            pan_ns = self._straights[self._edge][0]
            tilt_ns = int(math.atan2(self._distance, self._height) * self._straights[self._edge][1])
        pan_ns += self._ahead_ns
        tilt_ns += self._tilt.zero_ns
        # Far out a moving view needs no new pulse for many steps, so it is the goal that counts.
        if pan_ns != self._pan_ns or tilt_ns != self._tilt_ns:
            self._pan_ns, self._tilt_ns, self.still_ms = pan_ns, tilt_ns, 0
