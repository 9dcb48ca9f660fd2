"""`watchline rig`, `watchline rig-power` and `watchline demo`."""

import os
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from watchline.cli import scenario
from watchline.cli.options import JsonOption, SiteArgument, number, option
from watchline.cli.output import console, print_json
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import check_output, file_errors

_DEMO_TIME_SCALE = 10.0

PowerState = StrEnum("PowerState", "off on")


@scenario.with_scenario
def rig(
    site_file: SiteArgument,
    trajectory: scenario.TrajectoryOption = None,
    *,
    scenario_of: scenario.ScenarioOf,
    time_scale: Annotated[
        float, number("K", 0.01, 100, "Board seconds to a real one, if the host keeps up.")
    ] = 1.0,
    broker: Annotated[str | None, option("URL", "Use this broker, and the site's own key.")] = None,
    blank: Annotated[
        bool, typer.Option("--blank", help="Start boards with MicroPython and no application.")
    ] = False,
    ports: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write each board's serial port here, as JSON, and with no --duration run "
            "until Ctrl-C. `rig-power` switches its boards.",
        ),
    ] = None,
    chip: Annotated[
        str | None,
        option("NAME", "Charge boards the time that an esp32, esp32s3 or esp32c3 would take."),
    ] = None,
    firmware: Annotated[Path | None, option("FOLDER", "Run this source.")] = None,
    out: scenario.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the firmware on MicroPython, one process a board, and measure it."""
    _require_posix()
    from watchline.config.broker import broker_at, remember_broker
    from watchline.config.revisions import remember
    from watchline.config.secrets import site_key, throwaway_key
    from watchline.planning import plan
    from watchline.rig.chips import chip_named
    from watchline.rig.runner import Options, run_on_rig
    from watchline.scenario.run import recorded_run
    from watchline.site import load_site

    if blank and firmware:
        raise InputError("give --blank or --firmware, not both.")
    site = load_site(site_file)
    conditions = scenario_of(site)
    own_broker = broker_at(broker, site_file) if broker else None
    options = Options(
        time_scale, own_broker, blank, ports, firmware, None if chip is None else chip_named(chip)
    )
    if own_broker:
        options = replace(options, on_connected=partial(remember_broker, site_file, own_broker))
    if ports:
        check_output(ports, site_file, *([out] if out else []))
    with scenario.recording_path(out, site_file) as path:
        planned = plan(site, trajectory)
        key = site_key(site_file) if broker else throwaway_key()
        if broker and not blank:
            remember(site_file, site, planned.trajectory, conditions.algorithm)
        with (
            scenario.progress_display() as progress,
            recorded_run("rig", site, planned, conditions, key, path, blank=blank) as run,
        ):
            running = run_on_rig(run, options, progress)
        outcome = run.outcome()
    steady_s = outcome.steady_from_s
    late_ms = running.lateness.worst_ms(steady_s) if chip and steady_s is not None else None
    if not chip:
        note = ""
    elif not all(module.is_metered for module in running.rig.modules.values()):
        late_ms, note = None, "No chip time was charged for firmware that came by cable or air."
    elif late_ms is None:
        note = "The boards were not steady for long enough to say how late their steps are."
    else:
        note = f"Once steady, no step was over {late_ms} ms late: an estimate for an {chip}."
    scenario.finish(outcome, as_json, {"late_ms": late_ms}, note)


def rig_power(
    ports: Annotated[
        Path, typer.Argument(metavar="FILE", help="The --ports file of a running rig.")
    ],
    state: Annotated[PowerState, typer.Argument(metavar="off|on")],
    cameras: Annotated[
        list[str] | None, typer.Argument(metavar="[CAMERA]...", help="Left out, all of them.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Switch boards of a running rig off or on."""
    _require_posix()
    from watchline.rig.power import switch_power

    names = switch_power(ports, state is PowerState.on, cameras or ())
    if as_json:
        print_json({"power": state.value, "cameras": names})
    else:
        console().print(f"Switched {state.value}: {', '.join(names)}.")


def demo(
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to put the site, recording and report.")
    ] = Path("watchline-demo"),
    as_json: JsonOption = False,
) -> None:
    """Plan a freight depot, patrol it with real firmware, and write a report."""
    _require_posix()
    from importlib.resources import as_file, files

    from watchline.config.secrets import throwaway_key
    from watchline.planning import plan
    from watchline.recording import read_recording
    from watchline.rig.runner import Options, run_on_rig
    from watchline.scenario.conditions import Scenario
    from watchline.scenario.run import recorded_run
    from watchline.site import load_site
    from watchline.web import write_report

    with as_file(files("watchline.examples") / "depot.toml") as bundled:
        site = load_site(bundled)
        with file_errors(out, "made", "Use --out."):
            out.mkdir(parents=True, exist_ok=True)
            if not (out / bundled.name).exists():  # the user may have edited an earlier copy
                (out / bundled.name).write_bytes(bundled.read_bytes())
    path, page = out / "run.mcap", out / "report.html"
    planned = plan(site)
    console(stderr=True).print(
        f"{site.name}: {len(site.cameras)} cameras share {site.length_m:.0f} m. Each runs the "
        "firmware on MicroPython, and one radio frame in ten is lost."
    )
    with (
        scenario.progress_display() as progress,
        recorded_run("rig", site, planned, Scenario(loss=0.1), throwaway_key(), path) as run,
    ):
        run_on_rig(run, Options(_DEMO_TIME_SCALE), progress)
    outcome = run.outcome()
    write_report(read_recording(path), outcome, page)
    note = f"Open {page} for the replay. {out / bundled.name} is a site file to start from."
    scenario.finish(outcome, as_json, {"report": str(page), "recording": str(path)}, note)


def _require_posix() -> None:
    if os.name != "posix":
        raise WatchlineError("the rig needs Linux or macOS. Use `watchline sim`, or WSL.")
