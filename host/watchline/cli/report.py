"""`watchline report` and `watchline export`."""

from pathlib import Path
from typing import Annotated

import typer

from watchline.cli.options import JsonOption, option
from watchline.cli.outcome import show_outcome
from watchline.cli.output import console, print_json, warn
from watchline.io.files import check_output

RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="An MCAP recording.")]


def report(
    run_files: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="An MCAP recording, or a recorder's files."),
    ],
    html: Annotated[
        Path | None, option("FILE", "Also write one self-contained page, with a replay.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Judge a whole run against its plan. Exits with 1 if the promise was broken."""
    from watchline.evaluation import judge_files
    from watchline.recording.series import Series
    from watchline.web import write_report

    if html:
        check_output(html, *run_files)
    outcome = judge_files(series := Series(run_files))
    if html:
        write_report(series.recording(), outcome, html)
    if as_json:
        print_json(outcome.to_dict())
    else:
        show_outcome(outcome)
    if html:
        console(stderr=as_json).print(f"Wrote {html}")
    if outcome.failed:
        raise typer.Exit(1)


def export(
    run_file: RunArgument,
    positions: Annotated[Path, option("FILE.csv", "Where to write them.")],
    source: Annotated[
        str | None,
        typer.Option(
            "--source",
            metavar="SOURCE",
            help="measured, modelled or commanded. Left out, the one that `report` uses.",
        ),
    ] = None,
) -> None:
    """Write where each camera looked as CSV."""
    from watchline.recording import read_recording
    from watchline.recording.export import choose_source, export_positions

    check_output(positions, run_file)
    recording = read_recording(run_file)
    source = choose_source(recording, source, str(run_file))
    rows = export_positions(recording, source, positions)
    if recording.cut_off:
        warn(f"{run_file}: the recording is cut off at {recording.end_s:.1f} s.")
    console(stderr=True).print(f"Wrote {rows} {source} positions to {positions}")
