"""Chains and rings, on which boards restore a rendezvous after a death with no planner."""

from dataclasses import dataclass

import networkx as nx

from watchline.planning.result import Plan, PlannedShuttle
from watchline.site import Piece, Site
from watchline_core.healing import healed_phases
from watchline_core.shuttle import FULL_TURN


@dataclass(frozen=True)
class Line:
    """`cameras` are in order. `towards` has each one's edge to the side before it, and after."""

    site: Site
    cameras: tuple[str, ...]
    towards: dict[str, tuple[str | None, str | None]]
    is_ring: bool

    def beside(self, place: int, steps: int) -> str | None:
        return _at(self.cameras, place + steps, self.is_ring)

    def mends(self, name: str, toward: str | None) -> bool:
        """Whether a camera could stand in for the one at the far end of its edge."""
        site = self.site
        if toward is None or toward not in site.cameras:
            return False
        whole = site.reach_m(name, toward) >= site.edges_at[name][toward].length_m
        return whole and all(point in site.cameras for point in site.edges_at[toward])

    def heals(self, dead: str) -> bool:
        return all(self.mends(name, dead) for name in self.site.edges_at[dead])

    def shuttle(self, place: int, dead_place: int) -> PlannedShuttle:
        """What a camera plays once another is dead."""
        rank, living = place - (place > dead_place), len(self.cameras) - 1
        first, last = (phase / FULL_TURN for phase in healed_phases(rank, living, self.is_ring))
        return PlannedShuttle(self.towards[self.cameras[place]], (first, last))


def planned_line(site: Site, piece: Piece, plan: Plan) -> Line | None:
    """None unless the piece is a chain or ring on which the plan is a rendezvous."""
    cameras = (point for point in piece.points if point in site.cameras)
    return line_of(site, piece) if all(name in plan.shuttles for name in cameras) else None


def line_of(site: Site, piece: Piece) -> Line | None:
    """None for a piece with a junction."""
    if any(len(site.edges_at[point]) > 2 for point in piece.points):
        return None
    tips = [point for point in piece.points if len(site.edges_at[point]) == 1]
    points = tuple(nx.dfs_preorder_nodes(site.graph, min(tips or piece.points)))
    is_ring = not tips
    towards = {
        point: (_at(points, at - 1, is_ring), _at(points, at + 1, is_ring))
        for at, point in enumerate(points)
        if point in site.cameras
    }
    return Line(site, tuple(towards), towards, is_ring)


def _at(row: tuple[str, ...], at: int, is_ring: bool) -> str | None:
    return row[at % len(row)] if is_ring or 0 <= at < len(row) else None
