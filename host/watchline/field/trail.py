"""A fleet's latest reports, to draw."""

import math
from collections import deque
from itertools import takewhile
from typing import NamedTuple

from watchline.evaluation.limits import RAGGED_S
from watchline.planning import Plan
from watchline.recording.telemetry import Arms
from watchline.site import Site, margins_m
from watchline_core.typedefs import Report


class Entry(NamedTuple):
    """`samples` are (t_s, arm, distance_m), with arms in the order of `site.edges_at`."""

    serial: int
    camera: str
    t_s: float
    joined: bool
    holds_m: list[float]
    samples: list[tuple[float, int, float]]


class Trail:
    """It reaches back one static time, where the map's colours run out."""

    def __init__(self, site: Site, plan: Plan, now_s: float) -> None:
        self.site, self.plan, self.began_s = site, plan, now_s
        self.serial = 0
        self.margin_m = margins_m(site)
        self._arms = {name: Arms(site, name) for name in site.cameras}
        self._entries: deque[Entry] = deque()
        self._lasts_s: dict[str, float] = {}

    def take(self, camera: str, report: Report, t_s: float, joined: bool) -> None:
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
        while self._entries[0].t_s < t_s - self.plan.static_s - 2 * RAGGED_S:
            self._entries.popleft()

    def after(self, serial: int) -> list[Entry]:
        return list(takewhile(lambda entry: entry.serial > serial, reversed(self._entries)))[::-1]
