"""Which camera holds which stretch, so that the slowest tour is as quick as it can be."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from watchline.planning.balance import Sharing, balance
from watchline.site import Edge, Mount, Site, mount_of

Holds = dict[str, dict[str, float]]
Mounts = Mapping[str, Mount]

ROUNDING_M = 1e-9


@dataclass(frozen=True)
class Partition:
    """The optimum for depth-first tours, by live camera. A tour takes twice `times_s`."""

    holds_m: Holds
    loads_m: dict[str, float]
    times_s: dict[str, float]
    uncovered_m: float


def mounts_of(site: Site, *, ideal: bool) -> dict[str, Mount]:
    return {name: mount_of(site, name, ideal=ideal) for name in site.cameras}


def optimal_partition(site: Site, *, ideal: bool = False, dead: Collection[str] = ()) -> Partition:
    """Share a site among its cameras that are not `dead`, leaving out what none can reach."""
    live = (name for name in site.cameras if name not in dead)
    return partition_among(site, {name: mount_of(site, name, ideal=ideal) for name in live})


def partition_among(site: Site, mounts: Mounts) -> Partition:
    """Share a site among the cameras of `mounts`."""
    holds_m: Holds = {name: dict.fromkeys(mount.arms, 0.0) for name, mount in mounts.items()}
    shared = []
    uncovered_m = 0.0
    for edge in site.edges:
        reaches_m = 0.0
        for point, toward in ((edge.a, edge.b), (edge.b, edge.a)):
            if point in mounts:
                holds_m[point][toward] = reach_m = site.reach_m(point, toward)
                reaches_m += reach_m
        if reaches_m > edge.length_m + ROUNDING_M:
            shared.append(edge)
        elif reaches_m < edge.length_m - ROUNDING_M:
            uncovered_m += edge.length_m - reaches_m
    speeds = {name: mount.speed for name, mount in mounts.items()}
    turns_s = {name: mount.tour_turn_s / 2 for name, mount in mounts.items()}
    share_out(site, holds_m, shared, speeds, turns_s)
    loads_m = loads_of(holds_m)
    times_s = {name: loads_m[name] / speeds[name] + turns_s[name] for name in mounts}
    return Partition(holds_m, loads_m, times_s, uncovered_m)


def share_out(
    site: Site,
    holds_m: Holds,
    shared: Sequence[Edge],
    speeds: Mapping[str, float],
    turns_s: Mapping[str, float],
) -> None:
    """Set the borders on the `shared` edges in `holds_m`, balancing load / speed + turn."""
    index = {name: number for number, name in enumerate(speeds)}
    rooms_m = []
    for edge in shared:
        holds_m[edge.b][edge.a] = reach_m = site.reach_m(edge.b, edge.a)
        holds_m[edge.a][edge.b] = least_m = edge.length_m - reach_m
        rooms_m.append(site.reach_m(edge.a, edge.b) - least_m)
    base_m = [sum(holds_m[name].values()) + turns_s[name] * speeds[name] for name in speeds]
    sharing = Sharing(
        speeds=np.array(list(speeds.values())),
        base_m=np.array(base_m),
        a=np.array([index[edge.a] for edge in shared], dtype=np.intp),
        b=np.array([index[edge.b] for edge in shared], dtype=np.intp),
        room_m=np.array(rooms_m),
    )
    for edge, taken_m in zip(shared, balance(sharing).tolist(), strict=True):
        set_border(site, holds_m, edge, holds_m[edge.a][edge.b] + taken_m)


def set_border(site: Site, holds_m: Holds, edge: Edge, from_a_m: float) -> None:
    """Split an edge between its two cameras, within both reaches and with no sliver at an end."""
    if from_a_m < ROUNDING_M:
        from_a_m = 0.0
    elif from_a_m > edge.length_m - ROUNDING_M:
        from_a_m = edge.length_m
    most_m, other_most_m = site.reach_m(edge.a, edge.b), site.reach_m(edge.b, edge.a)
    holds_m[edge.a][edge.b] = from_a_m = min(max(from_a_m, edge.length_m - other_most_m), most_m)
    holds_m[edge.b][edge.a] = min(edge.length_m - from_a_m, other_most_m)


def slowest(times_s: Mapping[str, float]) -> tuple[str, ...]:
    longest_s = max(times_s.values())
    return tuple(name for name, time_s in times_s.items() if time_s >= longest_s * (1 - 1e-6))


def loads_of(holds_m: Holds) -> dict[str, float]:
    return {name: math.fsum(holds.values()) for name, holds in holds_m.items()}


def sees_all_of(site: Site, name: str, toward: str) -> bool:
    """Whether there is a camera at this point that reaches the far end of the edge."""
    return site.reach_m(name, toward) >= site.edges_at[name][toward].length_m - ROUNDING_M
