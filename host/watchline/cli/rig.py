"""`watchline rig` and `watchline demo`."""

from pathlib import Path
from typing import Annotated

import typer

from watchline.cli import trial
from watchline.cli.output import JsonOption, SiteArgument, console
from watchline.errors import InputError, WatchlineError
from watchline.files import check_output

_DEMO_TIME_SCALE = 10.0


def rig(
    site_file: SiteArgument,
    algorithm: trial.AlgorithmOption = trial.Algorithm.relaxed,
    trajectory: trial.TrajectoryOption = None,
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
    time_scale: Annotated[
        float, trial.number("K", 0.01, 100, "Board seconds to a real one, if the host keeps up.")
    ] = 1.0,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="Use this broker, and the site's own key.")
    ] = None,
    blank: Annotated[
        bool, typer.Option("--blank", help="Start boards with MicroPython and no application.")
    ] = False,
    ports: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write each board's serial port here, as JSON, and with no --duration run "
            "until Ctrl-C.",
        ),
    ] = None,
    out: trial.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the shipped firmware on MicroPython, one process a board, and measure it."""
    given = dict(locals())
    _require_posix()
    from watchline.fleet.broker import Broker
    from watchline.fleet.revisions import remember
    from watchline.fleet.secrets import site_key, throwaway_key
    from watchline.planning import plan
    from watchline.rig.runner import Options, run_on_rig
    from watchline.site import load_site
    from watchline.trial.run import recorded_run

    site = load_site(site_file)
    scenario = trial.scenario_from(given, site)
    options = Options(time_scale, Broker.of(broker, site_file) if broker else None, blank, ports)
    if ports:
        check_output(ports, site_file, *([out] if out else []))
    with trial.recording_path(out, site_file) as path:
        planned = plan(site, trajectory)
        key = site_key(site_file) if broker else throwaway_key()
        if broker and not blank:
            remember(site_file, site, planned.trajectory, scenario.algorithm)
        with (
            trial.progress_display() as progress,
            recorded_run("rig", site, planned, scenario, key, path, blank=blank) as run,
        ):
            run_on_rig(run, options, progress)
        outcome = run.outcome()
    trial.finish(outcome, as_json, {})


def demo(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to put the site, recording and report.")
    ] = Path("watchline-demo"),
    as_json: JsonOption = False,
) -> None:
    """Plan a freight depot, patrol it with real firmware, and write a report."""
    _require_posix()
    from importlib.resources import as_file, files

    from watchline.fleet.secrets import throwaway_key
    from watchline.planning import plan
    from watchline.recording import read_recording
    from watchline.rig.runner import Options, run_on_rig
    from watchline.site import load_site
    from watchline.trial.run import recorded_run
    from watchline.trial.scenario import Scenario
    from watchline.web import write_report

    with as_file(files("watchline.examples") / "depot.toml") as bundled:
        site = load_site(bundled)
        try:
            out.mkdir(parents=True, exist_ok=True)
            if not (out / bundled.name).exists():  # the user may have edited an earlier copy
                (out / bundled.name).write_bytes(bundled.read_bytes())
        except OSError as error:
            raise InputError(f"{out}: cannot be made: {error.strerror}. Use --out.") from None
    path, page = out / "run.mcap", out / "report.html"
    planned = plan(site)
    console(stderr=True).print(
        f"{site.name}: {len(site.cameras)} cameras share {site.length_m:.0f} m. Each runs the "
        "firmware on MicroPython, and one radio frame in ten is lost."
    )
    with (
        trial.progress_display() as progress,
        recorded_run("rig", site, planned, Scenario(loss=0.1), throwaway_key(), path) as run,
    ):
        run_on_rig(run, Options(_DEMO_TIME_SCALE), progress)
    outcome = run.outcome()
    write_report(read_recording(path), outcome, page)
    note = f"Open {page} for the replay. {out / bundled.name} is a site file to start from."
    trial.finish(outcome, as_json, {"report": str(page), "recording": str(path)}, note)


def _require_posix() -> None:
    import os

    if os.name != "posix":
        raise WatchlineError("the rig needs Linux or macOS. Use `watchline sim`, or WSL.")
