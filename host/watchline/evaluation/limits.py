"""What a fleet is held to."""

import math

from watchline.recording.model import Header, Promise
from watchline.site import Site, mount_of
from watchline.verifier import TOLERANCE, verify_tracks
from watchline.verifier.pursuit import Times
from watchline_core.link import DEAD_AFTER_MS

FRESH_S = 5.0  # a camera is silent after this: ten reports in a row would have to be lost
RAGGED_S = 2.0  # batches come up to a second late, so cameras' samples start and stop apart
RESTART_S = 10.0  # the longest that a board is taken to be away for a change of revision

_CLAIM_S = 3.0
_STARTUP_S, _STARTUP_PERIODS, _STARTUP_S_PER_CAMERA = 60.0, 3, 0.5


def limits_of(promise: Promise | Times) -> Times:
    """An intruder who lasts longer than this makes a lapse."""
    return Times(promise.static_s * (1 + TOLERANCE), promise.dynamic_s * (1 + TOLERANCE))


def needed_s(promise: Promise, *periods_s: float) -> float:
    """A shorter time than this can hide the longest wait."""
    spans_s = (promise.period_s, promise.static_s, promise.dynamic_s, *periods_s)
    return 2 * max(span_s for span_s in spans_s if span_s < math.inf)


def takeover_s(site: Site) -> float:
    """For neighbours to miss a dead camera, and store their claims to its ground."""
    return (site.dead_after or DEAD_AFTER_MS / 1000) + _CLAIM_S


def startup_bound_s(promise: Promise) -> float:
    """The time for borders to settle, news to cross the site, and views to reach their tracks."""
    cameras = len(promise.loads_m)
    return _STARTUP_S + _STARTUP_PERIODS * promise.period_s + _STARTUP_S_PER_CAMERA * cameras


def plays_plan(promise: Promise, trajectory: str, period_s: float | None) -> bool:
    """Whether what a camera says that it plays could keep the promise."""
    longest_s = promise.period_s * (1 + TOLERANCE)
    return trajectory == promise.trajectory and (period_s or 0.0) <= longest_s


def perfect_run(header: Header) -> Times:
    """The times of the plan's own tracks, measured as a run is: with the views' margin."""
    promise, in_step = header.promise, header.promise.trajectory != "df"
    aimed = {name: mount_of(header.site, name).aimed(t) for name, t in header.tracks.items()}
    found = verify_tracks(header.site, aimed, footprint_m=header.footprints, in_step=in_step)
    return Times(found.static_s, found.dynamic_s if promise.dynamic_s < math.inf else math.inf)
