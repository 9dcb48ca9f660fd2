"""`watchline sim`."""

from contextlib import nullcontext
from typing import Annotated

import typer

from watchline.cli import scenario
from watchline.cli.options import JsonOption, SiteArgument, option


@scenario.with_scenario
def sim(
    site_file: SiteArgument,
    trajectory: scenario.TrajectoryOption = None,
    ideal: Annotated[
        bool, typer.Option("--ideal", help="Instant turns, a point view, no angular limits.")
    ] = False,
    *,
    scenario_of: scenario.ScenarioOf,
    board: Annotated[
        list[str] | None,
        option("CAMERA=PORT", "A real board plays this camera, in real time. Repeatable."),
    ] = None,
    out: scenario.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the fleet in seeded virtual time, and measure it against the plan."""
    from watchline.config.secrets import throwaway_key
    from watchline.planning import plan
    from watchline.scenario.conditions import parse_ports
    from watchline.scenario.run import recorded_run
    from watchline.sim.runner import simulate
    from watchline.site import load_site

    site = load_site(site_file)
    conditions = scenario_of(site)
    ports = parse_ports(site.cameras, board or ())
    with scenario.recording_path(out, site_file) if out else nullcontext() as path:
        planned = plan(site, trajectory, ideal=ideal)
        with (
            scenario.progress_display() as progress,
            recorded_run("sim", site, planned, conditions, throwaway_key(), path) as run,
        ):
            converged = simulate(run, progress, ports)
        outcome = run.outcome()
    note = "" if ports else "The largest load did not come within 0.1% of its optimum."
    if (after_s := converged["converged_s"]) is not None:
        note = (
            f"The largest load was within 0.1% of its optimum after {after_s:.1f} s "
            f"and {converged['frames_to_converge']} radio frames."
        )
    scenario.finish(outcome, as_json, converged, note)
