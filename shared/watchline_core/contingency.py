"""Healing on any other site than a chain or ring.

The host has planned for each single death, and a board has its own shuttle from each plan.
"""

import struct

from watchline_core import const
from watchline_core.link import Link
from watchline_core.shuttle import FULL_TURN, Shuttle

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import ContingencyConfig

SHUTTLE = const(">bbHH")  # its ends and their phases, for each place in turn
SHUTTLE_BYTES = const(6)
NO_PLAN = const(-2)  # as both ends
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
