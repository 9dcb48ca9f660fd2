"""Replay a recording that has only borders and positions.

What a camera heard is unknown, but once it is steady that no longer matters:

    a steady camera's track follows from its holds, its period and who is dead.

So the subject is given those and no neighbours, and must look where the camera looked. The
recording does not hold the board's clock, so the phase is fitted, and a fault in it goes unseen.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy

import numpy as np

from watchline.config.agent import agent_configs
from watchline.config.settings import revision_for
from watchline.evaluation.cameras import CameraEnd, cameras_at_end
from watchline.planning import plan
from watchline.protocol.numbers import DMM_PER_M
from watchline.recording import Recording
from watchline.recording.listener import MAX_DRIFT
from watchline.recording.model import Borders
from watchline.replay.finding import Difference, Finding
from watchline.replay.phase import Course, aligned, recorded_course
from watchline.replay.records import borders_and_view
from watchline.replay.ruler import Ruler
from watchline.replay.subjects import Subject
from watchline.site import Site, scale_of
from watchline_core.balance import DEFAULT_ALGORITHM
from watchline_core.border import Border
from watchline_core.contingency import Contingency
from watchline_core.healing import LineHealing
from watchline_core.player import SOFT_START_MS
from watchline_core.replay import PUBLIC_KEY, Start
from watchline_core.shuttle import Shuttle
from watchline_core.typedefs import AgentConfig

SLACK_S = 0.1  # of travel: the subject's view is sampled this often
_STEP_MS = 20
_START_S = 5  # for the soft start, and for an epoch to begin
_PERIODS = 5  # at the end of the recording; over more, the crystals' drift would show


def replay_positions(
    recording: Recording,
    cameras: Iterable[str],
    new_subject: Callable[[], Subject],
    tolerance_m: float,
) -> Finding:
    """Stops at the first difference."""
    site, ends = recording.site, cameras_at_end(recording)
    planned = plan(site, recording.promise.trajectory, ideal=bool(recording.run.get("ideal")))
    configs = agent_configs(site, planned, DEFAULT_ALGORITHM, PUBLIC_KEY)
    dead, scale = _dead_places(configs, ends), scale_of(site, ideal=planned.ideal)
    finding = Finding(traced=False, tolerance_m=tolerance_m)
    for name in cameras:
        last = ends[name].reports[-1] if ends[name].state == "alive" else None
        found = recording.positions.get("commanded", {}).get(name)
        if not last or not found or last.steady_from_s is None or not last.period_s:
            finding.gaps.append(f"{name}: it was not on a steady track at the end")
            continue
        # A camera can be steady from its start, while it still waits for its servos.
        waits_ms = SOFT_START_MS + max(abs(edge["pan_ms"]) for edge in configs[name]["edges"])
        moving_s = last.steady_from_s + waits_ms / 1000 + SLACK_S
        since_s = max(moving_s, found.t_s[-1] - _PERIODS * last.period_s)
        arms, ruler = list(scale.mounts[name].arms), Ruler(scale, name)
        seen = recorded_course(found, arms, since_s)
        if not len(seen.t_s):
            continue
        start = _start_alone(site, configs[name], arms, last, dead)
        t_s, ground_m = _one_period(new_subject(), start, last.period_s)
        bounds_m = ruler.tracks_m(seen.out_m)
        played = Course(t_s, ruler.scaled_m(ground_m))
        played_m, late_m = aligned(seen.t_s, bounds_m, played, last.period_s)
        misses_m = np.abs(ruler.aims_m(played_m) - seen.out_m).sum(axis=0)
        allowed_m = configs[name]["speed"] / DMM_PER_M * (SLACK_S + MAX_DRIFT * np.ptp(seen.t_s))
        finding.tolerance_m = max(finding.tolerance_m, ruler.widest_m(bounds_m, allowed_m))
        finding.cameras.add(name)
        finding.positions += len(seen.t_s)
        if len(over := np.flatnonzero((late_m > allowed_m) & (misses_m > tolerance_m))):
            finding.difference = _difference(name, arms, seen, int(over[0]), misses_m[over[0]])
            break
    return finding


def _dead_places(configs: Mapping[str, AgentConfig], ends: Mapping[str, CameraEnd]) -> list[int]:
    dead = (config for name, config in configs.items() if ends[name].state != "alive")
    healings = (its.get("contingency") or (its["sync"] and its["sync"]["line"]) for its in dead)
    return [healing["place"] for healing in healings if healing]


def _healed(config: AgentConfig, dead: tuple[int, ...]) -> Shuttle | None:
    healing: Contingency | LineHealing | None = None
    if config["sync"] and config["sync"]["line"]:
        healing = LineHealing(config["sync"]["line"], {})
    elif "contingency" in config:
        healing = Contingency(config["contingency"] | {"next": []}, {})
    return healing.shuttle(dead) if dead and healing and healing.has_part(dead) else None


def _start_alone(
    site: Site, config: AgentConfig, arms: list[str], last: Borders, dead: list[int]
) -> Start:
    """An agent with no neighbours, whose borders and period are fixed as the camera's were."""
    config = deepcopy(config)
    holds_m = dict(zip(site.edges_at[last.camera], last.holds_m, strict=True))
    for edge, toward in zip(config["edges"], arms, strict=True):
        edge["neighbour"] = 0
        edge["low"] = edge["start"] = Border(edge).reachable(round(holds_m[toward] * DMM_PER_M))
    healed = _healed(config, tuple(dead))
    config.pop("contingency", None)
    config["links"], config["relays"] = [], []
    config["sync"] = sync = None if last.trajectory == "df" else config["sync"]
    if sync:
        if healed:
            sync.update({"shuttle": {"ends": healed.ends, "phases": healed.phases}, "track": b""})
        sync["pins"] = [edge["start"] for edge in config["edges"]]
        sync.update({"line": None, "lead_s": 1, "period_ms": round(1000 * (last.period_s or 0))})
    mount = revision_for(site, last.camera, config, last.trajectory)["mount"]
    return Start(config, seed=0, now_ms=0, saved=None, mount=mount)


def _one_period(subject: Subject, start: Start, period_s: float) -> Course:
    """Where the subject's track is in its second period."""
    subject.start(start)
    steps = math.ceil((_START_S + 2 * period_s) * 1000 / _STEP_MS)
    views = {
        (step + 1) * _STEP_MS / 1000: view
        for step, result in subject.feed([bytes([_STEP_MS])] * steps).items()
        if (view := borders_and_view(result.notes)[1])
    }
    times_s = [t_s for t_s in sorted(views) if t_s > _START_S + period_s] or [0.0]
    out_m = np.zeros((len(start.config["edges"]), len(times_s)))
    for at, t_s in enumerate(times_s):
        edge, distance = views.get(t_s, (0, 0))
        out_m[edge, at] = distance / DMM_PER_M
    return Course(np.array(times_s), out_m)


def _difference(camera: str, arms: list[str], seen: Course, at: int, miss_m: float) -> Difference:
    out_m = seen.out_m[:, at]
    text = (
        f"it looked {out_m.sum():.3f} m toward {arms[int(out_m.argmax())]}, "
        f"and with the same borders the view is now {miss_m:.3f} m from there"
    )
    return Difference(camera, "position", at + 1, float(seen.t_s[at]), text, [])
