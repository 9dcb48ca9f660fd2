"""`watchline replay`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import JsonOption, number, option
from watchline.cli.output import console, print_json
from watchline.io.errors import InputError

if TYPE_CHECKING:
    from watchline.replay.finding import Finding


def replay(
    run_files: Annotated[
        list[Path], typer.Argument(metavar="RUN...", help="A recording, or several in a row.")
    ],
    camera: Annotated[str | None, option("NAME", "Left out, all.")] = None,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="Play into this board.")
    ] = None,
    firmware: Annotated[
        Path | None, option("FOLDER", "Play into a rig board with this source.")
    ] = None,
    real_time: Annotated[
        bool, typer.Option("--real-time", help="At the recorded pace, with the head moving.")
    ] = False,
    tolerance: Annotated[float, number("M", 0, None, "How far positions may differ.")] = 0.01,
    as_json: JsonOption = False,
) -> None:
    """Feed a recording to the agent again. Exits with 1 at the first difference."""
    from watchline.replay import runner, subjects

    if port and firmware:
        raise InputError("give --port or --firmware, not both.")
    if (port or firmware) and camera is None:
        raise InputError("a board replays one camera. Name it with --camera.")
    if real_time and not (port or firmware):
        raise InputError("--real-time is for a board. Add --port or --firmware.")
    with ExitStack() as stack:
        boards: list[subjects.Subject] = []

        def new_subject() -> subjects.Subject:
            if port and not boards:
                boards.append(stack.enter_context(subjects.on_port(port, real_time)))
            elif firmware and not boards:
                boards.append(stack.enter_context(subjects.on_rig(firmware, real_time)))
            return boards[0] if boards else subjects.InProcess()

        finding = runner.replay(run_files, camera, new_subject, tolerance)
    if as_json:
        print_json(finding.to_dict())
    else:
        _show(finding)
    if not finding.passed:
        raise typer.Exit(1)


def _show(finding: "Finding") -> None:
    out = console()
    for gap in finding.gaps:
        out.print(f"Gap: {gap}.", style="yellow")
    if difference := finding.difference:
        out.print(
            f"{difference.camera} differs at event {difference.event}, {difference.t_s:.2f} s: "
            f"{difference.text}.",
            style="red",
        )
        for event in difference.events:
            out.print(f"  {event}")
    elif not finding.passed:
        out.print("Nothing could be compared.", style="red")
    else:
        borders = (
            f"{finding.events} events gave the same {finding.borders} borders exactly, and"
            if finding.traced
            else "There is no trace, but the last recorded borders gave"
        )
        out.print(
            f"No difference in {len(finding.cameras)} camera(s). {borders} the same "
            f"{finding.positions} positions within {finding.tolerance_m:.3g} m.",
            style="green",
        )
