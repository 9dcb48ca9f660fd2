"""`watchline sim`."""

from contextlib import nullcontext
from typing import Annotated

import typer

from watchline.cli import trial
from watchline.cli.output import JsonOption, SiteArgument


def sim(
    site_file: SiteArgument,
    algorithm: trial.AlgorithmOption = trial.Algorithm.relaxed,
    trajectory: trial.TrajectoryOption = None,
    ideal: Annotated[
        bool, typer.Option("--ideal", help="Instant turns, a point view, no angular limits.")
    ] = False,
    duration: trial.DurationOption = None,
    seed: trial.SeedOption = 0,
    loss: trial.LossOption = 0.0,
    burst: trial.BurstOption = 1.0,
    delay: trial.DelayOption = 0.0,
    duplicate: trial.DuplicateOption = 0.0,
    drift: trial.DriftOption = 40.0,
    kill: trial.KillOption = None,
    revive: trial.ReviveOption = None,
    reboot: trial.RebootOption = None,
    cut: trial.CutOption = None,
    split: trial.SplitOption = None,
    board: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CAMERA=PORT", help="A real board plays this camera, in real time. Repeatable."
        ),
    ] = None,
    out: trial.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the fleet in seeded virtual time, and measure it against the plan."""
    given = dict(locals())
    from watchline.fleet.secrets import throwaway_key
    from watchline.planning import plan
    from watchline.sim.runner import simulate
    from watchline.site import load_site
    from watchline.trial.run import recorded_run
    from watchline.trial.scenario import parse_ports

    site = load_site(site_file)
    scenario = trial.scenario_from(given, site)
    ports = parse_ports(site.cameras, board or ())
    with trial.recording_path(out, site_file) if out else nullcontext() as path:
        planned = plan(site, trajectory, ideal=ideal)
        with (
            trial.progress_display() as progress,
            recorded_run("sim", site, planned, scenario, throwaway_key(), path) as run,
        ):
            converged = simulate(run, progress, ports)
        outcome = run.outcome()
    note = "" if ports else "The largest load did not come within 0.1% of its optimum."
    if converged["converged_s"] is not None:
        note = (
            "The largest load was within 0.1% of its optimum after {converged_s:.1f} s "
            "and {frames_to_converge} radio frames."
        ).format(**converged)
    trial.finish(outcome, as_json, converged, note)
