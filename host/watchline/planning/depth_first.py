"""The DF trajectory: each camera tours its own stretches, out and back, on its own clock."""

from collections.abc import Mapping

from watchline.site import Mount
from watchline.site.track import Track

PARKED_PERIOD_S = 1.0


def tour(mount: Mount, holds_m: Mapping[str, float]) -> Track:
    """Turn to each arm in pan order, even one held for 0 m, and sweep it at full speed."""
    facing = list(mount.arms)[-1]
    t_s = 0.0
    waypoints = [(t_s, facing, 0.0)]
    for toward in mount.arms:
        if toward != facing:
            t_s += mount.turn_s(facing, toward)
            waypoints.append((t_s, toward, 0.0))
            facing = toward
        if hold_m := holds_m[toward]:
            out_s = hold_m / mount.speed
            waypoints.append((t_s + out_s, toward, hold_m))
            t_s += 2 * out_s
            waypoints.append((t_s, toward, 0.0))
    if not t_s:
        return Track(PARKED_PERIOD_S, ((0.0, facing, 0.0), (PARKED_PERIOD_S, facing, 0.0)))
    return Track(t_s, tuple(waypoints))
