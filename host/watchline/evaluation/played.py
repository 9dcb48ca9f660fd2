"""The tracks that boards say they are playing, in a form that the verifier can time.

As on the boards, they are on their edges' scales.
"""

import struct
from collections.abc import Mapping

from watchline.planning.depth_first import tour
from watchline.recording.telemetry import Arms
from watchline.site import Scale, Site, scale_of
from watchline.site.margin import scaled_margins_m
from watchline.site.track import Track, delayed
from watchline.verifier import Verdict, verify_tracks
from watchline_core.selector import WAYPOINT
from watchline_core.typedefs import Reply

_ROUNDING_M = 0.001  # boards count in tenths of a millimetre


def verify_played(site: Site, answers: Mapping[str, Reply]) -> Verdict:
    """The detection times that these boards give between them, all on the revision `site`."""
    scale = scale_of(site)
    tracks = {name: _track(site, scale, name, answer) for name, answer in answers.items()}
    footprint_m = dict.fromkeys(tracks, _ROUNDING_M)
    in_step = _in_step(site, scale, answers)
    return verify_tracks(scale.site, tracks, footprint_m=footprint_m, in_step=in_step)


def _in_step(site: Site, scale: Scale, answers: Mapping[str, Reply]) -> bool:
    """Whether each piece of the site plays one epoch, on clocks so close that views still meet."""
    margin_m = scaled_margins_m(site, scale)
    for name, answer in answers.items():
        slip_m = scale.mounts[name].speed * answer["health"]["clock_error_ms"] / 1000
        if not answer["track"] or slip_m > margin_m[name]:
            return False
    return all(
        len({tuple(answers[name]["round"][:3]) for name in piece.points if name in answers}) <= 1
        for piece in site.pieces
    )


def _track(site: Site, scale: Scale, name: str, answer: Reply) -> Track:
    if not answer["track"]:
        holds_m = Arms(site, name).holds_m(answer["report"])
        scaled_m = {toward: scale.from_ground(name, toward, m) for toward, m in holds_m.items()}
        return tour(scale.mounts[name], scaled_m)
    arms = Arms(scale.site, name)
    towards = [toward or "" for toward in arms.towards(answer["report"]["fars"])]
    waypoints = [
        (t_ms / 1000, towards[edge], arms.metres(towards[edge], distance))
        for t_ms, edge, distance in struct.iter_unpack(WAYPOINT, answer["track"])
    ]
    return delayed(waypoints, answer["start_ms"] / 1000)
