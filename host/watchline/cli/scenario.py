"""What `sim`, `rig` and `demo` share: their options, the progress display and the result."""

import math
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from watchline.cli.outcome import show_outcome
from watchline.cli.output import console, print_json
from watchline.io.files import check_output
from watchline_core.balance import ALGORITHMS, DEFAULT_ALGORITHM

if TYPE_CHECKING:
    from watchline.evaluation import Outcome
    from watchline.scenario.faults import Scenario
    from watchline.scenario.run import Progress
    from watchline.site import Site


Algorithm = StrEnum("Algorithm", list(ALGORITHMS))  # type: ignore[misc]
USUAL_ALGORITHM = Algorithm(DEFAULT_ALGORITHM)


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number.")
    return value


def number(metavar: str, least: float, most: float | None, text: str) -> Any:
    return typer.Option(metavar=metavar, min=least, max=most, callback=finite, help=text)


AlgorithmOption = Annotated[Algorithm, typer.Option(help="How the boards settle their borders.")]
TrajectoryOption = Annotated[
    str | None,
    typer.Option(
        metavar="T",
        help="df, sync, sweep, ring-sync, tree-sync or equal-waiting. Left out, as `plan` chooses.",
    ),
]
DurationOption = Annotated[
    float | None, number("S", 1, None, "Board seconds. Left out, until there is enough to measure.")
]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Seeds the faults and the boards.")]
LossOption = Annotated[float, number("P", 0, 1, "The share of radio frames that is lost.")]
BurstOption = Annotated[float, number("N", 1, None, "The mean number of frames lost in a row.")]
DelayOption = Annotated[float, number("MS", 0, 60_000, "Hold frames up at random, by up to this.")]
DuplicateOption = Annotated[float, number("P", 0, 1, "The share of frames that arrives twice.")]
DriftOption = Annotated[float, number("PPM", 0, 10_000, "The most that a board's crystal is off.")]
KillOption = Annotated[
    list[str] | None, typer.Option(metavar="CAMERA@S", help="Cut a board's power. Repeatable.")
]
ReviveOption = Annotated[
    list[str] | None, typer.Option(metavar="CAMERA@S", help="Give it back. Repeatable.")
]
RebootOption = Annotated[
    list[str] | None, typer.Option(metavar="CAMERA@S", help="Cut it for a second. Repeatable.")
]
CutOption = Annotated[
    list[str] | None,
    typer.Option(metavar="FROM:TO@S[-S]", help="Lose every frame in one direction. Repeatable."),
]
SplitOption = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B@S[-S]", help="Cut these cameras off from the rest. Repeatable."),
]
OutOption = Annotated[
    Path | None, typer.Option(metavar="RUN", help="Keep the MCAP recording here.")
]


def scenario_from(given: Mapping[str, Any], site: "Site") -> "Scenario":
    """The scenario in a command's arguments, which are by name."""
    from watchline.scenario.faults import Scenario, parse_cuts, parse_switches

    switches = (given[name] or () for name in ("kill", "revive", "reboot"))
    return Scenario(
        algorithm=given["algorithm"].value,
        duration_s=given["duration"],
        seed=given["seed"],
        loss=given["loss"],
        burst=given["burst"],
        delay_ms=given["delay"],
        duplicates=given["duplicate"],
        drift_ppm=given["drift"],
        switches=parse_switches(site.cameras, *switches),
        cuts=parse_cuts(site.cameras, given["cut"] or (), given["split"] or ()),
    )


@contextmanager
def recording_path(out: Path | None, site_file: Path) -> Iterator[Path]:
    """Where to record: the user's file, or one that lasts until it has been measured."""
    if out:
        check_output(out, site_file)
    if out and (out.is_file() or not out.exists()):
        yield out
        return
    with tempfile.TemporaryDirectory(prefix="watchline-") as folder:
        yield (path := Path(folder) / "run.mcap")
        if out:  # a device or a pipe, which could not be read back
            out.write_bytes(path.read_bytes())


@contextmanager
def progress_display() -> Iterator["Progress"]:
    """A bar on a terminal; elsewhere a line for each new stage."""
    from rich.progress import BarColumn, Progress, TextColumn

    errors = console(stderr=True)
    columns = (TextColumn("{task.description:<17}"), BarColumn(), TextColumn("{task.fields[at]}"))
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("", total=None, at="")

        def show(stage: str, now_s: float, end_s: float) -> None:
            if not errors.is_terminal and stage != bar.tasks[0].description:
                errors.print(f"{now_s:6.1f} s  {stage}")
            total_s = end_s if end_s < math.inf else None
            at = f"{now_s:.0f} of {end_s:.0f} board seconds" if total_s else "Ctrl-C ends the run"
            bar.update(task, description=stage, completed=now_s, total=total_s, at=at)

        yield show


def finish(outcome: "Outcome", as_json: bool, more: Mapping[str, object], note: str = "") -> None:
    """Print a run's outcome, and exit with 1 if it broke the plan's promise."""
    if as_json:
        print_json({**outcome.to_dict(), **more})
    else:
        show_outcome(outcome)
        if note:
            console().print(note)
    if outcome.failed:
        raise typer.Exit(1)
