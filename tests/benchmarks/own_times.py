"""A static time that a site's cameras can really keep, to set beside the lower bound.

Each camera tours its edges as fast as its own limits allow, centimetre by centimetre, with no table
and no shared scale. Neighbours move their border until their tours are level.
"""

import numpy as np
import shapely

from watchline.site import mount_of

_STEP_M = 0.01
_ROUNDS, _HALVINGS = 25, 16


def own_tours_s(site):
    times = {
        (name, to): _times(site, name, to) for name in site.cameras for to in site.edges_at[name]
    }
    holds_m = {arm: site.reach_m(*arm) for arm in times}

    def tour_s(name):
        out_s = sum(np.interp(holds_m[name, to], *times[name, to]) for to in site.edges_at[name])
        return 2 * out_s + mount_of(site, name).tour_turn_s

    shared = [edge for edge in site.edges if edge.a in site.cameras and edge.b in site.cameras]
    for edge in shared * _ROUNDS:
        a, b = edge.a, edge.b
        low_m, high_m = edge.length_m - site.reach_m(b, a), site.reach_m(a, b)
        for _ in range(_HALVINGS):
            border_m = (low_m + high_m) / 2
            holds_m[a, b], holds_m[b, a] = border_m, edge.length_m - border_m
            low_m, high_m = (border_m, high_m) if tour_s(a) < tour_s(b) else (low_m, border_m)
    return max(map(tour_s, site.cameras))


def _times(site, name, toward):
    """Distances along an edge, and the time from home to each."""
    camera, reach_m = site.cameras[name], site.reach_m(name, toward)
    places_m = np.linspace(0, reach_m, int(reach_m / _STEP_M) + 2)
    spots = shapely.line_interpolate_point(shapely.LineString(site.line(name, toward)), places_m)
    east, north = (shapely.get_coordinates(spots) - site.pole(name)).T
    out_m = np.hypot(east, north)
    rays = np.array([east, north, np.full_like(east, camera.height)])
    rays /= np.hypot(out_m, camera.height)
    pictures = np.degrees(np.linalg.norm(np.diff(rays), axis=0)) / camera.fov
    pans_deg = (np.diff(np.degrees(np.arctan2(east, north))) + 90) % 180 - 90
    pans_deg[np.minimum(out_m[:-1], out_m[1:]) < _STEP_M] = 0  # the tilt passes straight down
    tilts_deg = np.diff(np.degrees(np.arctan2(out_m, camera.height)))
    times_s = np.maximum(abs(pans_deg), abs(tilts_deg)) / camera.turn_rate
    if camera.steps:
        times_s += 2 * pictures * (camera.dwell + camera.settle)
    elif camera.dwell:
        times_s = np.maximum(times_s, pictures * camera.dwell)
    return places_m, np.append(0, np.maximum(times_s, np.diff(places_m) / camera.speed).cumsum())
