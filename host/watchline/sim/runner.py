"""A recorded run in virtual time."""

from collections.abc import Mapping

from watchline.scenario.run import TAIL_S, Progress, Run
from watchline.sim.board import SimBoard
from watchline.sim.convergence import Convergence, least_load_m
from watchline.sim.real_boards import mixed_world
from watchline.sim.world import World
from watchline_core.trace import TracedAgent
from watchline_core.typedefs import Report

_STRIDE_S = 1.0


def simulate(
    run: Run, progress: Progress, ports: Mapping[str, str] | None = None
) -> dict[str, float | None]:
    """Run to the end, or until Ctrl-C, and close the recording. Returns how the loads converged.

    The cameras in `ports` are real boards, whose loads are not followed frame by frame.
    """
    traced = run.configs if run.writer.keeps_traces else ()
    mounts = {name: run.revision(name)["mount"] for name in traced}
    if ports:
        with mixed_world(run, mounts, ports) as world:
            _play(run, world, progress)
        return {"converged_s": None, "frames_to_converge": None}
    world = World(run.configs, run.scenario, mounts)
    convergence = Convergence(world, least_load_m(run.site, run.plan, run.scenario.left_dead()))
    world.on_event = convergence.look
    _play(run, world, progress)
    return {"converged_s": convergence.since_s, "frames_to_converge": convergence.frames}


def _play(run: Run, world: World, progress: Progress) -> None:
    def take(board: SimBoard, report: Report) -> None:
        report["fars"], t_s = board.fars, world.now_ms / 1000
        run.telemetry.take(board.name, report, t_s, joined=board.has_reported)
        if isinstance(board.agent, TracedAgent):
            run.telemetry.take_trace(board.name, bytes(board.agent.take_chunk()), t_s)
        board.has_reported = True

    world.on_report = take
    world.on_switch = lambda s: run.note(s.t_s, "boot" if s.on else "killed", s.camera)
    now_s = 0.0
    try:
        while now_s < (end_s := run.end_s(now_s)):
            progress(run.stage(now_s), now_s, end_s)
            world.run_until(min(now_s + _STRIDE_S, end_s))
            now_s = min(now_s + _STRIDE_S, end_s)
        world.on_event = None
        world.run_until(now_s + TAIL_S)
    except KeyboardInterrupt:
        now_s = max(0.0, now_s - TAIL_S)
    run.writer.close(now_s)
