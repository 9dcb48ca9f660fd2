"""Boards' reports, turned into a recording's metres and seconds."""

import math
from collections.abc import Mapping
from typing import Any

from watchline.fleet.brief import Brief
from watchline.planning import Plan
from watchline.recording import RecordingWriter
from watchline.site import Site, mount_of


class Telemetry:
    def __init__(
        self, site: Site, plan: Plan, briefs: Mapping[str, Brief], writer: RecordingWriter
    ) -> None:
        self.steady_from_s: dict[str, float | None] = dict.fromkeys(site.cameras)
        self.periods_s: dict[str, float] = {}
        self._trajectory = plan.trajectory
        self._writer = writer
        self._mounts = {name: mount_of(site, name, ideal=plan.ideal) for name in site.cameras}
        # Each edge's far point, and its metres to a board's unit: a whole edge stays exactly whole.
        self._edges = {
            name: [
                (toward, site.edges_at[name][toward].length_m, edge["length"])
                for toward, edge in zip(mount.arms, briefs[name]["edges"], strict=True)
            ]
            for name, mount in self._mounts.items()
        }

    def take(self, camera: str, report: Mapping[str, Any], t_s: float, *, joined: bool) -> None:
        """Record a report made at `t_s`. `joined` says that it follows the camera's last one."""
        edges, mount = self._edges[camera], self._mounts[camera]
        began_s = t_s - report["span_ms"] / 1000
        samples = report["samples"]
        rows = []
        for at in range(0, len(samples), 3):
            toward, length_m, length = edges[samples[at + 1]]
            distance_m = samples[at + 2] / length * length_m
            at_s = round(began_s + samples[at] / 1000, 4)
            rows.append((at_s, toward, distance_m, *mount.angles_deg(toward, distance_m)))
        self._writer.positions(camera, "commanded", rows, joined=joined)

        def metres(lengths: list[int]) -> dict[str, float]:
            return {to: n / whole * m for (to, m, whole), n in zip(edges, lengths, strict=True)}

        steady_s = None if report["steady_ms"] < 0 else t_s - report["steady_ms"] / 1000
        self.steady_from_s[camera] = steady_s
        self.periods_s[camera] = report["period_ms"] / 1000
        self._writer.borders(
            camera,
            t_s,
            metres(report["holds"]),
            steady_s,
            trajectory=self._trajectory if report["sync"] else "df",
            period_s=self.periods_s[camera],
            blind_m={to: m for to, m in metres(report["blind"]).items() if m},
        )
        if "health" in report:
            self._writer.health(camera, t_s, report["health"])

    def lose(self, camera: str) -> None:
        """The camera is off, so nothing is waiting for it to settle."""
        self.steady_from_s[camera] = 0.0
        self.periods_s.pop(camera, None)

    def settled_from_s(self) -> float:
        """When the last camera took up its present track; infinite if one has not."""
        return max(math.inf if t_s is None else t_s for t_s in self.steady_from_s.values())
