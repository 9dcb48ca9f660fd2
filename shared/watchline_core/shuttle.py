"""A camera's part in a rendezvous: one path, and the phase at which to be at each end of it."""

from watchline_core import const

FULL_TURN = const(1 << 20)  # phases are in these parts of a period
HOME = const(-1)  # an end that is the camera's own point

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    Waypoint = tuple[int, int, int]  # t_ms, edge, out_ms


class Shuttle:
    def __init__(self, ends: list[int], phases: list[int]) -> None:
        self.ends = ends
        self.phases = phases
        ahead = (phases[1] - phases[0]) % FULL_TURN
        self.share = min(ahead, FULL_TURN - ahead)  # of the period, for the tighter crossing
        used = [edge for edge in ends if edge != HOME] or [0]
        self._first, self._last = used[0], used[-1]

    def turn_ms(self, pans_ms: list[int]) -> int:
        return abs(pans_ms[self._first] - pans_ms[self._last])

    def need_ms(self, holds_ms: list[int], pans_ms: list[int]) -> int:
        """The shortest period that leaves time to cross both ways."""
        crossing_ms = sum(self._outs(holds_ms)) + self.turn_ms(pans_ms)
        return (crossing_ms + 1) * FULL_TURN // max(1, self.share) + 1 if crossing_ms else 1

    def start_ms(self, period_ms: int, end: int = 0) -> int:
        return self.phases[end] * period_ms // FULL_TURN

    def waypoints(
        self, holds_ms: list[int], pans_ms: list[int], period_ms: int
    ) -> "list[Waypoint]":
        """One period from `start_ms`: wait at an end, then cross at full speed, just in time."""
        outs, edges = self._outs(holds_ms), (self._first, self._last)
        turn_ms = self.turn_ms(pans_ms)
        arrivals = (period_ms, (self.start_ms(period_ms, 1) - self.start_ms(period_ms)) % period_ms)
        points = [(0, edges[0], outs[0])]
        for here, there in ((0, 1), (1, 0)):
            turned_ms = arrivals[there] - outs[there]
            points.append((turned_ms - turn_ms - outs[here], edges[here], outs[here]))
            points.append((turned_ms - turn_ms, edges[here], 0))
            points.append((turned_ms, edges[there], 0))
            points.append((arrivals[there], edges[there], outs[there]))
        return points

    def _outs(self, holds_ms: list[int]) -> list[int]:
        return [0 if edge == HOME else holds_ms[edge] for edge in self.ends]


def period_of(track: "list[Waypoint]") -> int:
    """The time of its last waypoint, or 0 for no track."""
    return track[-1][0] if track else 0
