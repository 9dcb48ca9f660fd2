"""Which camera holds which stretch, so that the slowest tour is as quick as it can be.

Here and in all of planning, a site is a `Scale.site` and its lengths are on the edges' scales.
Only `optimal_partition` and a finished `Plan` speak of the ground.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from watchline.planning.balance import Sharing, balance
from watchline.site import Edge, Mount, Site, scale_of

Holds = dict[str, dict[str, float]]
Mounts = Mapping[str, Mount]

ROUNDING_M = 1e-9


@dataclass(frozen=True)
class Partition:
    """The optimum for depth-first tours, by live camera. A tour takes twice `times_s`."""

    holds_m: Holds
    loads_m: dict[str, float]
    times_s: dict[str, float]


def optimal_partition(site: Site, *, ideal: bool = False, dead: Collection[str] = ()) -> Partition:
    """Share a site among its cameras that are not `dead`, leaving out what none can reach."""
    scale = scale_of(site, ideal=ideal)
    best = partition_among(scale.site, {n: m for n, m in scale.mounts.items() if n not in dead})
    holds_m = scale.holds_on_ground(best.holds_m)
    return Partition(holds_m, loads_of(holds_m), best.times_s)


def partition_among(site: Site, mounts: Mounts) -> Partition:
    """Share a site among the cameras of `mounts`."""
    holds_m: Holds = {name: dict.fromkeys(mount.arms, 0.0) for name, mount in mounts.items()}
    shared = []
    for edge in site.edges:
        a, b, left_m = edge.a, edge.b, edge.length_m
        if a in holds_m:
            holds_m[a][b] = reach_m = site.reach_m(a, b)
            left_m -= reach_m
        if b in holds_m:
            holds_m[b][a] = reach_m = site.reach_m(b, a)
            left_m -= reach_m
        if left_m < -ROUNDING_M:
            shared.append(edge)
    speeds = {name: mount.speed for name, mount in mounts.items()}
    turns_s = {name: mount.tour_turn_s / 2 for name, mount in mounts.items()}
    share_out(site, holds_m, shared, speeds, turns_s)
    loads_m = loads_of(holds_m)
    times_s = {name: loads_m[name] / speeds[name] + turns_s[name] for name in mounts}
    return Partition(holds_m, loads_m, times_s)


def share_out(
    site: Site,
    holds_m: Holds,
    shared: Sequence[Edge],
    speeds: Mapping[str, float],
    turns_s: Mapping[str, float],
) -> None:
    """Set the borders on the `shared` edges, balancing load / speed + turn.

    `holds_m` comes in with each camera's whole reach on those edges.
    """
    index = {name: number for number, name in enumerate(speeds)}
    a = np.array([index[edge.a] for edge in shared], dtype=np.intp)
    b = np.array([index[edge.b] for edge in shared], dtype=np.intp)
    length_m = np.array([edge.length_m for edge in shared])
    most_a_m = np.array([holds_m[edge.a][edge.b] for edge in shared])
    most_b_m = np.array([holds_m[edge.b][edge.a] for edge in shared])
    least_m, room_m = length_m - most_b_m, most_a_m + most_b_m - length_m
    whole_m = np.array([sum(holds_m[n].values()) + turns_s[n] * v for n, v in speeds.items()])
    base_m = whole_m - np.bincount(a, room_m, len(index))
    from_a_m = least_m + balance(Sharing(np.array(list(speeds.values())), base_m, a, b, room_m))
    # Leave no sliver at an end, and stay within both reaches.
    from_a_m[from_a_m < ROUNDING_M] = 0.0
    from_a_m = np.where(from_a_m > length_m - ROUNDING_M, length_m, from_a_m)
    from_a_m = from_a_m.clip(least_m, most_a_m)
    from_b_m = np.minimum(length_m - from_a_m, most_b_m)
    for edge, a_m, b_m in zip(shared, from_a_m.tolist(), from_b_m.tolist(), strict=True):
        holds_m[edge.a][edge.b], holds_m[edge.b][edge.a] = a_m, b_m


def slowest(times_s: Mapping[str, float]) -> tuple[str, ...]:
    longest_s = max(times_s.values())
    return tuple(name for name, time_s in times_s.items() if time_s >= longest_s * (1 - 1e-6))


def loads_of(holds_m: Holds) -> dict[str, float]:
    return {name: math.fsum(holds.values()) for name, holds in holds_m.items()}


def sees_all_of(site: Site, name: str, toward: str) -> bool:
    """Whether there is a camera at this point that reaches the far end of the edge."""
    return site.reach_m(name, toward) >= site.edges_at[name][toward].length_m - ROUNDING_M
