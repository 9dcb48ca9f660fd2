"""`watchline rig`, `watchline rig-power` and `watchline demo`."""

import os
from dataclasses import replace
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from watchline.cli import patrol, scenario
from watchline.cli.options import JsonOption, SiteArgument, number, option
from watchline.cli.output import console, print_json
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import check_output, file_errors

_DEMO_TIME_SCALE = 10.0

PowerState = StrEnum("PowerState", "off on")
HeadKind = StrEnum("HeadKind", ["onvif", "pelco-d"])
HeadOption = Annotated[
    HeadKind | None,
    typer.Option(help="Give every camera a stand-in of this kind, which steps and stares."),
]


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
        bool,
        typer.Option(
            "--blank", help="Start boards with no application, or ONVIF cameras with no patrol."
        ),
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
    head: HeadOption = None,
    head_delay: Annotated[
        float, number("S", 0, 60, "The time before such a head acts on a command.")
    ] = 0.05,
    head_slew: Annotated[float, number("DEG", 1, 900, "What it turns in a second.")] = 300.0,
    head_fault: Annotated[
        list[str] | None,
        option("[CAMERA:]FAULT[@S[-S]]", "Such as c1:jam@60-90. Repeatable."),
    ] = None,
    out: scenario.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the firmware on MicroPython, or patrol stand-in ONVIF cameras, and measure it."""
    _require_posix()
    from watchline.config.broker import broker_at, remember_broker
    from watchline.config.revisions import remember
    from watchline.config.secrets import site_key, throwaway_key
    from watchline.planning import plan
    from watchline.rig.chips import chip_named
    from watchline.rig.runner import Options, run_on_rig
    from watchline.scenario.conditions import Heads, parse_head_faults
    from watchline.scenario.run import recorded_run
    from watchline.site import load_site
    from watchline.site.heads import is_hosted, with_heads

    if blank and firmware:
        raise InputError("give --blank or --firmware, not both.")
    site = load_site(site_file)
    if head and not (blank and is_hosted(site)):
        site = with_heads(site, head.value, str(site_file))
    heads = Heads(head_delay, head_slew, parse_head_faults(site, head_fault or ()))
    conditions = replace(scenario_of(site), heads=heads)
    if is_hosted(site):
        if chip or firmware or ports:
            raise InputError(
                "ONVIF cameras have no board. Leave out --chip, --firmware and --ports."
            )
        if blank:
            patrol.serve_stand_ins(site_file, site, conditions)
        else:
            patrol.on_stand_ins(
                site_file, site, trajectory, conditions, time_scale, broker, out, as_json
            )
        return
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
    head: HeadOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan a freight depot, patrol it with real firmware, and write a report."""
    _require_posix()
    from importlib.resources import as_file, files

    from watchline.config.secrets import throwaway_key
    from watchline.onvif.stand_ins import run_on_stand_ins
    from watchline.planning import plan
    from watchline.recording import read_recording
    from watchline.rig.runner import Options, run_on_rig
    from watchline.scenario.conditions import Scenario
    from watchline.scenario.run import recorded_run
    from watchline.site import load_site
    from watchline.site.heads import is_hosted, with_heads
    from watchline.web import write_report

    with as_file(files("watchline.examples") / "depot.toml") as bundled:
        site = load_site(bundled)
        with file_errors(out, "made", "Use --out."):
            out.mkdir(parents=True, exist_ok=True)
            if not (out / bundled.name).exists():  # the user may have edited an earlier copy
                (out / bundled.name).write_bytes(bundled.read_bytes())
    path, page = out / "run.mcap", out / "report.html"
    site = with_heads(site, head.value, bundled.name) if head else site
    planned, say = plan(site), console(stderr=True).print
    how = "Each runs the firmware on MicroPython, and one radio frame in ten is lost."
    conditions = Scenario(loss=0.1)
    if is_hosted(site):
        how, conditions = "Each is a stand-in ONVIF camera on a port of 127.0.0.1.", Scenario()
    say(f"{site.name}: {len(site.cameras)} cameras share {site.length_m:.0f} m. {how}")
    with (
        scenario.progress_display() as progress,
        recorded_run("rig", site, planned, conditions, throwaway_key(), path) as run,
    ):
        if is_hosted(site):
            run_on_stand_ins(run, _DEMO_TIME_SCALE, None, say, progress)
        else:
            run_on_rig(run, Options(_DEMO_TIME_SCALE), progress)
    outcome = run.outcome()
    write_report(read_recording(path), outcome, page)
    note = f"Open {page} for the replay. {out / bundled.name} is a site file to start from."
    scenario.finish(outcome, as_json, {"report": str(page), "recording": str(path)}, note)


def _require_posix() -> None:
    if os.name != "posix":
        raise WatchlineError("the rig needs Linux or macOS. Use `watchline sim`, or WSL.")
