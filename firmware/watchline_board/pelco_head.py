"""A Pelco-D head: from a place on the ground to a stop, and between its angles and the head's."""

from watchline_board.pelco_link import PelcoLink, folded
from watchline_core import const
from watchline_core.pelco import FULL_TURN_CDEG, NO_AXIS
from watchline_core.report import FOLLOWING
from watchline_core.stepping import HALF_TURN, StepAndStare

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import Health, MountSettings, PelcoSettings, PelcoUnits

_ONE = const(10_000)  # of a scale
_RESTING_MS = const(160)  # between queries, so that a move seldom has to wait for one


class PelcoHead:
    def __init__(self, mount: "MountSettings", pelco: "PelcoSettings", dry: bool) -> None:
        """A `dry` one takes each move to be made at once."""
        head = mount["head"]
        units: PelcoUnits = pelco.get("units") or {
            "pan_scale": _ONE,
            "tilt_scale": _ONE * head["tilt_sign"],
            "tilt_zero_cdeg": head["tilt_zero_cdeg"],
        }
        self._pan_scale, self._tilt_scale = units["pan_scale"], units["tilt_scale"]
        if not (self._pan_scale and self._tilt_scale and head["baud"] > 0):
            raise ValueError("head units")
        # A calibration says which way the pan's zero really faces, whatever the site says.
        heading_mdeg = mount["heading_mdeg"]
        self._ahead_cdeg = (heading_mdeg - units.get("heading_mdeg", heading_mdeg)) // 10
        self._tilt_zero_cdeg = units["tilt_zero_cdeg"]
        self._near_cdeg = head["tolerance_cdeg"] >> 2
        self._steps = StepAndStare(mount)
        self._link = None if dry else PelcoLink(pelco, head)
        self.is_following = False

    def aim(self, edge: int, distance: int, elapsed_ms: int) -> None:
        steps = self._steps
        steps.aim(edge, distance, elapsed_ms)
        if self._link:
            self._serve(self._link)
        elif steps.is_due or steps.still_ms:
            steps.is_due = False
            steps.take(steps.pan, steps.tilt, 0)
        self.is_following = steps.state == FOLLOWING

    def is_moving(self) -> bool:
        return self._steps.is_moving()

    def commanded(self) -> tuple[int, int]:
        return self._own_pan(), self._own_tilt()

    def report(self) -> bytes:
        return self._steps.report()

    def add_health(self, health: "Health") -> None:
        self._steps.add_health(health, self._link.trouble() if self._link else "")

    def _serve(self, link: PelcoLink) -> None:
        steps = self._steps
        if (axis := link.listen()) != NO_AXIS and link.knows(1 - axis):
            self._take(link)
        if steps.is_due:
            steps.is_due = False
            link.go(0, self._own_pan(), self._near_cdeg)
            link.go(1, self._own_tilt(), self._near_cdeg)
        link.move()
        link.ask(link.stalest(), 0 if steps.is_awaited() else _RESTING_MS)

    def _take(self, link: PelcoLink) -> None:
        # With a scale that is not 1, a pan of 359.99 is beside one of 0 only if it is read as such.
        pan = link.wanted[0] + folded(link.at[0] - link.wanted[0])
        pan = pan * self._pan_scale // _ONE - self._ahead_cdeg
        tilt = folded(self._tilt_zero_cdeg + folded(link.at[1]) * self._tilt_scale // _ONE)
        if tilt < 0:
            pan, tilt = pan + HALF_TURN, -tilt
        self._steps.take(folded(pan), tilt, link.age_ms())

    def _own_pan(self) -> int:
        turn, scale = self._steps.pan + self._ahead_cdeg, abs(self._pan_scale)
        turn = (turn if self._pan_scale > 0 else -turn) % FULL_TURN_CDEG
        beyond = turn - FULL_TURN_CDEG * scale // _ONE
        if beyond < 0:
            return turn * _ONE // scale
        return FULL_TURN_CDEG - 1 if beyond < FULL_TURN_CDEG - turn else 0

    def _own_tilt(self) -> int:
        up = folded(self._steps.tilt - self._tilt_zero_cdeg)
        return up * _ONE // self._tilt_scale % FULL_TURN_CDEG
