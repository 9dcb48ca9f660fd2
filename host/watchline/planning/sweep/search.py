"""The best guarded sweep for one piece of a site, or why there is none."""

from collections.abc import Iterable, Iterator, Sequence

from watchline.io.wording import named
from watchline.planning.partition import Mounts
from watchline.planning.result import NoScheduleError, Schedule
from watchline.planning.sweep.annealing import forest_sweep
from watchline.planning.sweep.game import Game
from watchline.planning.sweep.guards import guarded_sweep
from watchline.planning.sweep.timetable import Meeting, schedule_of
from watchline.site import Edge, Piece, Site

# Limits on work and not on time, so that answers repeat: for each edge, and for a whole site.
_FOREST_WORK = 6_000, 1_500_000
_GUARD_WORK = 3_000, 100_000
_GAME_STATES = 200_000
_SMALL_EDGES = 20  # a piece this small gets both searches
_CURE = (
    "Add a camera or more reach there, or use --trajectory df against intruders who stand still."
)


def best_sweep(site: Site, piece: Piece, mounts: Mounts, effort: float, name: str) -> Schedule:
    """`effort` scales the work of each search. Raises `NoScheduleError`, which uses `name`."""

    def work(per_edge: int, most: int) -> int:
        return 1 + int(effort * len(piece.edges) * min(per_edge, most / len(site.edges)))

    found = [forest_sweep(site, piece, mounts, work(*_FOREST_WORK))]
    if not found[0] or len(piece.edges) <= _SMALL_EDGES:
        meetings, left = guarded_sweep(site, piece, mounts, work(*_GUARD_WORK))
        found.append(None if left else meetings)
        if not any(found):
            found.append(_play_out(site, piece, left, int(effort * _GAME_STATES), name))
    schedules = (schedule_of(site, piece, mounts, each) for each in found if each)
    return min(schedules, key=lambda schedule: schedule.period_s)


def _play_out(
    site: Site, piece: Piece, left: Sequence[Edge], states: int, name: str
) -> list[Meeting]:
    """Search the game around the edges that stayed dirty, ever wider, up to the whole piece."""
    stuck = _junctions(site, (point for edge in left for point in (edge.a, edge.b)))
    for edges in _widening(site, piece, stuck):
        game = Game(site, edges)
        answer = game.solve(states // 2)
        if answer is True:
            inside = set(edges)
            points = (point for edge in edges for point in (edge.a, edge.b))
            names = [
                point
                for point in _junctions(site, points)
                if sum(edge in inside for edge in site.edges_at[point].values()) > 2
            ]
            raise NoScheduleError(
                f"{name} is proved impossible: however the cameras move, an intruder can dodge "
                f"them for ever around the {named('junction', names)}.",
                names,
                proved=True,
                cure=_CURE,
            )
        if answer and len(edges) == len(piece.edges):
            return answer
        if (states := states - game.states) <= 1:
            break
    raise NoScheduleError(
        f"no {name} schedule was found, though none is proved impossible: the search could not "
        f"clear the {named('junction', stuck)}.",
        stuck,
        proved=False,
        cure=_CURE,
    )


def _widening(site: Site, piece: Piece, centres: Sequence[str]) -> Iterator[Sequence[Edge]]:
    areas = [[centre] for centre in centres]
    tried = set()
    while areas:
        wider = []
        for area in areas:
            edges = list(dict.fromkeys(e for point in area for e in site.edges_at[point].values()))
            if len(edges) < len(piece.edges) and frozenset(edges) not in tried:
                tried.add(frozenset(edges))
                yield edges
                wider.append(list(dict.fromkeys(point for e in edges for point in (e.a, e.b))))
        areas = wider
    yield piece.edges


def _junctions(site: Site, points: Iterable[str]) -> list[str]:
    return [point for point in dict.fromkeys(points) if len(site.edges_at[point]) > 2]
