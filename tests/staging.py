"""Simulated runs with what `sim` has no option for: steering, lost reports, a recorder's files."""

import math
from contextlib import ExitStack

from watchline.config.agent import agent_configs
from watchline.field.feed import field_run
from watchline.recording import RecordingWriter
from watchline.recording.telemetry import Telemetry
from watchline.scenario.conditions import Scenario
from watchline.scenario.run import recorded_run
from watchline.sim.world import World
from watchline_core.agent import PARKED
from watchline_core.replay import PUBLIC_KEY


class Stage:
    """`parks` and `mutes` are (camera, from_s, until_s). Reports go to `telemetry`, if any."""

    def __init__(self, site, plan, scenario=None, parks=(), mutes=()):
        self.site, self.plan, self.scenario = site, plan, scenario or Scenario()
        self.world = World(agent_configs(site, plan, "relaxed", PUBLIC_KEY), self.scenario)
        self.world.on_report, self.telemetry = self._take, None
        self._parks, self._mutes = sorted(parks, key=lambda park: -park[1]), mutes

    def run_until(self, end_s):
        while self._parks and self._parks[-1][1] < end_s:
            camera, from_s, until_s = self._parks.pop()
            self.world.run_until(from_s)
            if agent := self.world.boards[camera].agent:
                agent.steer(
                    PARKED, 0, 0, 0 if until_s == math.inf else round(1000 * (until_s - from_s))
                )
        self.world.run_until(end_s)

    def from_power_on(self, end_s, path=None):
        """The outcome, as `sim` would give it."""
        with recorded_run("sim", self.site, self.plan, self.scenario, bytes(32), path) as run:
            self.telemetry = run.telemetry
            self.world.on_switch = lambda s: run.note(s.t_s, "boot" if s.on else "killed", s.camera)
            self.run_until(end_s + 1)
            run.writer.close(end_s)
        return run.outcome()

    def recorded(self, folder, times_s, started="2026-01-01T00:00:00Z"):
        """The files of a recorder that joins at the first time, and rotates at the others."""
        self.run_until(times_s[0])
        paths = [folder / f"{started[14:16]}.{t_s}.mcap" for t_s in times_s[:-1]]
        with ExitStack() as stack:
            for path, from_s, until_s in zip(paths, times_s, times_s[1:], strict=False):
                about = field_run(self.site, self.plan, from_s) | {"started": started}
                writer = RecordingWriter(path, self.site, self.plan.to_dict(), about)
                self.telemetry = Telemetry(
                    self.site, self.plan.trajectory, stack.enter_context(writer), PUBLIC_KEY
                )
                for t_s in range(math.ceil(from_s), math.ceil(until_s), 10):
                    self.run_until(t_s)
                    writer.flush()
                self.run_until(until_s)
                writer.close(until_s)
        self.telemetry = None
        return paths

    def _take(self, board, report):
        t_s = self.world.now_ms / 1000
        is_muted = any(name == board.name and a <= t_s < b for name, a, b in self._mutes)
        if self.telemetry and not is_muted:
            report["fars"] = board.fars
            self.telemetry.take(board.name, report, t_s, joined=board.has_reported)
        board.has_reported = not is_muted
