"""Moves the view. Places are in milliseconds of travel at full speed, so nothing is ever rounded.

The view only ever chases a goal, at full speed at most and by way of the camera's own point. New
borders, a new period or a jump of the clock change the goal, and so can never make the view jump.
"""

from watchline_core import const
from watchline_core.shuttle import period_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.shuttle import Waypoint

SOFT_START_MS = const(1000)  # the servos are switched on one at a time before the view sets off
MAX_STRIDE_MS = const(250)  # time lost in a longer stall is not made up by moving faster
_IN_PHASE_MS = const(20)  # a track that has shifted or stretched by no more is still the same track


class Player:
    def __init__(self, pans_ms: list[int]) -> None:
        self.edge = 0
        self.out_ms = 0
        self.steady = False  # it is on its present track
        self.corners: list[Waypoint] = []  # passed in the last step; times are before its end
        self._post: tuple[int, int] | None = None
        self._pans_ms = pans_ms
        self._pan_ms = 0
        self._wait_ms = SOFT_START_MS
        self._holds_ms: list[int] = []
        self._begun_ms = [0] * len(pans_ms)  # the holds when the present track began
        self._is_new = False
        self._arm = 0  # the DF tour's goal: the tip of this edge, or home if there is no such edge
        self._errands: list[int] = []
        self.track: list[Waypoint] = []
        self._phase_ms = 0
        self._leg = 1
        # Most steps lie within one straight leg. For so long the view only nears that leg's end.
        self._glide_ms = 0
        self._glide = (0, 0, 1)  # that end, and the leg's rise and run

    def play(self, holds_ms: list[int], track: "list[Waypoint]", phase_ms: int) -> None:
        """Follow a track from a phase or, with an empty one, tour the holds depth first."""
        period_ms, slip_ms = period_of(track), abs(phase_ms - self._phase_ms)
        slip_ms = min(slip_ms, abs(period_ms - slip_ms)) if track else 0
        moved_ms = sum(abs(new - old) for new, old in zip(holds_ms, self._begun_ms))
        if period_ms != period_of(self.track) or max(moved_ms, slip_ms) > _IN_PHASE_MS:
            self.steady, self._is_new, self._begun_ms = False, True, holds_ms
        elif track != self.track:
            self.steady = False
        self._holds_ms, self.track, self._phase_ms, self._leg = holds_ms, track, phase_ms, 1
        self._glide_ms = 0

    def visit_first(self, edge: int, hold_ms: int) -> None:
        """Go to the tip of a new hold before anything else: nobody has watched it for a while."""
        self._holds_ms = self._holds_ms[:]
        self._holds_ms[edge] = hold_ms
        if edge not in self._errands:
            self._errands.append(edge)
        self.steady, self._glide_ms = False, 0

    def stay_at(self, post: tuple[int, int] | None) -> None:
        """Go to a place and stay there, or with None patrol again."""
        self._post, self._glide_ms = post, 0

    def advance(self, elapsed_ms: int) -> None:
        if elapsed_ms < self._glide_ms and elapsed_ms <= MAX_STRIDE_MS:
            self._glide_ms -= elapsed_ms
            self._phase_ms += elapsed_ms
            end_ms, rise_ms, run_ms = self._glide
            self.out_ms = end_ms - rise_ms * self._glide_ms // run_ms
        else:
            self._glide_ms = 0
            self._travel(elapsed_ms)
            if self.corners or not self.steady:
                self._glide_ms = 0

    def _travel(self, elapsed_ms: int) -> None:
        if self.corners:
            self.corners = []
        budget_ms = max(0, min(elapsed_ms - self._wait_ms, MAX_STRIDE_MS))
        self._wait_ms = max(0, self._wait_ms - elapsed_ms)
        if self._post:
            self._chase(self._post[0], self._post[1], budget_ms, 0)
            self.steady, budget_ms = False, 0
        while budget_ms and self._errands:
            edge = self._errands[0]
            budget_ms = self._chase(edge, self._holds_ms[edge], budget_ms, 0)
            if self._is_at(edge, self._holds_ms[edge]):
                self._arm = self._errands.pop(0)
                self._corner(budget_ms)
        if self.track:
            self._follow(elapsed_ms - budget_ms, budget_ms)
        elif budget_ms:
            self._tour(budget_ms)
        if self._is_new:  # even a view that is on the new track at once has been on it for no time
            self.steady = self._is_new = False

    def _tour(self, budget_ms: int) -> None:
        holds_ms = self._holds_ms
        self.steady = self.steady or self.out_ms <= holds_ms[self.edge]
        idle_goals = 0
        while budget_ms and idle_goals <= len(holds_ms):
            arm = self._arm
            edge, out_ms = (arm, holds_ms[arm]) if arm < len(holds_ms) else (0, 0)
            left_ms = self._chase(edge, out_ms, budget_ms, 0)
            if not self._is_at(edge, out_ms):
                if self._is_at(edge, self.out_ms):
                    self._glide_ms = abs(out_ms - self.out_ms)
                    self._glide = (out_ms, 1 if out_ms > self.out_ms else -1, 1)
                return
            if left_ms < budget_ms:
                self._corner(left_ms)
            idle_goals = idle_goals + 1 if left_ms == budget_ms else 0
            budget_ms = left_ms
            # Changing edge leads through home. A camera with one edge to sweep must be sent there.
            self._arm = (arm + 1) % max(2, len(holds_ms))

    def _follow(self, skipped_ms: int, budget_ms: int) -> None:
        track, period_ms = self.track, period_of(self.track)
        phase_ms, leg = self._phase_ms + skipped_ms, self._leg
        while True:
            if phase_ms >= period_ms:
                phase_ms, leg = phase_ms % period_ms, 1
            if not budget_ms:
                break
            while track[leg][0] <= phase_ms:
                leg += 1
            from_ms, _, from_out_ms = track[leg - 1]
            until_ms, edge, end_ms = track[leg]
            span_ms = min(budget_ms, until_ms - phase_ms)
            phase_ms += span_ms
            budget_ms -= span_ms
            rise_ms, run_ms = end_ms - from_out_ms, until_ms - from_ms
            if abs(rise_ms) == run_ms:  # the usual case, which needs no large product
                rise_ms, run_ms = rise_ms // run_ms, 1
            out_ms = end_ms - rise_ms * (until_ms - phase_ms) // run_ms
            self._chase(edge, out_ms, span_ms, budget_ms)
            if phase_ms == until_ms:
                self._corner(budget_ms)
            if self._is_at(edge, out_ms):
                self.steady = True
                if not budget_ms and abs(rise_ms) <= run_ms:
                    self._glide_ms, self._glide = until_ms - phase_ms, (end_ms, rise_ms, run_ms)
        self._phase_ms, self._leg = phase_ms, leg

    def _chase(self, edge: int, out_ms: int, budget_ms: int, later_ms: int) -> int:
        """Move toward a place. Returns the time left over; `later_ms` more follow in this step."""
        pan_ms = self._pans_ms[edge]
        if edge != self.edge and self.out_ms:
            budget_ms = self._slide(0, budget_ms)
            if self.out_ms:
                return 0
            self._corner(budget_ms + later_ms)
        self.edge = edge
        if pan_ms != self._pan_ms:
            turn_ms = max(-budget_ms, min(budget_ms, pan_ms - self._pan_ms))
            self._pan_ms += turn_ms
            budget_ms -= abs(turn_ms)
            if pan_ms != self._pan_ms:
                return 0
            self._corner(budget_ms + later_ms)
        return self._slide(out_ms, budget_ms)

    def _slide(self, out_ms: int, budget_ms: int) -> int:
        stride_ms = max(-budget_ms, min(budget_ms, out_ms - self.out_ms))
        self.out_ms += stride_ms
        return budget_ms - abs(stride_ms)

    def _is_at(self, edge: int, out_ms: int) -> bool:
        return self.out_ms == out_ms and self.edge == edge and self._pan_ms == self._pans_ms[edge]

    def _corner(self, before_ms: int) -> None:
        self.corners.append((before_ms, self.edge, self.out_ms))
