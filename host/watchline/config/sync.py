"""What a Sync trajectory adds to an agent config: phases or a track, and whose time to keep."""

import math
import struct
from collections.abc import Mapping

import networkx as nx

from watchline.config.tables import BoardScales
from watchline.io.errors import WatchlineError
from watchline.planning import Plan
from watchline.planning.rendezvous.line import Line, planned_line
from watchline.planning.rendezvous.paths import Ends
from watchline.site import Mount, Site
from watchline.site.radio import partners_of
from watchline_core.selector import WAYPOINT
from watchline_core.shuttle import FULL_TURN, HOME
from watchline_core.typedefs import AgentConfig, EdgeConfig, LineConfig, ShuttleConfig

MAX_WAYPOINTS = 256
_LEAST_LEAD_S = 2
_HOP_S = 0.1  # allowed for news to pass one camera, with some of it lost

AgentConfigs = Mapping[str, AgentConfig]


def add_sync(
    configs: AgentConfigs, site: Site, plan: Plan, mounts: Mapping[str, Mount], scales: BoardScales
) -> None:
    partners = {name: set(its) for name, its in partners_of(site, in_step=True).adjacency()}
    for piece in site.pieces:
        cameras = [name for name in piece.points if name in configs]
        shuttling = all(name in plan.shuttles for name in cameras)
        line = planned_line(site, piece, plan)
        lines = _lines(configs, line, mounts, partners) if line else {}
        hops = max(nx.single_source_shortest_path_length(site.graph, min(cameras)).values())
        for name in cameras:
            arms = list(mounts[name].arms)
            config = configs[name]
            edges = zip(arms, config["edges"], strict=True)
            pins = [_pin(plan, scales, name, to, edge) for to, edge in edges]
            config["sync"] = {
                "lead_s": _LEAST_LEAD_S + math.ceil(hops * _HOP_S),
                "pins": pins,
                "shuttle": _shuttle(plan, name, mounts[name]) if shuttling else None,
                "track": b"" if shuttling else _track(plan, scales, name, arms),
                "line": lines.get(name),
            }
            config["links"] = sorted(configs[other]["id"] for other in partners[name])
            for edge, pin in zip(config["edges"], pins, strict=True):
                edge["start"] = edge["start"] if pin is None else pin


def ends_of(ends: Ends, mount: Mount) -> list[int]:
    return [HOME if end is None else list(mount.arms).index(end) for end in ends]


def _phases(plan: Plan, name: str) -> list[int]:
    return [round(phase * FULL_TURN) % FULL_TURN for phase in plan.shuttles[name].phases]


def _shuttle(plan: Plan, name: str, mount: Mount) -> ShuttleConfig:
    return {"ends": ends_of(plan.shuttles[name].ends, mount), "phases": _phases(plan, name)}


def _track(plan: Plan, scales: BoardScales, name: str, arms: list[str]) -> bytes:
    waypoints = plan.scaled_tracks[name].waypoints
    if len(waypoints) > MAX_WAYPOINTS:
        raise WatchlineError(
            f"cameras.{name}: its track has {len(waypoints)} waypoints and a board has room for "
            f"{MAX_WAYPOINTS}. Use --trajectory df."
        )
    if waypoints[-1][0] < 0.001:
        raise WatchlineError(f"cameras.{name}: a board cannot count so short a period. Slow it.")
    return b"".join(
        struct.pack(WAYPOINT, round(t_s * 1000), arms.index(to), scales(name, to).at_least(m))
        for t_s, to, m in waypoints
    )


def _pin(plan: Plan, scales: BoardScales, name: str, toward: str, edge: EdgeConfig) -> int | None:
    """The split that the plan fixes, or None where the two boards are to find it themselves."""
    length = scales(name, toward).length
    if not edge["neighbour"]:
        return length

    def crosses(camera: str, to: str) -> bool:
        shuttle = plan.shuttles.get(camera)
        return bool(shuttle and to in shuttle.ends and len(set(_phases(plan, camera))) > 1)

    def extent(camera: str, to: str) -> int:
        reached = [m for _, each, m in plan.scaled_tracks[camera].waypoints if each == to]
        return min(length, scales(camera, to).at_least(max(reached, default=0.0)))

    if crosses(name, toward) and crosses(toward, name):
        return None
    # The middle of the overlap, rounded alike from both ends.
    mine, theirs = extent(name, toward), extent(toward, name)
    return (mine + length - theirs + (not edge["leads"])) // 2


def _lines(
    configs: AgentConfigs, line: Line, mounts: Mapping[str, Mount], partners: Mapping[str, set[str]]
) -> dict[str, LineConfig]:
    """Each camera's place on a chain or ring.

    Cameras two places apart become partners: they must share a clock if the one between dies.
    """

    def ids(name: str, others: list[str | None]) -> list[int]:
        linked = [other for other in others if other and other != name]
        partners[name].update(linked)
        return [configs[other]["id"] if other in linked else 0 for other in others]

    lines: dict[str, LineConfig] = {}
    for place, name in enumerate(line.cameras):
        towards = line.towards[name]
        lines[name] = {
            "place": place,
            "count": len(line.cameras),
            "ring": line.is_ring,
            "ends": ends_of(towards, mounts[name]),
            "next": ids(name, [line.beside(place, side) for side in (-1, 1)]),
            "beyond": ids(name, [line.beside(place, side) for side in (-2, 2)]),
            "mends": [line.mends(name, toward) for toward in towards],
        }
    return lines
