"""One edge as one of its cameras knows it. Lengths are in tenths of a millimetre (dmm), counted
from this camera's own point. The paper's α is `split / length`. They are on the edge's scale, which
is the ground itself unless the host gives a table from one to the other.

There are two numbers. The *split* is where the two cameras would like the border. It moves many
times a second, lives in memory only, and may be briefly different on the two sides. The *hold* is
what this camera really sweeps, and it keeps the rule of no hole:

    this camera's hold + the neighbour's hold >= the edge's length, always.

A hold grows by a *claim*: the camera stores the larger hold under a version above any it has seen,
and only then sweeps and announces it. A hold shrinks only on hearing a higher version than its own.
That version is the neighbour's claim, stored already, and the neighbour cannot have shrunk since:
that would need a still higher version from this side. So lost, late and repeated frames and reboots
can only leave overlap. The two sides use odd and even versions, so claims that cross never tie.

A camera that lost its state may have claims of its earlier life still on their way. So it holds all
that it reaches, and yields nothing until it has taken that under a version that leaps past them.
"""

from watchline_core import const
from watchline_core.table import SCALE, columns, look_up

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import EdgeConfig

UNVERSIONED = const(0)  # a hold that the neighbour has never been told of
FIRST_VERSION = const(1)
_LEAP = const(1024)  # far more than the claims that a neighbour can have missed


class Border:
    def __init__(self, edge: "EdgeConfig") -> None:
        self._scale = columns(edge["scale"], SCALE) if "scale" in edge else None
        self.length = self._scale[0][-1] if self._scale else edge["length"]
        self.low = edge["low"]  # what the neighbour cannot reach
        self.high = edge["high"]  # what this camera can reach
        self.leads = edge["leads"]
        self.colour = edge["colour"]
        self.hold = edge["start"]
        # What it swept under an earlier revision of the site, which the neighbour may count on.
        self.keep = min(self.length, self.from_ground(edge.get("keep", 0)))
        self.version = FIRST_VERSION
        self.split = self.hold
        self.streak = 0  # how many moves in a row the split has grown; negative if it has shrunk
        self.pinned = False
        # What the neighbour last said. Its split is turned round to count from this end.
        self.heard = False
        self.their_version = FIRST_VERSION
        self.their_split = self.split
        self.their_streak = 0
        self.their_rest = 0
        self.their_pace = 0
        self.their_degree = 1
        self.their_pinned = False
        # What this camera last said.
        self.told_split = self.split
        self.told_rest = 0

    def to_ground(self, length: int) -> int:
        """Rounded up, so that two holds which cover the edge's scale cover the ground."""
        return look_up(self._scale[0], self._scale[1], length) if self._scale else length

    def from_ground(self, distance: int) -> int:
        return look_up(self._scale[1], self._scale[0], distance) if self._scale else distance

    def clip(self, length: int) -> int:
        return max(self.low, min(self.high, length))

    def reachable(self, distance: int) -> int:
        """The nearest that it reaches to a distance on the ground."""
        return max(0, min(self.high, self.from_ground(distance)))

    def swept(self) -> int:
        return max(self.hold, self.keep)

    def is_settled(self) -> bool:
        return self.hold == self.split

    def restore(self, version: int, hold: int) -> None:
        self.version = version
        self.hold = self.split = self.clip(hold)

    def pin(self, split: int | None) -> None:
        """Fix the split, or with None open it to negotiation."""
        self.pinned = split is not None
        if split is not None:
            self.split = split
        elif self.their_pinned:
            self.split = self.their_split

    def is_open(self) -> bool:
        return self.heard and not self.pinned and not self.their_pinned

    def hear_hold(self, version: int, their_hold: int) -> None:
        self.their_version = version
        if version > self.version != UNVERSIONED:
            self.version = version
            self.hold = self.clip(self.length - their_hold)

    def lacks(self) -> bool:
        """Whether a claim is called for. It waits until the neighbour is heard or given up on."""
        if self.version == UNVERSIONED:
            return self.heard
        return (self.heard or self.pinned) and self.split > self.hold

    def next_claim(self) -> tuple[int, int]:
        """The version and hold to store."""
        seen = self.their_version + _LEAP if self.version == UNVERSIONED else self.version
        return seen + 1 + (seen + self.leads) % 2, max(self.split, self.hold)

    def claimed(self, version: int, hold: int) -> None:
        """The claim is stored. It is void if the neighbour has outbid it meanwhile."""
        if version > self.version:
            self.version, self.hold = version, hold
