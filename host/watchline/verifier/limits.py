"""Whether a track is well formed, and whether its camera can play it."""

import math
from collections.abc import Mapping
from itertools import pairwise

from watchline.site import Mount, Site, mount_of
from watchline.site.track import Track

_SLACK = 1e-9
_SLACK_M = 1e-6
_SLACK_S = 1e-6


def check_tracks(site: Site, tracks: Mapping[str, Track], *, ideal: bool = False) -> list[str]:
    """What is wrong with each track beyond its camera's reach, speed, dwell or turn rate."""
    mounts = {name: mount_of(site, name, ideal=ideal) for name in tracks if name in site.cameras}
    return faults_of(site, tracks, mounts)


def faults_of(site: Site, tracks: Mapping[str, Track], mounts: Mapping[str, Mount]) -> list[str]:
    return [
        fault
        for name, track in tracks.items()
        if (fault := malformed(site, name, track) or _beyond(site, name, mounts[name], track))
    ]


def malformed(site: Site, name: str, track: Track) -> str | None:
    if name not in site.cameras:
        return f"a track is for {name!r}, which is not a camera of the site."
    points, edges = track.waypoints, site.edges_at[name]
    its = f"the track of camera {name!r}"
    if not 0 < track.period_s < math.inf:
        return f"{its} needs a period above 0 s."
    if not points or points[0][0] != 0 or points[-1][0] != track.period_s:
        return f"{its} must run from 0 s to its period."
    before_s, facing, before_m = 0.0, points[-1][1], points[-1][2]
    for t_s, toward, distance_m in points:
        if toward not in edges:
            return f"{its} goes toward {toward!r}, where it has no edge."
        if not (t_s >= before_s and 0 <= distance_m < math.inf):
            return f"{its} has a time that runs backward or a distance below 0, at {t_s:g} s."
        if toward != facing and (distance_m or before_m):
            return f"{its} changes edge away from the camera, at {t_s:g} s."
        if t_s == before_s and abs(distance_m - before_m) > _SLACK_M:
            return f"{its} jumps at {t_s:g} s."
        before_s, facing, before_m = t_s, toward, distance_m
    return None


def _beyond(site: Site, name: str, mount: Mount, track: Track) -> str | None:
    points = track.waypoints
    stays = [[0.0, 0.0]]  # at home: when each began, and its time left after turning
    for (t0, leaving, from_m), (t1, toward, to_m) in pairwise([(0.0, *points[-1][1:]), *points]):
        if to_m and to_m > site.reach_m(name, toward) + _SLACK_M:
            return f"camera {name!r} looks beyond its reach toward {toward!r} at {t1:g} s."
        speed = mount.top_speed(toward, from_m, to_m)
        if abs(to_m - from_m) > speed * (t1 - t0) * (1 + _SLACK) + _SLACK_M:
            return f"camera {name!r} moves faster than {speed:g} m/s at {t0:g} s."
        if from_m:
            stays.append([t1, 0.0])
        elif not to_m:
            stays[-1][1] += t1 - t0 - mount.turn_s(leaving, toward)
    if len(stays) > 1:  # a stay may span the end of the period
        stays[-1][1] += stays.pop(0)[1]
    for t_s, spare_s in stays:
        if spare_s < -_SLACK_S:
            return f"camera {name!r} turns faster than {mount.turn_rate:g}°/s at {t_s:g} s."
    return None
