"""The whole pursuit as a finite game, to prove that an intruder escapes or to find how he cannot.

With no limit on time, all that matters of a view is whether it is at home, inside an edge, or at
its far end; two views inside one edge can always meet. So each edge is two halves, and a move
slides one view along one half. See docs/guarantees.md.
"""

from collections.abc import Collection, Hashable, Iterator
from heapq import heappop, heappush

from watchline.planning.partition import sees_all_of
from watchline.planning.sweep.timetable import Meeting, Pinned, Stop, split
from watchline.site import Edge, Site

State = tuple[tuple[int, ...], int]  # each camera's node, and the dirty halves as bits


class Game:
    """The intruder keeps to `edges`. Every camera that can touch them plays."""

    def __init__(self, site: Site, edges: Collection[Edge]) -> None:
        self._nodes: dict[Hashable, int] = {}
        self._halves: dict[int, list[tuple[int, int]]] = {}  # by node: bit, and the node beyond
        bits: dict[tuple[str, Edge], int] = {}
        for edge in edges:
            for point in (edge.a, edge.b):
                bit = bits[point, edge] = 1 << len(bits)
                for one, other in ((point, edge), (edge, point)):
                    self._halves.setdefault(self._node(one), []).append((bit, self._node(other)))
        self._masks = {node: sum(bit for bit, _ in its) for node, its in self._halves.items()}
        self._all = (1 << len(bits)) - 1
        points = dict.fromkeys(point for point, _ in bits)
        near = {**points, **{to: None for point in points for to in site.edges_at[point]}}
        self._posted: set[int] = set()  # held for good by a camera that has nothing else to do
        self._moves: dict[str, dict[int, list[tuple[int, int]]]] = {}
        self._stops: dict[str, dict[int, Stop | None]] = {}
        for name in (point for point in near if point in site.cameras):
            fars = [
                to for to in site.edges_at[name] if to in points and sees_all_of(site, name, to)
            ]
            if name in points or len(fars) > 1:
                self._add_camera(site, name, fars, bits)
            else:
                self._posted.update(map(self._node, fars))
        self.states = 0

    def _node(self, place: Hashable) -> int:
        return self._nodes.setdefault(place, len(self._nodes))

    def _add_camera(
        self, site: Site, name: str, fars: list[str], bits: dict[tuple[str, Edge], int]
    ) -> None:
        home = self._node(name)
        moves = self._moves[name] = {home: []}
        stops = self._stops[name] = {home: None}

        def join(one: int, other: int, bit: int, stop: Stop | None) -> None:
            moves[one].append((other, bit))
            moves[other], stops[other] = [(one, bit)], stop

        for to, edge in site.edges_at[name].items():
            inner = home
            if (name, edge) in bits and site.reach_m(name, to):
                inner = self._node(edge)
                middle = split(site, edge.a, edge.b, edge.length_m / 2)[name]
                join(home, inner, bits[name, edge], middle)
            if to in fars:
                join(inner, self._node(to), bits.get((to, edge), 0), Stop(to, edge.length_m))

    def solve(self, most_states: int) -> list[Meeting] | bool:
        """A sweep that clears the edges; else True if none exists, or False if that is unknown."""
        start: State = (tuple(self._node(name) for name in self._moves), self._all)
        came: dict[State, State | None] = {start: None}
        heap = [(0, 0, start)]
        while heap and len(came) < most_states:
            _, depth, state = heappop(heap)
            for after in self._after(state):
                if after not in came:
                    came[after] = state
                    if not after[1]:
                        self.states = len(came)
                        return self._meetings(after, came)
                    heappush(heap, (after[1].bit_count(), depth + 1, after))
        self.states = len(came)
        return not heap

    def _after(self, state: State) -> Iterator[State]:
        places, dirty = state
        for camera, moves in enumerate(self._moves.values()):
            for to, bit in moves[places[camera]]:
                moved = (*places[:camera], to, *places[camera + 1 :])
                yield moved, self._spread(dirty & ~bit, places[camera], moved)

    def _spread(self, dirty: int, left: int, places: tuple[int, ...]) -> int:
        nodes = [left] if dirty & self._masks.get(left, 0) else []
        while nodes:
            node = nodes.pop()
            if node not in places and node not in self._posted:
                nodes += (beyond for bit, beyond in self._halves[node] if not dirty & bit)
                dirty |= self._masks[node]
        return dirty

    def _meetings(self, last: State, came: dict[State, State | None]) -> list[Meeting]:
        meetings: list[Meeting] = []
        state: State | None = last
        while state:
            places = zip(self._stops.items(), state[0], strict=True)
            meetings.append(Pinned({name: stops[node] for (name, stops), node in places}))
            state = came[state] if state[1] != self._all else None
        return meetings[::-1]
