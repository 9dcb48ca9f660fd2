"""The site as a graph of edges. Metres, seconds and degrees; x is east, y is north."""

import math
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import networkx as nx

from watchline.site.camera import Camera, Position
from watchline.site.graphs import components
from watchline.site.mount import Mount
from watchline.site.obstacles import Obstacles, Outlines, obstacles_of
from watchline.site.sight import sight_of

FORMAT = 1
TRAJECTORIES = ("df", "sync", "sweep", "ring-sync", "tree-sync", "equal-waiting")
_ROUNDING_M = 1e-9  # two reaches that add up to an edge's length may miss it by this much


@dataclass(frozen=True)
class Edge:
    """The stretch from the point `a`, through its `bends`, to the point `b`."""

    a: str
    b: str
    length_m: float
    bends: tuple[Position, ...] = field(default=(), hash=False)

    @property
    def label(self) -> str:
        return f"the edge from {self.a!r} to {self.b!r}"

    def bends_from(self, point: str) -> tuple[Position, ...]:
        return self.bends if point == self.a else self.bends[::-1]

    def other(self, point: str) -> str:
        return self.b if point == self.a else self.a


@dataclass(frozen=True)
class Piece:
    """A connected part of a site."""

    points: tuple[str, ...]
    edges: tuple[Edge, ...]


@dataclass(frozen=True)
class Origin:
    """Where the position [0, 0] is on the Earth, in WGS 84 degrees."""

    longitude: float
    latitude: float


@dataclass(frozen=True, eq=False)
class Site:
    """Points, the edges between them, and cameras in the order of the site file."""

    name: str
    points: Mapping[str, Position]
    edges: tuple[Edge, ...]
    cameras: Mapping[str, Camera]
    trajectory: str | None = None
    origin: Origin | None = None
    obstacles: Outlines = field(default_factory=dict)
    dead_after: float | None = None

    @cached_property
    def edges_at(self) -> Mapping[str, Mapping[str, Edge]]:
        """`edges_at[point][toward]` is the edge between two points."""
        found: dict[str, dict[str, Edge]] = {point: {} for point in self.points}
        for edge in self.edges:
            found[edge.a][edge.b] = found[edge.b][edge.a] = edge
        return found

    @cached_property
    def graph(self) -> nx.Graph:
        """The points that have an edge, with neighbours in the order of `edges_at`."""
        graph = nx.empty_graph(point for point in self.points if self.edges_at[point])
        graph.add_edges_from((edge.a, edge.b) for edge in self.edges)
        return graph

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """The connected parts that have an edge, each with its points in breadth-first order."""
        at = self.edges_at
        return tuple(
            Piece(tuple(points), tuple(e for p in points for e in at[p].values() if e.a == p))
            for points in components(self.graph)
        )

    @property
    def length_m(self) -> float:
        return math.fsum(edge.length_m for edge in self.edges)

    @cached_property
    def obstacle_index(self) -> Obstacles:
        return obstacles_of(self.obstacles)

    @cached_property
    def _mounts(self) -> Mapping[str, Mount]:
        return _Mounts(self)

    def pole(self, camera: str) -> Position:
        return self.cameras[camera].pole or self.points[camera]

    def reach_m(self, point: str, toward: str) -> float:
        """How much of an edge the camera at `point` can see; 0 where there is no camera."""
        return self._mounts[point].arms[toward].reach_m if point in self.cameras else 0.0

    def line(self, point: str, toward: str) -> list[Position]:
        """An edge's ends and bends, from `point`."""
        bends = self.edges_at[point][toward].bends_from(point)
        return [self.points[point], *bends, self.points[toward]]

    def stations_m(self, point: str, toward: str) -> list[float]:
        """How far along the edge each position of its `line` is."""
        steps_m = (math.dist(*step) for step in pairwise(self.line(point, toward)[:-1]))
        return [*accumulate(steps_m, initial=0.0), self.edges_at[point][toward].length_m]

    def place(self, point: str, toward: str, distance_m: float) -> Position:
        """The position that is so far along an edge."""
        return place_on(self.line(point, toward), self.stations_m(point, toward), distance_m)

    def stretch(self, point: str, toward: str, from_m: float, to_m: float) -> list[Position]:
        """The line along an edge from one distance to a greater one."""
        stations = zip(self.stations_m(point, toward), self.line(point, toward), strict=True)
        bends = (place for at_m, place in list(stations)[1:-1] if from_m < at_m < to_m)
        return [self.place(point, toward, from_m), *bends, self.place(point, toward, to_m)]

    def uncovered_m(self, edge: Edge, dead: Collection[str] = ()) -> float:
        """The part of an edge that neither of its cameras reaches, if those are not `dead`."""
        left_m = edge.length_m
        for point, toward in ((edge.a, edge.b), (edge.b, edge.a)):
            left_m -= 0.0 if point in dead else self.reach_m(point, toward)
        return left_m if left_m > _ROUNDING_M else 0.0

    def blind_m(self, dead: Collection[str]) -> float:
        """The ground beside these cameras that the others cannot reach."""
        edges = {edge for name in dead for edge in self.edges_at[name].values()}
        return math.fsum(self.uncovered_m(edge, dead) for edge in edges)

    def to_dict(self) -> dict[str, Any]:
        """The site with the keys of a site file, and each camera's defaults written out."""
        obstacles = {name: list(map(list, outline)) for name, outline in self.obstacles.items()}
        return {
            "format": FORMAT,
            "name": self.name,
            **({"trajectory": self.trajectory} if self.trajectory else {}),
            **({"dead_after": self.dead_after} if self.dead_after else {}),
            **({"origin": dict(vars(self.origin))} if self.origin else {}),
            "paths": [[edge.a, *map(list, edge.bends), edge.b] for edge in self.edges],
            "points": {name: list(place) for name, place in self.points.items()},
            "cameras": {name: camera.to_dict() for name, camera in self.cameras.items()},
            **({"obstacles": obstacles} if obstacles else {}),
        }


class _Mounts(dict[str, Mount]):
    """Works each one out when it is first asked for."""

    def __init__(self, site: Site) -> None:
        self._site = site

    def __missing__(self, name: str) -> Mount:
        site, camera = self._site, self._site.cameras[name]
        lines = {to: (site.line(name, to), e.length_m) for to, e in site.edges_at[name].items()}
        unshared = [toward for toward in lines if toward not in site.cameras]
        sight = sight_of(camera, lines, site.obstacle_index, unshared)
        self[name] = Mount(camera, camera.turn_rate, *sight)
        return self[name]


def place_on(line: Sequence[Position], stations_m: Sequence[float], distance_m: float) -> Position:
    """The position that is so far along a line, given how far each of its own is."""
    at = bisect_right(stations_m, distance_m, 1, len(stations_m) - 1)
    (x0, y0), (x1, y1) = line[at - 1], line[at]
    share = (distance_m - stations_m[at - 1]) / (stations_m[at] - stations_m[at - 1])
    return x0 + (x1 - x0) * share, y0 + (y1 - y0) * share


def mount_of(site: Site, name: str, *, ideal: bool = False) -> Mount:
    """The mount of one camera. An ideal one turns instantly."""
    mount = site._mounts[name]
    return replace(mount, turn_rate=math.inf) if ideal else mount
