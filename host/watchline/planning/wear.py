"""What a plan asks of the heads that play it."""

from itertools import pairwise

from watchline.planning.result import Plan
from watchline.site import Mount, Site, mount_of
from watchline.site.track import Track

_DAY_S = 86_400
_INSTANT_S = _STILL_DEG = 1e-6


def stops_a_day(site: Site, plan: Plan) -> dict[str, int]:
    """How often the head comes to rest, for each camera that steps."""
    return {
        name: round(_stops(mount_of(site, name), track) * _DAY_S / track.period_s)
        for name, track in plan.tracks.items()
        if site.cameras[name].steps
    }


def _stops(mount: Mount, track: Track) -> int:
    aims = [(t_s, *mount.angles_deg(to, m)) for t_s, to, m in mount.aimed(track).waypoints]
    moves = [
        abs(pan1 - pan0) + abs(tilt1 - tilt0) > _STILL_DEG
        for (t0, pan0, tilt0), (t1, pan1, tilt1) in pairwise(aims)
        if t1 - t0 > _INSTANT_S
    ]
    return sum(before and not after for before, after in pairwise([*moves, *moves[:1]]))
