"""What a kill excuses: survivors that are off the plan, until they play the best that they can."""

import math
from collections.abc import Collection
from functools import cached_property

from watchline.evaluation.limits import plays_plan, startup_bound_s
from watchline.planning import optimal_partition
from watchline.planning.rendezvous.line import line_of
from watchline.recording.model import Borders, Header
from watchline.verifier import TOLERANCE

_ODD_RING = 1.5  # the most that a healed rendezvous takes longer than DF: on a ring of three


class Recovery:
    """From one switch of a board's power until the next.

    By `noticed_s` its neighbours should know of the switch.
    """

    def __init__(self, header: Header, dead: Collection[str], noticed_s: float) -> None:
        self._header, self._dead, self._noticed_s = header, frozenset(dead), noticed_s

    def excuses(self, report: Borders) -> bool:
        """Whether a camera that is off the plan is so only because of the switch."""
        promise, t_s = self._header.promise, report.t_s
        if any(from_s <= t_s < until_s for from_s, until_s in self._header.cuts_s):
            return False
        bound_s = startup_bound_s(promise)
        steady_s = math.inf if report.steady_from_s is None else report.steady_from_s
        has_stopped = t_s > max(steady_s, self._noticed_s) + bound_s / 3
        if t_s < self._noticed_s + bound_s and not has_stopped:
            return True
        if not self._dead:
            return plays_plan(promise, report.trajectory, report.period_s)
        if report.trajectory == "df":
            longest_s = -math.inf if self._heals else self._df_period_s
        else:
            longest_s = self._contingency_s or _ODD_RING * self._df_period_s
            longest_s = max(promise.period_s, longest_s)
        return (report.period_s or 0.0) <= longest_s * (1 + TOLERANCE)

    @cached_property
    def _df_period_s(self) -> float:
        ideal = bool(self._header.run.get("ideal"))
        best = optimal_partition(self._header.site, ideal=ideal, dead=self._dead)
        return 2 * max(best.times_s.values(), default=0.0)

    @cached_property
    def _contingency_s(self) -> float | None:
        (dead, *others) = self._dead
        return None if others else self._header.contingencies_s.get(dead)

    @cached_property
    def _heals(self) -> bool:
        """Whether the boards are sure to restore a rendezvous."""
        site = self._header.site
        if self._contingency_s:
            return True
        if len(self._dead) > 1 or self._header.plan.get("method") != "rendezvous":
            return False
        (dead,) = self._dead
        line = line_of(site, next(piece for piece in site.pieces if dead in piece.points))
        return line is not None and line.heals(dead)
