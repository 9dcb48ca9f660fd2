"""Whether a fleet keeps its plan's promise now."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from watchline.field.fleet import Fleet
from watchline.field.played import verify_played
from watchline.fleet.link import Message
from watchline.fleet.settings import site_id
from watchline.fleet.telemetry import Arms
from watchline.fleet.units import DMM_PER_M
from watchline.planning import Plan, plan
from watchline.recording.ruling import TOLERANCE
from watchline.site import Site

MODES = ("patrolling", "paused", "parked", "looking")
_RESETS = {1: "power", 2: "restart", 3: "watchdog", 4: "deep sleep", 5: "soft reset"}
_HOLE_M = 0.001


@dataclass(frozen=True)
class Blind:
    """A stretch of the edge from `a` to `b` that no answering camera is sweeping."""

    a: str
    b: str
    from_m: float
    to_m: float


@dataclass(frozen=True)
class Status:
    """`state` is holds, settling, suspended or broken. Times are infinite where there is none."""

    site: Site
    plan: Plan
    state: str
    reasons: list[str]
    static_s: float
    dynamic_s: float
    blind: list[Blind]
    cameras: dict[str, dict[str, Any]]
    file_is_deployed: bool

    @property
    def holds(self) -> bool:
        return self.state == "holds"

    def to_dict(self) -> dict[str, Any]:
        return {
            "holds": self.holds,
            "state": self.state,
            "reasons": self.reasons,
            "revision": site_id(self.site),
            "file_is_deployed": self.file_is_deployed,
            "static_s": self.static_s,
            "dynamic_s": self.dynamic_s,
            "planned": {
                "trajectory": self.plan.trajectory,
                "static_s": self.plan.static_s,
                "dynamic_s": self.plan.dynamic_s,
            },
            "blind": [asdict(stretch) for stretch in self.blind],
            "cameras": self.cameras,
        }


def assess(fleet: Fleet, answers: Mapping[str, Message]) -> Status:
    site = fleet.site_in_force(answers)
    ours = {n: a for n, a in answers.items() if n in site.cameras and a["site"] == site_id(site)}
    trajectories = [answer["trajectory"] for answer in ours.values()]
    planned = _plan(site, max(trajectories, key=trajectories.count, default=None))
    patrolling = {n: a for n, a in ours.items() if a["report"] and not a["report"]["mode"]}
    static_s = dynamic_s = math.inf
    blind = list(_blind(site, patrolling))
    if patrolling and not blind:
        verdict = verify_played(site, patrolling)
        static_s, dynamic_s = verdict.static_s, verdict.dynamic_s

    faults = list(_absences(site, answers, ours))
    steered = [
        f"{name} is {MODES[answer['report']['mode']]}"
        for name, answer in ours.items()
        if answer["report"] and answer["report"]["mode"]
    ]
    moving = [n for n, a in ours.items() if not a["report"] or a["report"]["steady_ms"] < 0]
    moving += [n for n, a in patrolling.items() if 0 <= a["report"]["steady_ms"] < 1000]
    overruns = [
        f"{kind} intruder could stay unseen for "
        f"{'ever' if math.isinf(now_s) else f'{now_s:.1f} s'}; the plan promises {promised_s:.1f} s"
        for kind, now_s, promised_s in (
            ("a static", static_s, planned.static_s),
            ("a dynamic", dynamic_s, planned.dynamic_s),
        )
        if now_s > promised_s * (1 + TOLERANCE)
    ]
    if faults:
        state, reasons = "broken", faults + steered + overruns
    elif steered:
        state, reasons = "suspended", steered
    elif moving:
        state, reasons = "settling", [f"not yet on a steady track: {_some(moving)}"]
        static_s = dynamic_s = math.inf
    else:
        state, reasons = "broken" if overruns else "holds", overruns
    cameras = {name: camera_facts(answers.get(name)) for name in site.cameras}
    is_deployed = site_id(site) == site_id(fleet.site)
    return Status(site, planned, state, reasons, static_s, dynamic_s, blind, cameras, is_deployed)


@lru_cache(maxsize=2)
def _plan(site: Site, trajectory: str | None) -> Plan:
    return plan(site, trajectory)


def _absences(
    site: Site, answers: Mapping[str, Message], ours: Mapping[str, Message]
) -> Iterator[str]:
    if offline := [name for name in site.cameras if name not in answers]:
        yield f"no answer from {_some(offline)}"
    if others := [name for name in site.cameras if name in answers and name not in ours]:
        yield f"another revision of the site runs on {_some(others)}"
    elif len({answer["terms"] for answer in ours.values()}) > 1:
        yield "the boards were not all given the same trajectory and algorithm"


def _blind(site: Site, patrolling: Mapping[str, Message]) -> Iterator[Blind]:
    holds_m = {name: Arms(site, name).holds_m(a["report"]) for name, a in patrolling.items()}
    for edge in site.edges:
        from_m = holds_m[edge.a][edge.b] if edge.a in holds_m else 0.0
        to_m = edge.length_m - (holds_m[edge.b][edge.a] if edge.b in holds_m else 0.0)
        if to_m - from_m > _HOLE_M:
            yield Blind(edge.a, edge.b, from_m, to_m)


def camera_facts(answer: Message | None) -> dict[str, Any]:
    if answer is None:
        return {"online": False, "load_m": None}
    health, report = answer["health"], answer["report"]
    beacons = health["beacons_heard"] + health["beacons_missed"]
    return {
        "online": True,
        "load_m": sum(report["holds"]) / DMM_PER_M if report else None,
        "mode": MODES[report["mode"]] if report else "starting",
        "revision": answer["site"],
        "firmware": f"{answer['firmware']}+{answer['build']}",
        "clock_error_ms": health["clock_error_ms"],
        "radio_loss": health["beacons_missed"] / beacons if beacons else None,
        "heap_bytes": health["heap_bytes"],
        "late_ms": health["late_ms"],
        "last_reset": _RESETS.get(health["reset_cause"], "unknown"),
    }


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
