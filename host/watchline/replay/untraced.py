"""Replay a recording that has only borders and positions.

The subject is given a camera's last borders and period, and no neighbours. The recording does not
hold the board's clock, so the phase is fitted; the shape and the period are what is compared.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from watchline.config.agent import AgentConfig, agent_configs
from watchline.config.settings import revision_for
from watchline.evaluation.cameras import cameras_at_end
from watchline.planning import plan
from watchline.protocol.numbers import DMM_PER_M
from watchline.recording import Recording
from watchline.recording.model import Borders
from watchline.replay.finding import Difference, Finding
from watchline.replay.records import borders_and_view
from watchline.replay.subjects import Subject
from watchline.site import mount_of
from watchline_core.healing import Healing
from watchline_core.trace import PUBLIC_KEY

SLACK_S = 0.1  # of travel: the subject's view is sampled this often
_STEP_MS = 20
_START_S = 5  # for the soft start, and for an epoch to begin
_PERIODS = 5  # at the end of the recording; over more, the crystals' drift would show
_DRIFT = 2e-4

Floats = NDArray[np.float64]


def replay_positions(
    recording: Recording,
    cameras: Iterable[str],
    new_subject: Callable[[], Subject],
    tolerance_m: float,
) -> Finding:
    site, ends = recording.site, cameras_at_end(recording)
    planned = plan(site, recording.promise.trajectory, ideal=bool(recording.run.get("ideal")))
    configs = agent_configs(site, planned, "relaxed", PUBLIC_KEY)
    lines = {name: (config["sync"] or {}).get("line") for name, config in configs.items()}
    dead = tuple(line["place"] for n, line in lines.items() if line and ends[n].state != "alive")
    finding = Finding(traced=False, tolerance_m=tolerance_m)
    for name in cameras:
        last = ends[name].reports[-1] if ends[name].state == "alive" else None
        found = recording.positions.get("commanded", {}).get(name)
        if not last or not found or last.steady_from_s is None or not last.period_s:
            finding.gaps.append(f"{name}: it was not on a steady track at the end")
            continue
        arms = list(mount_of(site, name).arms)
        holds_m = dict(zip(site.edges_at[name], last.holds_m, strict=True))
        config = _alone(configs[name], [holds_m[to] for to in arms], last, dead)
        mount = revision_for(site, name, config, planned.trajectory)["mount"]
        phases_s, played = _one_period(new_subject(), [config, 0, 0, None, mount], last.period_s)

        since_s = max(last.steady_from_s + SLACK_S, found.t_s[-1] - _PERIODS * last.period_s)
        chosen = (found.t_s >= since_s) & (found.arm >= 0)
        t_s, seen = found.t_s[chosen], np.zeros((len(arms), int(chosen.sum())))
        if not len(t_s):
            continue
        order = np.array([arms.index(to) for to in found.towards])
        seen[order[found.arm[chosen]], np.arange(len(t_s))] = found.distance_m[chosen]
        apart_m = _best_fit(t_s, seen, phases_s, played, last.period_s)
        allowed_m = config["speed"] / DMM_PER_M * (SLACK_S + _DRIFT * (t_s[-1] - t_s[0]))
        finding.tolerance_m = max(finding.tolerance_m, allowed_m)
        finding.cameras.add(name)
        finding.positions += len(t_s)
        if len(over := np.flatnonzero(apart_m > max(tolerance_m, allowed_m))):
            at = int(over[0])
            text = (
                f"it looked {seen[:, at].sum():.3f} m toward {arms[int(seen[:, at].argmax())]}, "
                f"and with the same borders the view is now {apart_m[at]:.3f} m from there"
            )
            finding.difference = Difference(name, "position", at + 1, float(t_s[at]), text, [])
            break
    return finding


def _alone(
    config: AgentConfig, holds_m: list[float], last: Borders, dead: tuple[int, ...]
) -> AgentConfig:
    holds = [round(hold_m * DMM_PER_M) for hold_m in holds_m]
    edges = [
        edge | {"neighbour": 0, "low": hold, "start": hold}
        for edge, hold in zip(config["edges"], holds, strict=True)
    ]
    sync: dict[str, Any] | None = None
    if last.trajectory != "df":
        period_ms = round(1000 * (last.period_s or 0))
        sync = config["sync"] | {"pins": holds, "line": None, "lead_s": 1, "period_ms": period_ms}
        if dead and config["sync"]["line"]:
            healed = Healing(config["sync"]["line"], {}).shuttle(dead)
            sync["shuttle"] = {"ends": healed.ends, "phases": healed.phases}
    return config | {"edges": edges, "links": [], "sync": sync}


def _one_period(subject: Subject, start: list[Any], period_s: float) -> tuple[Floats, Floats]:
    """Times in the subject's second period, and the view's distance along each arm at them."""
    subject.start(start)
    steps = math.ceil((_START_S + 2 * period_s) * 1000 / _STEP_MS)
    results = subject.feed([bytes([_STEP_MS])] * steps)
    views = {
        (place + 1) * _STEP_MS / 1000: view
        for place, result in results.items()
        if (view := borders_and_view(result.notes)[1])
    }
    times_s = [t_s for t_s in sorted(views) if t_s > _START_S + period_s] or [0.0]
    played = np.zeros((len(start[0]["edges"]), len(times_s)))
    for at, t_s in enumerate(times_s):
        edge, distance = views.get(t_s, (0, 0))
        played[edge, at] = distance / DMM_PER_M
    return np.array(times_s), played


def _best_fit(
    t_s: Floats, seen: Floats, phases_s: Floats, played: Floats, period_s: float
) -> Floats:
    """How far each recorded position is from the played one, at the phase that suits best."""

    def apart_m(shift_s: float) -> Floats:
        arms = [np.interp(t_s + shift_s, phases_s, arm, period=period_s) for arm in played]
        return np.asarray(np.abs(np.array(arms) - seen).sum(axis=0))

    best_s, span_s = 0.0, period_s / 2
    for count in (200, 20, 20):
        shifts_s = best_s + np.linspace(-span_s, span_s, count + 1)
        best_s = min(shifts_s.tolist(), key=lambda shift_s: float(np.mean(apart_m(shift_s) ** 2)))
        span_s *= 2 / count
    return apart_m(best_s)
