"""A site file's paths as edges, and what can be wrong with their bends."""

import math
from collections.abc import Iterator
from itertools import pairwise

from watchline.site.camera import Position
from watchline.site.model import Edge
from watchline.site.schema import SiteFile

MIN_EDGE_M = 0.001
MAX_BENDS_PER_EDGE = 1000
MAX_BENDS = 500_000
_STRAIGHT_BACK = math.cos(math.radians(179.5))


def edges_of(file: SiteFile) -> tuple[Edge, ...]:
    """An edge that is given twice counts once."""
    edges: dict[frozenset[str], Edge] = {}
    for _, _, edge, _ in _given(file):
        edges.setdefault(frozenset((edge.a, edge.b)), edge)
    return tuple(edges.values())


def path_faults(file: SiteFile) -> Iterator[str]:
    """For a file whose names are all known."""
    for index, path in enumerate(file.paths):
        for at, verb in ((0, "start"), (len(path) - 1, "end")):
            if not isinstance(path[at], str):
                yield (
                    f"paths[{index}][{at}]: a path cannot {verb} with a bend. Name {path[at]} "
                    "under [points], and write that name here."
                )
    count = sum(not isinstance(item, str) for path in file.paths for item in path)
    if count > MAX_BENDS:
        yield f"paths: more than {MAX_BENDS:,} bends. Simplify the paths, or divide the site."
    first: dict[frozenset[str], Edge] = {}
    for index, start, edge, line in _given(file) if 0 < count <= MAX_BENDS else ():
        its = f"paths[{index}]: {edge.label}"
        if edge.bends and edge.a == edge.b:
            yield f"{its} is a loop with one point. Turn two of its bends into named points."
        elif len(edge.bends) > MAX_BENDS_PER_EDGE:
            yield (
                f"{its} has {len(edge.bends):,} bends, and {MAX_BENDS_PER_EDGE:,} is the most. "
                "Drop the bends that change little."
            )
        elif first.setdefault(frozenset((edge.a, edge.b)), edge).bends_from(edge.a) != edge.bends:
            yield (
                f"{its} is given before with other bends, and two points have one edge at most. "
                "Turn a bend of either into a named point."
            )
        elif edge.bends:
            yield from (
                f"paths[{index}][{start + at}]: {fault}" for at, fault in _bend_faults(line)
            )


def turns_back(before: Position, bend: Position, after: Position) -> bool:
    onward = sum((bend[i] - before[i]) * (after[i] - bend[i]) for i in (0, 1))
    return onward < _STRAIGHT_BACK * math.dist(before, bend) * math.dist(bend, after)


def _given(file: SiteFile) -> Iterator[tuple[int, int, Edge, list[Position]]]:
    """Each edge with the number of its path, its place in that, and its positions."""
    for index, path in enumerate(file.paths):
        places = (file.points[item] if isinstance(item, str) else item for item in path)
        line = [(x, y) for x, y in places]
        names = [(at, item) for at, item in enumerate(path) if isinstance(item, str)]
        for (start, a), (end, b) in pairwise(names):
            its = line[start : end + 1]
            length_m = sum(math.dist(*step) for step in pairwise(its))
            yield index, start, Edge(a, b, length_m, tuple(its[1:-1])), its


def _bend_faults(line: list[Position]) -> Iterator[tuple[int, str]]:
    for at, (before, bend, after) in enumerate(zip(line, line[1:], line[2:], strict=False), 1):
        in_m, out_m = math.dist(before, bend), math.dist(bend, after)
        if in_m < MIN_EDGE_M or (out_m < MIN_EDGE_M and at == len(line) - 2):
            yield at, f"the bend {list(bend)} is within 1 mm of the place beside it. Remove it."
        elif out_m >= MIN_EDGE_M and turns_back(before, bend, after):
            cure = "Remove that bend or, for a dead end, name it and give it a path of its own."
            yield at, f"the path turns straight back at {list(bend)}. {cure}"
