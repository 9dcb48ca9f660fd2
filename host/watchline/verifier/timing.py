"""Time periodic tracks, or a stretch of recorded motion."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from operator import itemgetter

from watchline.io.errors import InputError
from watchline.site import Edge, Site
from watchline.site.margin import Footprints
from watchline.site.track import Motion, Track
from watchline.verifier.apart import time_apart
from watchline.verifier.chase import Chase
from watchline.verifier.legs import legs_of_track
from watchline.verifier.limits import malformed
from watchline.verifier.pursuit import Pursuit
from watchline.verifier.route import route_of
from watchline.verifier.steps import StripOf, steps_of, strips_of
from watchline.verifier.tally import Tally
from watchline.verifier.verdict import Verdict
from watchline.verifier.waits import Change, Waits


def verify_tracks(
    site: Site,
    tracks: Mapping[str, Track],
    *,
    footprint_m: Footprints | None = None,
    in_step: bool = True,
) -> Verdict:
    """The detection times of tracks that repeat for ever. A camera with no track sees nothing.

    `footprint_m` is how far each camera sees to either side of its view, along its edge. Cameras
    that are not `in_step`, or whose periods differ, are timed for any phase between them.
    """
    for name, track in tracks.items():
        if fault := malformed(site, name, track):
            raise InputError(fault)
    legs = {name: legs_of_track(track) for name, track in tracks.items()}
    strip_of = strips_of(
        lambda name, to: legs[name].get(to, ()) if name in legs else (), footprint_m
    )
    periods_s = {name: track.period_s for name, track in tracks.items()}
    tally = Tally()
    for piece in site.pieces:
        found_s = [periods_s[point] for point in piece.points if point in periods_s]
        if len(set(found_s)) == 1 and (in_step or len(found_s) == 1):
            _time_periodic(piece.edges, strip_of, found_s[0], tally)
            continue
        tally.life(math.inf)
        for edge in piece.edges:
            ends_s = periods_s.get(edge.a, 0.0), periods_s.get(edge.b, 0.0)
            time_apart(edge, strip_of(edge), ends_s, tally)
    return tally.verdict()


def verify_motions(
    site: Site,
    motions: Iterable[Motion],
    start_s: float,
    end_s: float,
    *,
    footprint_m: Footprints | None = None,
) -> Verdict:
    """The longest that anyone stayed unseen between two times; infinite if that is all of it."""
    if not start_s < end_s or math.isinf(end_s - start_s):
        raise InputError(f"there is no stretch of time from {start_s} s to {end_s} s to verify.")
    pursuit = Pursuit(site, start_s, footprint_m, with_route=True)
    pursuit.advance(motions, end_s)
    return pursuit.verdict()


def _time_periodic(edges: Sequence[Edge], strip_of: StripOf, period_s: float, tally: Tally) -> None:
    # Every wait of the second lap is whole, and every later lap has its changes.
    opening: list[Change] = []
    repeating: list[Change] = []
    for index, edge in enumerate(edges):
        steps = list(steps_of(strip_of(edge), period_s))
        waits = Waits(index, edge.length_m)
        opening += waits.follow(steps)
        waits.start_counting()
        repeating += waits.follow(steps, period_s)
        tally.edge(edge, waits, 2 * period_s)
    repeating.sort(key=itemgetter(0))
    chase = Chase(edges, period_s)
    chase.play(sorted(opening, key=itemgetter(0)), 0)
    for lap in count(1):
        before = len(chase.first_intruders())
        chase.play(repeating, lap)
        # The gaps that a first intruder can be in only get fewer, so equal counts are equal sets.
        if len(left := chase.first_intruders()) == before:
            break
    life_s, trail, end = (math.inf, left[0], (lap, period_s)) if left else chase.longest
    tally.life(life_s, lambda: route_of(trail, end, edges, strip_of, period_s))
