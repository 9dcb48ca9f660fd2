"""Points and the straight segments between them, as arrays that tidying works on."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from watchline.maps.ground import Positions

Numbers = NDArray[np.intp]


@dataclass
class Net:
    """`ends[k]` are the two points of a segment. `marked[i]` is the point under mark i, or -1.

    Points are never renumbered; one that no segment uses is simply ignored.
    """

    xy: Positions
    ends: Numbers
    marked: Numbers
    doubled_m: float = 0.0  # dropped so far

    @property
    def length_m(self) -> float:
        return float(self.lengths_m.sum())

    @property
    def lengths_m(self) -> Positions:
        return np.asarray(np.hypot(*(self.xy[self.ends[:, 0]] - self.xy[self.ends[:, 1]]).T))

    @property
    def degrees(self) -> Numbers:
        return np.bincount(self.ends.ravel(), minlength=len(self.xy))

    def pairs(self) -> list[tuple[int, int]]:
        return [(a, b) for a, b in self.ends.tolist()]

    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.xy[self.ends]))

    def gaps_m(self, xy: Positions) -> Positions:
        """How far each position is from the nearest segment."""
        found = self.tree().query_nearest(shapely.points(xy), None, True, all_matches=False)
        return np.asarray(found[1])

    def add_points(self, xy: Positions) -> Numbers:
        self.xy = np.concatenate((self.xy, xy.round(3)))
        return np.arange(len(self.xy) - len(xy), len(self.xy))

    def drop_doubles(self) -> None:
        """Keep the first of each segment, and none that has no length."""
        low, high = self.ends.min(axis=1), self.ends.max(axis=1)
        firsts = np.sort(np.unique(low * len(self.xy) + high, return_index=True)[1])
        before_m = self.length_m
        self.ends = self.ends[firsts[low[firsts] != high[firsts]]]
        self.doubled_m += before_m - self.length_m

    def drop_stray_marks(self) -> None:
        self.marked[self.degrees[self.marked] == 0] = -1

    def merge(self, into: Numbers) -> None:
        """Replace each point by `into[point]`."""
        self.ends = into[self.ends]
        self.marked = np.where(self.marked < 0, -1, into[self.marked])
        self.drop_doubles()

    def feet(self, xy: Positions, segments: Numbers) -> tuple[Positions, Positions]:
        """How far along each segment a position lies, as a fraction, and the nearest place."""
        starts = self.xy[self.ends[segments, 0]]
        steps = self.xy[self.ends[segments, 1]] - starts
        shares = ((xy - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)
        return shares, starts + steps * shares.clip(0, 1)[:, None]

    def route(self, segments: Numbers, points: Numbers) -> None:
        """Make each of the segments pass through its point."""
        every = np.arange(len(self.ends))
        shares = self.feet(self.xy[points], segments)[0]
        owners = np.concatenate((every, segments, every))
        stops = np.concatenate((self.ends[:, 0], points, self.ends[:, 1]))
        far = np.full(len(every), np.inf)
        order = np.lexsort((np.concatenate((-far, shares, far)), owners))
        owners, stops = owners[order], stops[order]
        self.ends = np.column_stack((stops[:-1], stops[1:]))[owners[:-1] == owners[1:]]
        self.drop_doubles()
