"""The tracks that boards say they are playing, in a form that the verifier can time."""

import struct
from collections.abc import Mapping
from itertools import pairwise

import networkx as nx

from watchline.fleet.link import Message
from watchline.fleet.telemetry import Arms
from watchline.planning.depth_first import tour
from watchline.site import Site, mount_of
from watchline.track import Track
from watchline.trial.run import margin_m
from watchline.verifier import Verdict, verify_tracks
from watchline_core.duty import WAYPOINT

_ROUNDING_M = 0.001  # boards count in tenths of a millimetre


def verify_played(site: Site, answers: Mapping[str, Message]) -> Verdict:
    """The detection times that these boards give between them, all on the revision `site`."""
    tracks = {name: _track(site, name, answer) for name, answer in answers.items()}
    footprint_m = dict.fromkeys(tracks, _ROUNDING_M)
    return verify_tracks(site, tracks, footprint_m=footprint_m, in_step=_in_step(site, answers))


def _in_step(site: Site, answers: Mapping[str, Message]) -> bool:
    """Whether each piece of the site plays one round, on clocks so close that views still meet."""
    for name, answer in answers.items():
        camera = site.cameras[name]
        slip_m = camera.speed * answer["health"]["clock_error_ms"] / 1000
        if not answer["track"] or slip_m > margin_m(camera, ideal=False):
            return False
    pieces = nx.connected_components(nx.Graph((edge.a, edge.b) for edge in site.edges))
    return all(
        len({tuple(answers[name]["round"][:3]) for name in piece if name in answers}) <= 1
        for piece in pieces
    )


def _track(site: Site, name: str, answer: Message) -> Track:
    arms = Arms(site, name)
    if not answer["track"]:
        return tour(mount_of(site, name), arms.holds_m(answer["report"]))
    towards = [toward or "" for toward in arms.towards(answer["report"]["fars"])]
    points = [
        (t_ms, towards[edge], arms.metres(towards[edge], distance))
        for t_ms, edge, distance in struct.iter_unpack(WAYPOINT, answer["track"])
    ]
    period_ms = points[-1][0]
    # The board's track starts at `start_ms` of the common period. Lay out two, and cut one out.
    starts_ms = (answer["start_ms"] - period_ms, answer["start_ms"])
    laps = [(start_ms + t, toward, m) for start_ms in starts_ms for t, toward, m in points]
    waypoints = []
    for (t0, _, from_m), (t1, toward, to_m) in pairwise(laps):
        for cut in (0, period_ms):
            if t0 <= cut < t1 or t0 < cut == t1 == laps[-1][0]:
                waypoints.append((cut, toward, from_m + (to_m - from_m) * (cut - t0) / (t1 - t0)))
        if 0 < t1 < period_ms:
            waypoints.append((t1, toward, to_m))
    return Track(period_ms / 1000, tuple((t / 1000, to, m) for t, to, m in waypoints))
