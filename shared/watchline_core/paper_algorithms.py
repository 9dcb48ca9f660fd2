"""The paper's three ways to move splits. A board loads them only if it is told to use one."""

from watchline_core.balance import DEFAULT_ALGORITHM, IDLE_MS, UNIT_GAIN, Balance, Pairwise, Relaxed
from watchline_core.border import Border
from watchline_core.clock import Clock
from watchline_core.frame import ASK, SET
from watchline_core.link import Link


class _AtRandom(Balance):
    _wait_ms = 0

    def _random_turn(self, elapsed_ms: int, least_ms: int, spread_ms: int) -> bool:
        """Whether a timer of random length, which runs only while there is a wish, is up."""
        if self.is_quiet():
            self._wait_ms = 0
            return False
        running = self._wait_ms > 0
        self._wait_ms -= elapsed_ms
        if self._wait_ms > 0:
            return False
        self._wait_ms = least_ms + 1 + self._rng.below(spread_ms)
        return running


class Gossip(Pairwise, _AtRandom):
    """The paper's Algorithm 6: a camera picks a neighbour at random, and the two even out."""

    def act(self, clock: Clock, elapsed_ms: int) -> int:
        if self._random_turn(elapsed_ms, self._slot_ms, 2 * self._slot_ms):
            choices = [link for link, border in self.shared if border.is_open()]
            self._asked = choices[self._rng.below(len(choices))]
            self._asked.tell(ASK)
        elif not self._wait_ms:
            self._asked = None
        return self._wait_ms or IDLE_MS

    def _exchange(self, border: Border, rest: int) -> None:
        border.split = border.their_split = self.moved(border, border.split, rest, UNIT_GAIN)

    def _answers_now(self) -> bool:
        """A camera is in one pair at a time: the numbers it has sent must stay true."""
        return self._asked is None


class Broadcast(_AtRandom):
    """The paper's Algorithm 5: at a random moment one camera moves all its splits."""

    def hear(self, link: Link, border: Border, flags: int) -> None:
        if flags & SET and border.split != border.their_split:
            border.split = border.their_split
            for other, _ in self.shared:  # they move by this camera's work, which has changed
                other.tell()

    def act(self, clock: Clock, elapsed_ms: int) -> int:
        if self._random_turn(elapsed_ms, self._slot_ms, 4 * self._slot_ms):
            moves = [
                (link, b, self.moved(b, b.split, self.rest(b), self._gain(b)))
                for link, b in self.shared
                if b.is_open()
            ]
            for link, border, split in moves:
                border.split = border.their_split = split
                link.tell(SET)
        return self._wait_ms or IDLE_MS

    def _gain(self, border: Border) -> int:
        return 2 * UNIT_GAIN // (len(self.shared) + 1)


class Gradient(Balance):
    """The paper's Algorithm 4: on every beat of the common clock, all splits move a little."""

    def act(self, clock: Clock, elapsed_ms: int) -> int:
        into_ms = clock.within_ms(self._slot_ms)
        if self.is_quiet():
            return IDLE_MS
        if elapsed_ms > into_ms:
            for link, border in self.shared:
                if border.is_open():
                    # Both ends start from what was last said, so they agree unless it was lost.
                    split = border.told_split if border.leads else border.their_split
                    border.split = self.moved(border, split, border.told_rest, self._gain(border))
                    link.tell()
        return self._slot_ms - into_ms

    def _gain(self, border: Border) -> int:
        return 2 * UNIT_GAIN // (len(self.shared) + max(1, border.their_degree))


ALGORITHMS = {
    DEFAULT_ALGORITHM: Relaxed,
    "gossip": Gossip,
    "broadcast": Broadcast,
    "gradient": Gradient,
}
