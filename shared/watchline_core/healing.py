"""Healing on a chain or ring: the rendezvous that survivors play, given the places of the dead.

Cameras are numbered along the line, and the two neighbours of a dead one meet at its point. Each
survivor works out its own phases from its rank among the living.
"""

from watchline_core import const
from watchline_core.link import Link
from watchline_core.shuttle import FULL_TURN, Shuttle

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import LineConfig


class LineHealing:
    def __init__(self, line: "LineConfig", links: dict[int, Link]) -> None:
        self._place = line["place"]
        self._count = line["count"]
        self._ring = line["ring"]
        self._ends = line["ends"]
        # For the side toward lower places, then the other: the next camera, the one beyond it,
        # and whether this camera could stand in for the next.
        self._next = list(map(links.get, line["next"]))
        self._beyond = list(map(links.get, line["beyond"]))
        self._mends = line["mends"]

    def trouble(self, all_dead: tuple[int, ...]) -> tuple[bool, tuple[int, ...]]:
        """Whether this camera knows that the line cannot be mended, and its dead neighbours."""
        lost = self._place in all_dead  # someone cannot hear us
        dead = []
        for side in (0, 1):
            link, beyond = self._next[side], self._beyond[side]
            if link and link.dead:
                dead.append((self._place + 2 * side - 1) % self._count)
                # The camera across the gap must share our clock. Around a ring it does anyway.
                around = self._ring and len(set(all_dead + tuple(dead))) == 1
                lost = lost or not self._mends[side] or bool(beyond and beyond.dead and not around)
        return lost, tuple(dead)

    def has_part(self, dead: tuple[int, ...]) -> bool:
        """Whether this camera has a part to play. Others' news may leave it none."""
        return self._place not in dead and self._count - len(dead) > self._ring

    def shuttle(self, dead: tuple[int, ...]) -> Shuttle:
        living = self._count - len(dead)
        rank = self._place - sum(1 for place in dead if place < self._place)
        return Shuttle(self._ends, healed_phases(rank, living, self._ring))


def healed_phases(rank: int, living: int, ring: bool) -> list[int]:
    """Junctions alternate between two phases. On an odd ring each falls a little short of half a
    period after the last, so that the phases close up after one lap."""
    steps = living - 1 if ring and living % 2 else living
    return [r * steps * FULL_TURN // (2 * living) % FULL_TURN for r in (rank, rank + 1)]
