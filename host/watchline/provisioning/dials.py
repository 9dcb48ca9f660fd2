"""How each kind of head counts its pan and its tilt, for those who aim it by hand."""

from dataclasses import dataclass

from watchline.config.settings import SERVO
from watchline.provisioning.head_units import Pair

_LEAST_STEP_DEG = 0.1
_USUAL_TRAVEL_DEG = 360.0, 90.0


@dataclass(frozen=True)
class Dials:
    """`pan` and `tilt` are ranges. `unit` follows a number, as may `spellings` in a table."""

    pan: Pair
    tilt: Pair
    quantity: str = "a position"
    unit: str = ""
    spellings: tuple[str, ...] = ()

    @classmethod
    def of_degrees(cls, pan: Pair, tilt: Pair) -> "Dials":
        return cls(pan, tilt, "an angle", "°", ("deg", "°", "degrees"))

    @property
    def in_degrees(self) -> bool:
        return self.unit == "°"

    @property
    def middle(self) -> Pair:
        return sum(self.pan) / 2, sum(self.tilt) / 2

    @property
    def spans(self) -> Pair:
        return self.pan[1] - self.pan[0], self.tilt[1] - self.tilt[0]

    @property
    def usual_deg(self) -> Pair:
        """For a commercial head: what each axis probably turns in a unit."""
        if self.in_degrees:
            return 1.0, 1.0
        return _USUAL_TRAVEL_DEG[0] / self.spans[0], _USUAL_TRAVEL_DEG[1] / self.spans[1]

    @property
    def least_steps(self) -> Pair:
        if self == PULSES:
            return 1, 1
        return _LEAST_STEP_DEG / self.usual_deg[0], _LEAST_STEP_DEG / self.usual_deg[1]

    def within(self, pan: float, tilt: float) -> Pair:
        return min(max(pan, self.pan[0]), self.pan[1]), min(max(tilt, self.tilt[0]), self.tilt[1])

    def shown(self, pan: float, tilt: float) -> str:
        pan, tilt = (round(value, 2 if self.in_degrees else 5) for value in (pan, tilt))
        return f"pan {pan:zg}{self.unit}, tilt {tilt:zg}{self.unit}"


_RANGE_US = SERVO["min_ns"] / 1000, SERVO["max_ns"] / 1000
PULSES = Dials(_RANGE_US, _RANGE_US, "a pulse width", " µs", ("us", "μs"))
