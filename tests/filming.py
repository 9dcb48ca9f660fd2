"""Runs that give the servos' true angles. In virtual time the firmware's gimbal drives them."""

import random
import sys
from functools import cache
from runpy import run_path
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

from pictures import Angles, examine
from watchline.config.firmware import firmware_source
from watchline.config.settings import settings_for
from watchline.evaluation import Outcome, judge_files
from watchline.recording import read_recording
from watchline.rig.head import HeadModel
from watchline.scenario.conditions import Scenario
from watchline.scenario.run import TAIL_S, recorded_run
from watchline.sim.board import STEP_MS
from watchline.sim.world import World


class Film(NamedTuple):
    """`outcome` is the judge's, on the same heads."""

    outcome: Outcome
    angles: dict[str, Angles]

    def findings(self, file):
        """Of the time that the judge answers for, on the ground that this site file describes."""
        return examine(file, self.angles, self.outcome.whole.from_s, self.outcome.end_s)

    def faults(self, file):
        promise = self.outcome.promise
        return self.findings(file).faults(promise.static_s, promise.dynamic_s)


def film_of(path, turned_deg=None):
    """From the recording of a rig, on which some heads may have been turned off their heading."""
    recording = read_recording(path)
    angles = {
        name: Angles(
            recording.plan["heading_deg"][name] + (turned_deg or {}).get(name, 0.0),
            *(getattr(positions, key) for key in Angles._fields[1:]),
        )
        for name, positions in recording.positions["modelled"].items()
    }
    return Film(judge_files([path]), angles)


def simulated_film(site, plan, path, scenario=None, late_s=None, turned_deg=None):
    """By camera, `late_s` delays all that a head does, and `turned_deg` twists it on its pole."""
    with recorded_run("sim", site, plan, scenario or Scenario(), bytes(32), path) as run:
        world, now_s = _HeadedWorld(run, late_s or {}, turned_deg or {}), 0.0
        while now_s < run.end_s(now_s) + TAIL_S:
            world.run_until(now_s := now_s + 1)
        run.writer.close(now_s - TAIL_S)
    return film_of(path, turned_deg)


@cache
def _gimbal_class():
    """A dry gimbal touches no pin, so it needs only the names that it imports."""
    folder = firmware_source() / "watchline_board"
    with patch.dict(sys.modules, machine=SimpleNamespace(PWM=object, Pin=object)):
        sys.modules["watchline_board"] = SimpleNamespace(head=None)
        sys.modules["watchline_board.ticks"] = SimpleNamespace(PERIOD_MS=STEP_MS)
        sys.modules["watchline_board.servo"] = SimpleNamespace(**run_path(folder / "servo.py"))
        return run_path(folder / "gimbal.py")["Gimbal"]


class _HeadedWorld(World):
    """Its boards take every step of the firmware's loop, and pulse the rig's servos."""

    def __init__(self, run, late_s, turned_deg):
        self._run, self._late_s, self._heads = run, late_s, {}
        for name in run.site.cameras:
            rng = random.Random(f"head {run.scenario.seed} {name}")
            self._heads[name] = HeadModel(run.site, name, rng)
            self._heads[name].heading_deg += turned_deg.get(name, 0.0)
        super().__init__(run.configs, run.scenario)
        self.on_report = self._take
        self.on_switch = lambda s: run.note(s.t_s, "boot" if s.on else "killed", s.camera)

    def _start(self, board, at_ms):
        super()._start(board, at_ms)
        run, head, agent, move = self._run, self._heads[board.name], board.agent, board.agent.move
        settings = settings_for(run.site, board.name, run.revision(board.name), run.key)
        gimbal = _gimbal_class()(settings["mount"], settings["servos"], dry=True)
        late_ms = 1000 * self._late_s.get(board.name, 0.0)
        head.run_until(round(1000 * at_ms))

        def move_and_aim(ticks_ms):
            move(ticks_ms)
            gimbal.aim(agent.edge, agent.distance, STEP_MS)
            for servo, pulse_ns in zip((head.pan, head.tilt), gimbal.commanded(), strict=True):
                assert not servo.pulse(round(1000 * (self.now_ms + late_ms)), 50, pulse_ns)

        agent.move, agent.spare_ms = move_and_aim, lambda: 0

    def _take(self, board, report):
        report["fars"], run, joined = board.fars, self._run, board.has_reported
        run.telemetry.take(board.name, report, self.now_ms / 1000, joined=joined)
        views = self._heads[board.name].run_until(round(1000 * self.now_ms))
        run.writer.positions(board.name, "modelled", views, joined=joined)
        board.has_reported = True
