"""What each single death costs: the ground left blind, and the times that the boards then keep.

They keep a rendezvous on a chain or ring that can heal, and where they have a contingency.
Elsewhere the dead camera's piece of the site falls back to DF. In a large piece only the borders
near the dead camera are moved. The boards move them all, which can only be better.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx

from watchline.planning.contingency import contingencies
from watchline.planning.depth_first import tour
from watchline.planning.partition import Holds, Mounts, partition_among
from watchline.planning.rendezvous.line import Line, planned_line
from watchline.planning.rendezvous.shuttles import balanced, schedule_for
from watchline.planning.result import Plan
from watchline.site import Piece, Site, scale_of
from watchline.site.scale import part_of
from watchline.site.track import Track
from watchline.verifier import verify_tracks
from watchline.verifier.pursuit import NO_LIMITS, Times

# The cameras that are planned afresh, over all deaths. A rendezvous takes longer to verify.
_DF_WORK, _RENDEZVOUS_WORK = 30_000, 6_400
_LEAST_MOVED = 32


@dataclass(frozen=True)
class Death:
    blind_m: float
    static_s: float
    dynamic_s: float


def deaths_of(site: Site, plan: Plan) -> dict[str, Death]:
    scale = scale_of(site, ideal=plan.ideal)
    pieces = [part_of(scale.site, piece.edges) for piece in scale.site.pieces]
    # The other pieces, if any, carry on, and only the two worst of each kind can matter.
    in_step = plan.trajectory != "df"
    tracks = plan.scaled_tracks
    planned = [_times(piece, tracks, in_step=in_step) for piece in pieces if len(pieces) > 1]
    worst = [sorted(range(len(planned)), key=lambda at: -planned[at][kind])[:2] for kind in (0, 1)]
    deaths, prepared = {}, contingencies(site, plan)
    for at, piece in enumerate(pieces):
        others = [planned[other] for ranked in worst for other in ranked if other != at]
        survivors = _Survivors(piece, plan, scale.mounts, len(site.cameras))
        for name in piece.cameras:
            blind_m = site.blind_m([name])
            if name in prepared:
                times = prepared[name].times
            else:
                times = NO_LIMITS if blind_m else survivors.times_without(name)
            deaths[name] = Death(blind_m, *map(max, zip(times, *others, strict=True)))
    return {name: deaths[name] for name in site.cameras}


class _Survivors:
    """Plans one connected site without one camera, where the others reach all of it."""

    def __init__(self, site: Site, plan: Plan, mounts: Mounts, deaths: int) -> None:
        self._site, self._deaths = site, deaths
        self._mounts = {name: mounts[name] for name in site.cameras}
        self._line = planned_line(site, site.pieces[0], plan)

    def times_without(self, dead: str) -> Times:
        if self._line and self._line.heals(dead):
            return self._healed(self._line, dead)
        holds_m, rest_s = self._depth_first
        area = self._area(dead, _DF_WORK, holds_m)
        mounts = {name: self._mounts[name] for name in area.cameras}
        moved_m = partition_among(area, mounts).holds_m
        tracks = {name: tour(mount, moved_m[name]) for name, mount in mounts.items()}
        times = _times(area, tracks, in_step=False)
        return times if self._is_all(area) else Times(max(times.static_s, rest_s), math.inf)

    def _healed(self, line: Line, dead: str) -> Times:
        places, holds_m, crossing_s = self._rendezvous
        area = self._area(dead, _RENDEZVOUS_WORK, holds_m)
        shuttles = {name: line.shuttle(places[name], places[dead]) for name in area.cameras}
        share = min(shuttle.share for shuttle in shuttles.values())
        rest_s = 0.0 if self._is_all(area) else crossing_s / share
        piece = Piece(tuple(area.points), area.edges)
        schedule = schedule_for(area, piece, self._mounts, shuttles, rest_s)
        times = _times(area, schedule.tracks, in_step=True)
        return Times(*(max(time_s, rest_s) for time_s in times))

    @cached_property
    def _depth_first(self) -> tuple[Holds, float]:
        """The borders and the static time with every camera alive."""
        holds_m = partition_among(self._site, self._mounts).holds_m
        tracks = {name: tour(mount, holds_m[name]) for name, mount in self._mounts.items()}
        return holds_m, _times(self._site, tracks, in_step=False).static_s

    @cached_property
    def _rendezvous(self) -> tuple[dict[str, int], Holds, float]:
        """Each camera's place, and the borders and longest crossing with every camera alive."""
        site, line = self._site, self._line
        assert line
        halves = dict.fromkeys(line.cameras, 0.5)
        holds_m, crossings_s = balanced(site, site.pieces[0], self._mounts, line.towards, halves)
        places = {name: place for place, name in enumerate(line.cameras)}
        return places, holds_m, max(crossings_s.values())

    def _is_all(self, area: Site) -> bool:
        return len(area.cameras) == len(self._site.cameras) - 1

    def _area(self, dead: str, work: int, holds_m: Holds) -> Site:
        """The site of the survivors nearest to a camera, cut off at their outer borders."""
        site, count = self._site, max(_LEAST_MOVED, work // self._deaths)
        near: dict[str, None] = {}
        if len(site.cameras) <= count + 4:  # the two cut ends of a ring could meet
            near = dict.fromkeys(site.cameras)
        else:
            for ring in nx.bfs_layers(site.graph, dead):
                near.update((point, None) for point in ring if point in site.cameras)
                if len(near) > count:
                    break
        edges = dict.fromkeys(
            edge if to in near else replace(edge, length_m=holds_m[name][to])
            for name in near
            for to, edge in site.edges_at[name].items()
        )
        return part_of(site, tuple(edges), [name for name in near if name != dead])


def _times(site: Site, tracks: Mapping[str, Track], *, in_step: bool) -> Times:
    verdict = verify_tracks(site, {name: tracks[name] for name in site.cameras}, in_step=in_step)
    return Times(verdict.static_s, verdict.dynamic_s)
