"""The runs of a graph from one junction or dead end to the next."""

from collections.abc import Container, Hashable, Iterable, Iterator
from typing import TypeVar

Point = TypeVar("Point", bound=Hashable)


def chains(
    edges: Iterable[tuple[Point, Point]], stops: Container[Point] = ()
) -> Iterator[list[Point]]:
    """Every edge once. Runs also end at `stops`, and a bare ring ends where it began."""
    left: dict[Point, dict[Point, None]] = {}
    for a, b in edges:
        left.setdefault(a, {})[b] = left.setdefault(b, {})[a] = None
    ends = {point: None for point, near in left.items() if len(near) != 2 or point in stops}
    for first in (*ends, *left):
        while left[first]:
            run = [first]
            while len(run) == 1 or (run[-1] not in ends and run[-1] != first):
                run.append(step := next(iter(left[run[-1]])))
                del left[run[-2]][step], left[step][run[-2]]
            yield run
