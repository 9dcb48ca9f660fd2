"""The last minutes of a fleet's reports, to draw and to measure."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from watchline.fleet.link import Message
from watchline.fleet.telemetry import Arms
from watchline.planning import Plan
from watchline.recording.ruling import TOLERANCE
from watchline.recording.window import RAGGED_S
from watchline.site import Site
from watchline.track import Motion
from watchline.trial.run import margin_m
from watchline.verifier import verify_motions


class Entry(NamedTuple):
    """`samples` are (t_s, arm, distance_m), with arms in the order of `site.edges_at`."""

    serial: int
    camera: str
    t_s: float
    joined: bool
    holds_m: list[float]
    samples: list[tuple[float, int, float]]


class Trail:
    def __init__(self, site: Site, plan: Plan, now_s: float) -> None:
        self.site, self.plan, self.began_s = site, plan, now_s
        self.serial = 0
        self.margin_m = {name: margin_m(c, ideal=False) for name, c in site.cameras.items()}
        self.needed_s = 2 * max(t_s for t_s in (plan.static_s, plan.dynamic_s) if t_s < math.inf)
        self._arms = {name: Arms(site, name) for name in site.cameras}
        self._entries: deque[Entry] = deque()
        self._lasts_s: dict[str, float] = {}

    def take(self, camera: str, report: Message, t_s: float, joined: bool) -> None:
        arms, towards = self._arms[camera], list(self.site.edges_at[camera])
        samples: list[tuple[float, int, float]] = []
        for at_s, toward, distance_m in arms.samples(report, t_s):
            if toward is None:  # an edge of another revision
                samples, joined = [], False
                self._lasts_s.pop(camera, None)
                break
            joined = joined and camera in self._lasts_s
            if at_s > self._lasts_s.get(camera, -math.inf):
                samples.append((at_s, towards.index(toward), distance_m))
                self._lasts_s[camera] = at_s
        self.serial += 1
        holds_m = list(arms.holds_m(report).values())
        self._entries.append(Entry(self.serial, camera, t_s, joined, holds_m, samples))
        while self._entries[0].t_s < t_s - self.needed_s - 2 * RAGGED_S:
            self._entries.popleft()

    def after(self, serial: int) -> list[Entry]:
        return list(takewhile(lambda entry: entry.serial > serial, reversed(self._entries)))[::-1]

    def measure(self, entries: Sequence[Entry], now_s: float) -> dict[str, Any]:
        """The verifier's times on the last `needed_s`, once there are so many."""
        end_s = now_s - RAGGED_S
        span_s = min(self.needed_s, max(0.0, end_s - RAGGED_S - self.began_s))
        found = {"span_s": span_s, "needed_s": self.needed_s, "tolerance": TOLERANCE}
        if span_s < self.needed_s:
            return found
        motions = self._motions(entries)
        verdict = verify_motions(
            self.site, motions, end_s - span_s, end_s, footprint_m=self.margin_m
        )
        return found | {"static_s": verdict.static_s, "dynamic_s": verdict.dynamic_s}

    def _motions(self, entries: Sequence[Entry]) -> Iterator[Motion]:
        runs: dict[str, list[list[tuple[float, int, float]]]] = {}
        for entry in entries:
            if not entry.joined or entry.camera not in runs:
                runs.setdefault(entry.camera, []).append([])
            runs[entry.camera][-1] += entry.samples
        for camera, each in runs.items():
            towards = list(self.site.edges_at[camera])
            for run in filter(None, each):
                t_s, arms, distances_m = zip(*run, strict=True)
                toward = tuple(towards[arm] for arm in arms)
                yield Motion(camera, np.array(t_s), toward, np.array(distances_m))
