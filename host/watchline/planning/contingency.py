"""A rendezvous for the survivors of each single death, which boards are given beforehand.

A chain or ring with a rendezvous needs none: its boards work out their own.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from watchline.planning.rendezvous.line import planned_line
from watchline.planning.rendezvous.search import best_rendezvous
from watchline.planning.result import Plan, Schedule
from watchline.site import Site, scale_of
from watchline.site.scale import part_of
from watchline.verifier import verify_tracks
from watchline.verifier.pursuit import Times

MAX_CAMERAS = 128  # in one piece of a site


class SurvivorsPlan(NamedTuple):
    """The `times` are the verifier's, for the dead camera's piece."""

    schedule: Schedule
    times: Times


def contingencies(site: Site, plan: Plan) -> dict[str, SurvivorsPlan]:
    """By the dead camera. One is missing if its survivors have no rendezvous."""
    found: dict[str, SurvivorsPlan] = {}
    for at, piece in enumerate(site.pieces if plan.trajectory != "df" else ()):
        count = sum(point in site.cameras for point in piece.points)
        if count <= MAX_CAMERAS and not planned_line(site, piece, plan):
            found |= _of_piece(site, at, plan.ideal)
    return found


@lru_cache(maxsize=16)
def _of_piece(site: Site, at: int, ideal: bool) -> Mapping[str, SurvivorsPlan]:
    scale, found = scale_of(site, ideal=ideal), {}
    piece = scale.site.pieces[at]
    cameras = [point for point in piece.points if point in site.cameras]
    for dead in cameras:
        if site.blind_m([dead]):
            continue
        rest = part_of(scale.site, piece.edges, [name for name in cameras if name != dead])
        mounts = {name: scale.mounts[name] for name in rest.cameras}
        if schedule := best_rendezvous(rest, rest.pieces[0], mounts):
            verdict = verify_tracks(rest, schedule.tracks)
            if verdict.dynamic_s < math.inf:
                found[dead] = SurvivorsPlan(schedule, Times(verdict.static_s, verdict.dynamic_s))
    return found
