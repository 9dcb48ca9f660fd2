"""When, on the host's clock, the rig may take its next step."""

_SLACK_S = 0.05  # lateness that any rig makes up at once
_MOST_OWED_S = 10.0
_HURRY = 2.0  # times the real rate


class Pacer:
    """A rig in real time is watched against the host's clock, so it makes up the time that it lost.

    At any other scale lost time is let go.
    """

    def __init__(self, time_scale: float, now_s: float) -> None:
        self.time_scale = time_scale
        self._due_s = self._soonest_s = now_s

    def wait_s(self, step_s: float, now_s: float, *, loose: bool) -> float:
        """A `loose` board lives on the host's clock, so the rig's must not outrun that."""
        period_s = step_s / (min(self.time_scale, 1.0) if loose else self.time_scale)
        most_owed_s = _MOST_OWED_S if self.time_scale == 1 else _SLACK_S
        shortest_s = period_s if loose else period_s / _HURRY
        self._due_s = max(self._due_s + period_s, now_s - most_owed_s)
        self._soonest_s = max(self._soonest_s + shortest_s, now_s - _SLACK_S)
        return max(0.0, self._due_s - now_s, self._soonest_s - now_s)
