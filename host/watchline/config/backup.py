"""What an agent config holds against fades and deaths: relays, and its part in each contingency."""

import struct
from collections.abc import Mapping

from watchline.config.sync import ends_of
from watchline.planning import Plan
from watchline.planning.contingency import SurvivorsPlan, contingencies
from watchline.protocol.numbers import hash_of
from watchline.site import Mount, Site
from watchline.site.radio import partners_of, with_relays
from watchline_core.contingency import NO_PLAN, PHASE_STEP, SHUTTLE
from watchline_core.shuttle import FULL_TURN
from watchline_core.typedefs import AgentConfig

_PHASES = FULL_TURN // PHASE_STEP
_MARKS = range(2, 256)


def add_backup(
    configs: Mapping[str, AgentConfig], site: Site, plan: Plan, mounts: Mapping[str, Mount]
) -> None:
    linked = with_relays(site, partners_of(site, in_step=plan.trajectory != "df"))
    for name, config in configs.items():
        if relays := {configs[other]["id"] for other in linked[name]} - {*config["links"]}:
            config["relays"] = sorted(relays)
    _add_contingencies(configs, site, plan, mounts)
    backup = hash_of([(its.get("relays"), its.get("contingency")) for its in configs.values()]) or 1
    for config in configs.values():
        config["backup"] = backup
        if "contingency" in config:
            config["contingency"]["mark"] = _MARKS[backup % len(_MARKS)]


def _add_contingencies(
    configs: Mapping[str, AgentConfig], site: Site, plan: Plan, mounts: Mapping[str, Mount]
) -> None:
    planned = contingencies(site, plan)
    for piece in site.pieces:
        cameras = [name for name in piece.points if name in configs]
        if planned.keys().isdisjoint(cameras):
            continue
        places = {configs[name]["id"]: place for place, name in enumerate(cameras)}
        for place, name in enumerate(cameras):
            rows = (_row(planned.get(dead), name, mounts[name]) for dead in cameras)
            configs[name]["contingency"] = {
                "mark": 0,
                "place": place,
                "next": [(camera, places[camera]) for camera in configs[name]["links"]],
                "shuttles": b"".join(rows),
            }


def _row(contingency: SurvivorsPlan | None, name: str, mount: Mount) -> bytes:
    shuttle = contingency and contingency.schedule.shuttles.get(name)
    if not shuttle:
        return struct.pack(SHUTTLE, NO_PLAN, NO_PLAN, 0, 0)
    phases = (round(phase * _PHASES) % _PHASES for phase in shuttle.phases)
    return struct.pack(SHUTTLE, *ends_of(shuttle.ends, mount), *phases)
