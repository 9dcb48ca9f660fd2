"""What each camera's agent is told: its own edges and neighbours, never the whole site."""

import math
from collections.abc import Mapping
from functools import cache, partial

import networkx as nx
from scipy.spatial import KDTree

from watchline.config.backup import add_backup
from watchline.config.sync import add_sync
from watchline.config.tables import BoardScale, BoardScales
from watchline.io.errors import InputError, WatchlineError
from watchline.planning import Plan
from watchline.protocol.numbers import DMM_PER_M, camera_id, dmm_at_least, hash_of
from watchline.site import Mount, Site, mount_of, scale_of
from watchline.site.radio import RADIO_RANGE_M, partners_of
from watchline_core.agent import heard_by
from watchline_core.border import Border
from watchline_core.clock import WRAP
from watchline_core.typedefs import AgentConfig, EdgeConfig

_FRAME_MS = 1.5  # of air, at ESP-NOW's 1 Mbit/s
_LEAST_SLOT_MS = 60  # a question and its answer each wait for a 20 ms step
_LONGEST_SWEEP_S = 86_400
_LONGEST_LOAD = WRAP * 3 // 4  # which leaves room for the turning


def agent_configs(site: Site, plan: Plan, algorithm: str, key: bytes) -> dict[str, AgentConfig]:
    """An agent config for each camera. `key` is the radio's.

    With a DF plan they hold nothing of the plan's partition.
    """
    ids = {name: camera_id(name) for name in site.cameras}
    scale = scale_of(site, ideal=plan.ideal)
    scales = cache(partial(BoardScale, site, scale))
    graph = partners_of(site, in_step=False)
    colours = _edge_colours(graph)
    order = {name: index for index, name in enumerate(site.cameras)}
    slot_ms = _slot_ms(site)
    configs: dict[str, AgentConfig] = {}
    for group in nx.connected_components(graph):
        turns = 1 + max((colours[edge] for edge in graph.edges(group)), default=0)
        for name in group:
            mount = scale.mounts[name]
            configs[name] = {
                "id": ids[name],
                "algorithm": algorithm,
                "slot_ms": slot_ms,
                "colours": turns,
                "speed": round(mount.speed * DMM_PER_M),
                "edges": [_edge(scales, name, to, mount, order, colours) for to in mount.arms],
                "links": [ids[other] for other in graph[name]],
                "sync": None,
                "key": key,
                "terms": 0,
            }
    configs = {name: configs[name] for name in site.cameras}
    if plan.trajectory != "df":
        add_sync(configs, site, plan, scale.mounts, scales)
    if site.dead_after:
        for config in configs.values():
            config["dead_ms"] = round(1000 * site.dead_after)
    config_hash = _hash_of(configs)
    add_backup(configs, site, plan, scale.mounts)
    _check(configs)
    return {name: config | {"terms": config_hash} for name, config in configs.items()}


def at_planned_borders(
    configs: Mapping[str, AgentConfig], site: Site, plan: Plan
) -> dict[str, AgentConfig]:
    """The same, but beginning at the plan's borders, for agents that all start together."""

    def start(name: str, edge: EdgeConfig, toward: str) -> int:
        if not edge["leads"]:  # the rest of the edge, so that no rounding leaves a hole
            theirs = next(its for its in configs[toward]["edges"] if its["far"] == camera_id(name))
            return Border(edge).length - start(toward, theirs, name)
        border = Border(edge)
        return border.clip(border.from_ground(dmm_at_least(plan.holds_m[name][toward])))

    def edges(name: str) -> list[EdgeConfig]:
        pairs = zip(configs[name]["edges"], mount_of(site, name).arms, strict=True)
        return [edge | {"start": start(name, edge, toward)} for edge, toward in pairs]

    return {name: config | {"edges": edges(name)} for name, config in configs.items()}


def _hash_of(configs: Mapping[str, AgentConfig]) -> int:
    """Boards negotiate only under the same hash, so even the order of the keys must stay."""
    hashed = {
        name: {key: value for key, value in config.items() if key not in ("key", "terms")}
        for name, config in configs.items()
    }
    return hash_of(hashed)


def _edge(
    scales: BoardScales,
    name: str,
    toward: str,
    mount: Mount,
    order: Mapping[str, int],
    colours: Mapping[tuple[str, str], int],
) -> EdgeConfig:
    ours = scales(name, toward)
    high, low = ours.reach, ours.length - scales(toward, name).reach
    leads = order[name] < order.get(toward, math.inf)
    edge: EdgeConfig = {
        "length": ours.length,
        "low": low,
        "high": high,
        "start": low if leads else high,  # the paper's start: the earlier camera holds its least
        "leads": leads,
        "colour": colours.get((name, toward), 0),
        "far": camera_id(toward),
        "neighbour": camera_id(toward) if toward in order else 0,
        "pan_ms": round(1000 * mount.arms[toward].pan_deg / mount.turn_rate),
    }
    if packed := ours.packed():
        # Firmware that knows no tables would take the scale for the ground. With no length, it
        # refuses the config.
        del edge["length"]
        edge["scale"] = packed
    return edge


def _edge_colours(graph: nx.Graph) -> dict[tuple[str, str], int]:
    """Colours that differ at every camera. Depth-first order gives a chain or even ring two."""
    used: dict[str, set[int]] = {name: set() for name in graph}
    colours = {}
    for a, b in nx.edge_dfs(graph):
        taken = used[a] | used[b]
        colour = next(colour for colour in range(len(taken) + 1) if colour not in taken)
        used[a].add(colour)
        used[b].add(colour)
        colours[a, b] = colours[b, a] = colour
    return colours


def _slot_ms(site: Site) -> int:
    """The length of one turn on the air: long enough for every board in earshot to speak."""
    places = [site.pole(name) for name in site.cameras]
    crowd = max(KDTree(places).query_ball_point(places, RADIO_RANGE_M, return_length=True))
    return max(_LEAST_SLOT_MS, 20 * math.ceil((40 + _FRAME_MS * int(crowd)) / 20))


def _check(configs: Mapping[str, AgentConfig]) -> None:
    for name, config in configs.items():
        links = heard_by(config)
        if config["id"] in links or len(set(links)) < len(links):
            raise InputError(
                f"cameras.{name}: it and its neighbours have names that give the same number on "
                "the air. Rename one of them."
            )
        load = sum(edge["high"] for edge in config["edges"])
        if load > _LONGEST_LOAD:
            raise WatchlineError(
                f"cameras.{name}: all it can reach is more than a board can count. Limit its reach."
            )
        if load > _LONGEST_SWEEP_S * config["speed"]:
            raise WatchlineError(
                f"cameras.{name}: sweeping all it can reach would take over a day, which a board "
                "cannot count. Raise its speed or limit its reach."
            )
