"""The site as a graph of straight edges. Metres, seconds and degrees; x is east, y is north."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx

from watchline.site.graphs import components

FORMAT = 1
TRAJECTORIES = ("df", "sync", "sweep", "ring-sync", "tree-sync", "equal-waiting")
_ROUNDING_M = 1e-9  # two reaches that add up to an edge's length may miss it by this much


@dataclass(frozen=True)
class Camera:
    """A camera, named after the point it stands above."""

    name: str
    speed: float = 1.0
    height: float = 4.0
    reach: float = math.inf
    fov: float = 20.0
    turn_rate: float = 120.0
    heading: float | None = None
    reach_toward: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Edge:
    """A straight stretch between the points `a` and `b`."""

    a: str
    b: str
    length_m: float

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
    points: Mapping[str, tuple[float, float]]
    edges: tuple[Edge, ...]
    cameras: Mapping[str, Camera]
    trajectory: str | None = None
    origin: Origin | None = None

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

    def reach_m(self, point: str, toward: str) -> float:
        """How much of an edge the camera at `point` can see; 0 where there is no camera."""
        camera = self.cameras.get(point)
        if camera is None:
            return 0.0
        length_m = self.edges_at[point][toward].length_m
        reach_m = camera.reach_toward.get(toward, camera.reach)
        return reach_m if reach_m < length_m else length_m

    def place(self, point: str, toward: str, distance_m: float) -> tuple[float, float]:
        """The position that is so far along an edge."""
        (x0, y0), (x1, y1) = self.points[point], self.points[toward]
        share = distance_m / self.edges_at[point][toward].length_m
        return x0 + (x1 - x0) * share, y0 + (y1 - y0) * share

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
        """The site with the keys of a site file, every default written out."""
        cameras = {}
        for name, camera in self.cameras.items():
            values = {**vars(camera), "reach_toward": dict(camera.reach_toward) or None}
            cameras[name] = {
                key: value
                for key, value in values.items()
                if key != "name" and value not in (None, math.inf)
            }
        return {
            "format": FORMAT,
            "name": self.name,
            **({"trajectory": self.trajectory} if self.trajectory else {}),
            **({"origin": dict(vars(self.origin))} if self.origin else {}),
            "paths": [[edge.a, edge.b] for edge in self.edges],
            "points": {name: list(place) for name, place in self.points.items()},
            "cameras": cameras,
        }
