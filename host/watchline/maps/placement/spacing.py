"""New cameras along one run, given how much of it the cameras on its ends see.

On a straight run their number follows from its length. On one with bends, each goes as far on as
it can while it still sees back to where the last one's view ends.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from watchline.io.errors import InputError
from watchline.maps.layout import PathRun
from watchline.maps.views import Outlook, Viewpoint, arm_end_m, exit_m
from watchline.site import Camera
from watchline.site.camera import shown
from watchline.site.faults import MAX_EDGE_M
from watchline.site.obstacles import Obstacles

ROUNDING_M = 1e-10
_HALVINGS = 4  # in the search for an even spacing
_FINEST = 1 / 100  # of a camera's reach, in the search for its place
_CLEAR_M = 0.1  # between a new camera and the end of its run
_SLACK = 1.02  # on an even share of a run, for places that move to a bend


@dataclass(frozen=True)
class Spacing:
    """Cameras like `model`, of which none is counted on for more than `most_m` either way.

    With `spare`, each must see as far as the next. The cameras on a run's ends, if any, see `a_m`
    and `b_m` of it.
    """

    model: Camera
    obstacles: Obstacles
    most_m: float = math.inf
    spare: bool = False

    @cached_property
    def reach_m(self) -> float:
        return min(self.model.reach, self.most_m, MAX_EDGE_M)

    def counts(self, run: PathRun, a_m: float, b_ms: tuple[float, ...]) -> list[int]:
        """How many it takes, for each of some values of `b_m`."""
        if run.is_straight:
            return [_count(run.length_m - a_m - b_m, self.reach_m) for b_m in b_ms]
        seen_m = [a_m, *(view.until_m for view in self._chain(run, a_m, min(b_ms), self.most_m))]
        return [sum(m < run.length_m - b_m - ROUNDING_M for m in seen_m) for b_m in b_ms]

    def least(self, run: PathRun, a_m: float, b_m: float) -> int:
        """A count that none beats, as no camera sees two places over twice its reach apart."""
        if run.is_straight:
            return _count(run.length_m - a_m - b_m, self.reach_m)
        count = 0
        while a_m < run.length_m - b_m - ROUNDING_M:
            count, a_m = count + 1, exit_m(run, a_m, run.place(a_m), 2 * self.model.reach)
        return count

    def views(self, run: PathRun, a_m: float, b_m: float, at_least: int) -> list[Viewpoint]:
        """The cameras, as evenly spaced as their number allows."""
        seen_m = min(a_m, b_m) if self.spare else a_m + b_m
        if seen_m >= run.length_m - ROUNDING_M and not at_least:
            return []
        if run.is_straight:
            reach_m = self.reach_m
            spans_m = (
                (a_m, reach_m, b_m) if self.spare else (a_m + reach_m, 2 * reach_m, reach_m + b_m)
            )
            return _spread(run, *spans_m)

        def within(most_m: float) -> list[Viewpoint]:
            return list(self._chain(run, min(a_m, most_m), min(b_m, most_m), most_m))

        best = within(self.most_m)
        count = max(len(best), at_least)
        arms = count + 1 if self.spare else 2 * count + bool(a_m) + bool(b_m)
        low_m = min(self.most_m, _SLACK * run.length_m / arms)
        if len(even := within(low_m)) <= count or len(best) < at_least:
            return even
        high_m = max(a_m, b_m, *(view.until_m - view.at_m for view in best), self.reach_m)
        for _ in range(_HALVINGS):
            if len(found := within(middle_m := (low_m + high_m) / 2)) <= count:
                best, high_m = found, middle_m
            else:
                low_m = middle_m
        return best

    def _chain(self, run: PathRun, a_m: float, b_m: float, most_m: float) -> Iterator[Viewpoint]:
        length_m, last = run.length_m, Viewpoint(0.0, run.line[0], a_m)

        def is_last(view: Viewpoint) -> bool:
            if self.spare:
                return min(view.until_m, view.at_m + b_m) >= length_m - ROUNDING_M
            return view.until_m >= length_m - b_m - ROUNDING_M

        while not is_last(last):
            back_m, end_m = (last.at_m, length_m) if self.spare else (last.until_m, length_m - b_m)
            far_m = min(
                arm_end_m(run, back_m, run.place(back_m), self.model.reach),
                back_m + most_m,
                max(length_m - _CLEAR_M, (back_m + length_m) / 2),
                last.until_m if self.spare else math.inf,
            )
            outlook = Outlook(self.model, run, back_m, far_m, most_m, self.obstacles)
            middle_m = (back_m + end_m) / 2
            view = outlook.view(middle_m) if middle_m <= far_m else None
            last = view if view and is_last(view) else self._furthest(outlook, run, back_m, far_m)
            yield last

    def _furthest(self, outlook: Outlook, run: PathRun, back_m: float, far_m: float) -> Viewpoint:
        best = outlook.view(far_m)
        if best and outlook.is_open:
            return best
        low_m, high_m = far_m if best else back_m, far_m
        while high_m - low_m > (far_m - back_m) * _FINEST:
            middle_m = (low_m + high_m) / 2
            low_m, high_m = (middle_m, high_m) if outlook.sees_back(middle_m) else (low_m, middle_m)
        # From a bend, a camera may see both ways round a corner.
        after = bisect_right(run.stations_m, low_m)
        bends = (outlook.view(m) for m in run.stations_m[after - 1 : after + 1] if m <= far_m)
        if not (views := list(filter(None, [best or outlook.view(low_m), *bends]))):
            raise InputError(
                f"no camera can be placed that sees on from {shown(run.place(back_m))}. Check the "
                "path and the obstacles there, and the cameras' reach and pan_range."
            )
        return max(views, key=lambda each: each.at_m if self.spare else each.until_m)


def _count(left_m: float, reach_m: float) -> int:
    return max(0, math.ceil((left_m - ROUNDING_M) / (2 * reach_m)))


def _spread(run: PathRun, a_m: float, apart_m: float, b_m: float) -> list[Viewpoint]:
    """One camera or more on a straight run, no further than this from its ends and each other.

    They stand on whole millimetres if those will do.
    """
    between = _count(run.length_m - a_m - b_m, apart_m / 2)
    while True:
        spans_m = [a_m, *[apart_m] * between, b_m]
        share = run.length_m / math.fsum(spans_m)
        places_m = [along_m * share for along_m in accumulate(spans_m[:-1])]
        for digits in (3, 15):
            inner = [(round(x, digits), round(y, digits)) for x, y in map(run.place, places_m)]
            steps = pairwise([run.line[0], *inner, run.line[-1]])
            gaps_m = (math.dist(*step) - m for step, m in zip(steps, spans_m, strict=True))
            if max(gaps_m) <= 5 * ROUNDING_M:
                return [Viewpoint(m, place, m) for m, place in zip(places_m, inner, strict=True)]
        between += 1
