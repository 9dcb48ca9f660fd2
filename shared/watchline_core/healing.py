"""Healing: the rendezvous that survivors play, given the places of the dead.

On a chain or ring, cameras are numbered along the line, and the two neighbours of a dead one meet
at its point. Each survivor works out its own phases from its rank among the living. On any other
site the host has planned for each single death, and a board has its own shuttle from each plan.
"""

import struct

from watchline_core import const
from watchline_core.link import Link
from watchline_core.shuttle import FULL_TURN, Shuttle

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import ContingencyConfig, LineConfig

SHUTTLE, SHUTTLE_BYTES = ">bbHH", 6  # its ends and their phases, for each place in turn
NO_PLAN = -2  # as both ends
PHASE_STEP = FULL_TURN >> 16


class Contingency:
    def __init__(self, config: "ContingencyConfig", links: dict[int, Link]) -> None:
        self._place, self._shuttles = config["place"], config["shuttles"]
        self._next = [(links[camera], place) for camera, place in config["next"]]
        self._links = links

    def trouble(self, all_dead: tuple[int, ...]) -> tuple[bool, tuple[int, ...]]:
        """Whether this camera knows that no plan will do, and the dead among its partners."""
        dead = tuple(place for link, place in self._next if link.dead)
        # If those around a dead camera have no word of each other, they have no common clock.
        is_split = bool(dead) and sum(link.dead for link in self._links.values()) > 1
        return is_split or self._place in all_dead, dead

    def has_part(self, dead: tuple[int, ...]) -> bool:
        is_listed = len(dead) == 1 and dead[0] * SHUTTLE_BYTES < len(self._shuttles)
        return is_listed and self.shuttle(dead).ends[0] != NO_PLAN

    def shuttle(self, dead: tuple[int, ...]) -> Shuttle:
        row = struct.unpack_from(SHUTTLE, self._shuttles, dead[0] * SHUTTLE_BYTES)
        return Shuttle(list(row[:2]), [phase * PHASE_STEP for phase in row[2:]])


class LineHealing:
    def __init__(self, line: "LineConfig", links: dict[int, Link]) -> None:
        self._place = line["place"]
        self._count = line["count"]
        self._ring = line["ring"]
        self._ends = line["ends"]
        # For the side toward lower places, then the other: the next camera, the one beyond it,
        # and whether this camera could stand in for the next.
        self._next = [links.get(camera) for camera in line["next"]]
        self._beyond = [links.get(camera) for camera in line["beyond"]]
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
