"""How splits move toward the optimal partition: the default way, and what the paper's three share.

A camera's *work* is its load plus the length it could have swept while turning, and its *pace* is
its speed, weighted by its share of the period. Every algorithm evens out work / pace, by some
multiple (the gain) of the move that would make two neighbours equal. They differ in who moves when.
All moves are rounded toward zero, so they come to an end.
"""

from watchline_core import const
from watchline_core.border import Border
from watchline_core.clock import Clock
from watchline_core.frame import ASK, SET
from watchline_core.link import Link
from watchline_core.prng import RandomGenerator

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import AgentConfig

DEFAULT_ALGORITHM = const("relaxed")
UNIT_GAIN = const(1000)
IDLE_MS = const(1000)
_LONGEST_STREAK = const(100)  # ω = 1.94


class Balance:
    """What the algorithms share. Each adds `act`, and may change `hear`."""

    def __init__(
        self, config: "AgentConfig", borders: list[Border], links: list[Link], rng: RandomGenerator
    ) -> None:
        self.pace = 1
        self.turning = 0  # the part of the work that is not load
        self.shared = [(link, link.border) for link in links if link.border]
        self._borders = borders
        self._rng = rng
        self._slot_ms = config["slot_ms"]
        self._colours = config["colours"]

    def rest(self, border: Border) -> int:
        """This camera's work apart from one edge."""
        work = self.turning - border.split
        for each in self._borders:
            work += each.split
        return work

    def moved(self, border: Border, split: int, rest: int, gain: int) -> int:
        """A split after one move. Both cameras get the same border from the same numbers."""
        mine = (rest + split) * border.their_pace
        theirs = (border.their_rest + border.length - split) * self.pace
        size = abs(theirs - mine) // max(1, self.pace + border.their_pace) * gain // UNIT_GAIN
        return border.clip(split + size if theirs > mine else split - size)

    def wishes(self, border: Border) -> bool:
        """Whether, as far as this camera knows, the split should move or is in dispute."""
        if not border.is_open():
            return False
        split = border.split
        moved = self.moved(border, split, self.rest(border), self._gain(border))
        return split != border.their_split or split != moved

    def is_quiet(self) -> bool:
        return not any(self.wishes(border) for _, border in self.shared)

    def hear(self, link: Link, border: Border, flags: int) -> None:
        """React to a record, whose numbers are in `border` already."""
        if flags & SET:
            border.split = border.their_split

    def act(self, clock: Clock, elapsed_ms: int) -> int:
        """Move splits or ask to. Returns the milliseconds until it next needs to."""
        raise NotImplementedError

    def _gain(self, border: Border) -> int:
        return UNIT_GAIN


class Pairwise(Balance):
    """One end of an edge asks, and the other moves the split and tells it."""

    _asked: Link | None = None

    def hear(self, link: Link, border: Border, flags: int) -> None:
        crossed = link is self._asked
        if flags & SET:
            border.split, border.streak = border.their_split, border.their_streak
        elif not flags & ASK:
            return
        elif crossed and not link.flags & ASK:
            # Each has the other's numbers, so both work out the result and neither answers.
            if border.leads:
                border.split = border.told_split
            else:
                border.split, border.streak = border.their_split, border.their_streak
            self._exchange(border, border.told_rest)
        elif crossed or self._answers_now():
            self._exchange(border, self.rest(border))
            link.flags &= ~ASK
            link.tell(SET)
        if crossed:
            self._asked = None

    def _exchange(self, border: Border, rest: int) -> None:
        raise NotImplementedError

    def _answers_now(self) -> bool:
        return True


class Relaxed(Pairwise):
    """Ordered over-relaxation: edges take turns by colour, and overshoot by a factor ω.

    The best ω depends on how many cameras pass load along, which no board knows. So each edge finds
    its own: ω rises from 1 while the split keeps moving one way, and drops to 1 when it turns.
    """

    _turn = -1

    def act(self, clock: Clock, elapsed_ms: int) -> int:
        slot, into_ms = divmod(clock.within_ms(self._slot_ms * self._colours), self._slot_ms)
        if slot != self._turn or elapsed_ms > into_ms:
            self._turn = slot
            self._asked = None
            for link, border in self.shared:
                if border.colour == slot and not link.flags & SET and self.wishes(border):
                    self._asked = link
                    link.tell(ASK)
        return IDLE_MS if self.is_quiet() else self._slot_ms - into_ms

    def _exchange(self, border: Border, rest: int) -> None:
        level = self.moved(border, border.split, rest, UNIT_GAIN)
        if level != border.split:
            way = 1 if level > border.split else -1
            run = min(max(0, way * border.streak), _LONGEST_STREAK)
            border.streak = way * (run + 1)
            gain = 2 * UNIT_GAIN * (run + 3) // (run + 6)
            border.split = self.moved(border, border.split, rest, gain)
        border.their_split = border.split
