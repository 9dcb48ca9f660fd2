"""Lets a host read a Pelco-D head, move it, and time it, in the head's own units.

The patrol stops meanwhile, so neighbours take over and no report claims a sweep.
"""

from watchline_board.pelco_link import PelcoLink, folded
from watchline_core import const
from watchline_core.pelco import FULL_TURN_CDEG, NO_AXIS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import HeadSettings, PelcoSettings, Reply, SerialRequest

_LONG_MS = const(600_000)
_RESEND_MS = const(1000)


class PelcoTrial:
    """Times count from the host's last move or reading."""

    def __init__(self, pelco: "PelcoSettings", head: "HeadSettings") -> None:
        self._link = PelcoLink(pelco, head)
        self._begin([])

    def _begin(self, within_cdeg: list[int]) -> None:
        self._within_cdeg = within_cdeg
        self._awaited = [0, 1]  # in the order in which to ask
        self._waited_ms = self._arrived_ms = 0
        self._sent_ms = -1  # when the first frame of the move began
        self._moved_ms = [0, 0]  # when each axis was last sent
        self._away_ms = [-1, -1]  # the last that each axis is known not to have arrived

    def answer(self, request: "SerialRequest") -> "Reply":
        if request["do"] != "jog":
            raise ValueError("not a request of this job")
        if "to_cdeg" in request:
            self._begin([int(request["within_cdeg"][axis]) for axis in (0, 1)])
            for axis in (0, 1):
                self._link.go(axis, int(request["to_cdeg"][axis]) % FULL_TURN_CDEG, 0)
        elif request.get("read"):
            self._begin([])
        reply: Reply = {"waited_ms": self._waited_ms, "trouble": self._link.trouble()}
        if not self._awaited:
            reply["at_cdeg"] = self._link.at
            if self._within_cdeg:
                reply["took_ms"] = max(0, self._arrived_ms - max(0, self._sent_ms))
        return reply

    def work(self, elapsed_ms: int) -> bool:
        return False

    def move(self, now_ms: int, elapsed_ms: int) -> None:
        link = self._link
        self._waited_ms = min(_LONG_MS, self._waited_ms + elapsed_ms)
        if (axis := link.listen()) in self._awaited:
            self._take(axis, self._waited_ms - link.age_ms())
        if (axis := link.move()) != NO_AXIS:
            self._away_ms[axis] = self._moved_ms[axis] = self._waited_ms + link.frame_ms
            self._awaited = [axis] + [other for other in self._awaited if other != axis]
            if self._sent_ms < 0:
                self._sent_ms = self._waited_ms
        if self._awaited:
            link.ask(self._awaited[0], 0)

    def _take(self, axis: int, read_ms: int) -> None:
        link = self._link
        if read_ms < 0:
            return
        self._awaited.remove(axis)
        off_cdeg = abs(folded(link.at[axis] - link.wanted[axis]))
        if self._within_cdeg and off_cdeg > self._within_cdeg[axis]:
            self._away_ms[axis] = read_ms
            self._awaited.append(axis)
            if read_ms - self._moved_ms[axis] > _RESEND_MS:  # the frame may have been lost
                link.go(axis, link.wanted[axis], 0)
        elif self._away_ms[axis] >= 0:
            self._arrived_ms = max(self._arrived_ms, (self._away_ms[axis] + read_ms) // 2)
