"""When start-up ends, which is when a run begins to be judged."""

import math

from watchline.evaluation.limits import startup_bound_s
from watchline.evaluation.roster import Roster
from watchline.recording.model import Promise

CALM_S = 6.0  # a fleet that is on the plan for less than this may only be passing through it


class Startup:
    """It ends once every camera is steady on the plan, at the first fault, or at its bound.

    The bound counts from the first report. `late` are the cameras that did not play the plan by
    then. Borders that still creep do not count: from there on the ground shows what they cost.
    """

    def __init__(self, promise: Promise) -> None:
        self.bound_s = startup_bound_s(promise)
        self.began_s = math.inf
        self.end_s: float | None = None
        self.late: list[str] = []

    def review(self, roster: Roster, t_s: float, *, is_fault: bool = False) -> None:
        """Call before the roster takes a report or a fault, and as time passes."""
        if self.end_s is not None:
            return
        due_s = self.began_s + self.bound_s
        if not roster.unready:
            if is_fault or t_s >= roster.ready_s + CALM_S:
                self.end_s = roster.ready_s
        elif t_s > due_s:
            self.end_s, self.late = due_s, roster.off_plan()
        elif is_fault:
            self.end_s = t_s
