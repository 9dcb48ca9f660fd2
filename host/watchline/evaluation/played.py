"""The tracks that boards say they are playing, in a form that the verifier can time."""

import struct
from collections.abc import Mapping

from watchline.planning.depth_first import tour
from watchline.recording.telemetry import Arms
from watchline.site import Site, margins_m, mount_of
from watchline.site.track import Track, delayed
from watchline.verifier import Verdict, verify_tracks
from watchline_core.selector import WAYPOINT
from watchline_core.typedefs import Reply

_ROUNDING_M = 0.001  # boards count in tenths of a millimetre


def verify_played(site: Site, answers: Mapping[str, Reply]) -> Verdict:
    """The detection times that these boards give between them, all on the revision `site`."""
    tracks = {name: _track(site, name, answer) for name, answer in answers.items()}
    footprint_m = dict.fromkeys(tracks, _ROUNDING_M)
    return verify_tracks(site, tracks, footprint_m=footprint_m, in_step=_in_step(site, answers))


def _in_step(site: Site, answers: Mapping[str, Reply]) -> bool:
    """Whether each piece of the site plays one epoch, on clocks so close that views still meet."""
    margin_m = margins_m(site)
    for name, answer in answers.items():
        camera = site.cameras[name]
        slip_m = camera.speed * answer["health"]["clock_error_ms"] / 1000
        if not answer["track"] or slip_m > margin_m[name]:
            return False
    return all(
        len({tuple(answers[name]["round"][:3]) for name in piece.points if name in answers}) <= 1
        for piece in site.pieces
    )


def _track(site: Site, name: str, answer: Reply) -> Track:
    arms = Arms(site, name)
    if not answer["track"]:
        return tour(mount_of(site, name), arms.holds_m(answer["report"]))
    towards = [toward or "" for toward in arms.towards(answer["report"]["fars"])]
    waypoints = [
        (t_ms / 1000, towards[edge], arms.metres(towards[edge], distance))
        for t_ms, edge, distance in struct.iter_unpack(WAYPOINT, answer["track"])
    ]
    return delayed(waypoints, answer["start_ms"] / 1000)
