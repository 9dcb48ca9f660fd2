"""What a plan asks of the heads that play it."""

import math
from itertools import groupby, pairwise
from typing import NamedTuple

from watchline.planning.result import Plan
from watchline.site import Mount, Site, mount_of
from watchline.site.track import Track

_DAY_S = 86_400
_INSTANT_S = _STILL_DEG = 1e-6
_ROUNDING_S = 0.001


class Wear(NamedTuple):
    """Of the cameras that step. One that turns back too soon never stands for dwell + settle."""

    stops_a_day: dict[str, int]
    without_a_full_stop: list[str]


def wear_of(site: Site, plan: Plan) -> Wear:
    wear = Wear({}, [])
    for name, track in plan.tracks.items():
        if (camera := site.cameras[name]).steps:
            stops_s = _stops_s(mount_of(site, name), track)
            count = sum(map(math.isfinite, stops_s))
            wear.stops_a_day[name] = round(count * _DAY_S / track.period_s)
            if max(stops_s, default=0.0) + _ROUNDING_S < (camera.dwell or 0.0) + camera.settle:
                wear.without_a_full_stop.append(name)
    return wear


def _stops_s(mount: Mount, track: Track) -> list[float]:
    """How long each stop of a period lasts. A head that never moves has one, with no end."""
    aims = [(t_s, *mount.angles_deg(to, m)) for t_s, to, m in mount.aimed(track).waypoints]
    legs = [
        (abs(pan1 - pan0) + abs(tilt1 - tilt0) <= _STILL_DEG, t1 - t0)
        for (t0, pan0, tilt0), (t1, pan1, tilt1) in pairwise(aims)
        if t1 - t0 > _INSTANT_S
    ]
    move = next((at for at, (is_still, _) in enumerate(legs) if not is_still), None)
    if move is None:
        return [math.inf]
    runs = groupby(legs[move:] + legs[:move], key=lambda leg: leg[0])
    return [sum(time_s for _, time_s in run) for is_still, run in runs if is_still]
