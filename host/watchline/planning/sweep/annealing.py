"""Choose the ways in and out of forests.py by simulated annealing, from a greedy start."""

import math
from random import Random

from watchline.planning.partition import Mounts
from watchline.planning.sweep.forests import IN, OUT, UNSWEPT, Crossing, Forests, Undo
from watchline.planning.sweep.timetable import Meeting
from watchline.site import Piece, Site

_CHAIN = 8  # the most edges that one move may push aside
_POWER = 6  # the cost of a camera's time, so that the slowest count most
_HOT, _COLD = 0.5, 0.004
_UNSWEPT_COST = 1e4  # of an edge with no camera, beside 1 for the slowest camera


def forest_sweep(site: Site, piece: Piece, mounts: Mounts, work: int) -> list[Meeting] | None:
    if not (forests := Forests(site, piece, mounts)).may_exist():
        return None
    _peel(forests)
    best = _anneal(forests, work, Random(0))
    return forests.meetings(best) if best else None


def _peel(forests: Forests) -> None:
    """Cameras with two edges left take them, and the last taken go first."""
    left = [list(spans) for spans in forests.spans_at]
    queue, taken = [point for point, spans in enumerate(left) if len(spans) <= 2], []
    for point in queue:
        for span in list(left[point]) if forests.has_camera[point] else ():
            taken.append((span, point, far := span.other(point)))
            left[point].remove(span)
            left[far].remove(span)
            if len(left[far]) == 2:
                queue.append(far)
    for span, point, far in reversed(taken):
        if free := [option for option in span.options if not forests.rivals(span, option)]:
            alone = [option for option in free if list(option.cameras) == [point]]
            forests.cross(span, min(alone or free, key=lambda x: forests.depths_s[x.way][far]))
            if forests.deepen([Undo(span, UNSWEPT)]) is None:
                forests.cross(span, UNSWEPT)


def _anneal(forests: Forests, work: int, random: Random) -> list[Crossing] | None:
    """The best crossings seen that sweep every edge."""
    best, best_s, forests.visits = None, math.inf, 0
    while True:
        slowest_s = max(map(sum, zip(*forests.depths_s, strict=True)))
        crossings = [span.crossing for span in forests.spans]
        if slowest_s < best_s and UNSWEPT not in crossings:
            best, best_s = crossings, slowest_s
        if forests.visits >= work:
            return best
        heat = _HOT * (_COLD / _HOT) ** (forests.visits / work)
        review = min(work, forests.visits + 2 * len(crossings))
        while forests.visits < review:
            _try_a_move(forests, slowest_s or 1.0, heat, random)


def _try_a_move(forests: Forests, unit_s: float, heat: float, random: Random) -> None:
    """Keep a random change if it helps, or by a chance that falls with its cost."""
    ins_s, outs_s = forests.depths_s[IN], forests.depths_s[OUT]
    undos = _shake(forests, random)
    if (before_s := forests.deepen(undos)) is not None:
        first = dict(reversed(undos))
        lost = sum((span.crossing is UNSWEPT) - (was is UNSWEPT) for span, was in first.items())
        cost = _UNSWEPT_COST * lost + sum(
            ((ins_s[point] + outs_s[point]) / unit_s) ** _POWER - (sum(was_s) / unit_s) ** _POWER
            for point, was_s in before_s.items()
        )
        if cost <= 0 or random.random() < math.exp(-cost / heat):
            return
        for point, was_s in before_s.items():
            ins_s[point], outs_s[point] = was_s
    for span, was in reversed(undos):
        forests.cross(span, was)


def _shake(forests: Forests, random: Random) -> list[Undo]:
    """Change one edge, and then those that it pushes aside."""
    undos, queue = [], [forests.spans[int(random.random() * len(forests.spans))]]
    for pushed, span in enumerate(queue):
        forests.visits += 1
        free = [option for option in span.options if pushed and not forests.rivals(span, option)]
        options = free or span.options
        crossing = options[int(random.random() * len(options))]
        rivals = forests.rivals(span, crossing)
        if pushed > _CHAIN or (pushed and any(rival in queue for rival in rivals)):
            continue
        for changed, new in (*((rival, UNSWEPT) for rival in rivals), (span, crossing)):
            undos.append(Undo(changed, changed.crossing))
            forests.cross(changed, new)
        queue += rivals
    return undos
