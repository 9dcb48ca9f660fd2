"""Cameras that keep no common time: each answers alone for all that it sweeps.

The static time then holds at every phase between them. It is exact where their stretches do not
overlap, and on the safe side where they do.
"""

from collections.abc import Sequence

from watchline.site import Edge
from watchline.site.margin import Sides
from watchline.verifier.legs import Leg
from watchline.verifier.steps import TOUCH_M, Strip, steps_of, widened
from watchline.verifier.tally import Tally
from watchline.verifier.waits import Waits


def time_apart(edge: Edge, strip: Strip, periods_s: tuple[float, float], tally: Tally) -> None:
    length_m = edge.length_m
    spans = []
    sides = (strip.legs_a, strip.footprint_a), (strip.legs_b, strip.footprint_b)
    swept = [[leg for leg in legs if leg[2] or leg[3]] for legs, _ in sides]
    for side, ((legs, footprint), period_s) in enumerate(zip(sides, periods_s, strict=True)):
        if not (moves := swept[side]):
            continue
        if not isinstance(footprint, Sides) and _is_one_round_trip(moves, length_m):
            high_m = moves[0][3]
            # The far end is seen once a period. Any other place is seen twice.
            wait_s, distance_m, from_s = period_s, high_m, moves[0][1]
            if footprint and _sweeps(swept[1 - side], length_m - high_m):
                in_view = min(1.0, footprint / high_m)
                wait_s -= in_view * (moves[1][1] - moves[0][0])
                from_s += in_view * (moves[1][1] - moves[1][0])
            tally.waited_metre_s += period_s * high_m
            tally.visited_m += 2 * high_m
            low_m, high_m = -footprint, high_m + footprint
        else:
            views = [(v[2 + end], v[4 + end]) for v in widened(legs, footprint) for end in (0, 1)]
            low_m = min(middle_m - half_m for middle_m, half_m in views)
            high_m = max(middle_m + half_m for middle_m, half_m in views)
            wait_s, distance_m, from_s = _worst(length_m, legs, footprint, period_s, tally)
        tally.wait(edge, wait_s, length_m - distance_m if side else distance_m, from_s)
        low_m, high_m = low_m - TOUCH_M, high_m + TOUCH_M
        spans.append((length_m - high_m, length_m - low_m) if side else (low_m, high_m))
    seen_m = 0.0
    for low_m, high_m in (*sorted(spans), (length_m, length_m)):
        if (low_m := min(low_m, length_m)) > seen_m:
            tally.unseen(edge, low_m - seen_m, (seen_m + low_m) / 2, max(periods_s))
        seen_m = max(seen_m, high_m)


def _is_one_round_trip(moves: Sequence[Leg], length_m: float) -> bool:
    if len(moves) != 2:
        return False
    (_, there_s, start_m, far_m), (back_s, _, _, end_m) = moves
    return there_s == back_s and start_m == end_m == 0 and far_m <= length_m


def _sweeps(moves: Sequence[Leg], rest_m: float) -> bool:
    """Whether the other camera's aim passes over the rest of the edge."""
    outs_m = [out_m for leg in moves for out_m in leg[2:]] or [0.0]
    return not min(outs_m) and max(outs_m) >= rest_m - TOUCH_M


def _worst(
    length_m: float, legs: Sequence[Leg], footprint: float | Sides, period_s: float, tally: Tally
) -> tuple[float, float, float]:
    steps = list(steps_of(Strip(length_m, legs, footprint, (), 0.0), period_s))
    waits = Waits(0, length_m)
    waits.follow(steps)
    waits.start_counting()
    waits.follow(steps, period_s)
    tally.waited_metre_s += waits.waited_metre_s
    tally.visited_m += waits.visited_m
    return waits.worst
