"""What `sim`, `rig` and `demo` share: their options, the progress display and the result."""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial, wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from watchline.cli.options import Algorithm, RangeOption, number, option
from watchline.cli.outcome import show_outcome
from watchline.cli.output import console, print_json
from watchline.io.files import check_output
from watchline_core.balance import DEFAULT_ALGORITHM

if TYPE_CHECKING:
    from watchline.evaluation import Outcome
    from watchline.scenario.conditions import Scenario
    from watchline.scenario.run import Progress
    from watchline.site import Site


TrajectoryOption = Annotated[
    str | None,
    typer.Option(
        metavar="T",
        help="df, sync, sweep, ring-sync, tree-sync or equal-waiting. Left out, as `plan` chooses.",
    ),
]
Texts = list[str] | None
ScenarioOf = Callable[["Site"], "Scenario"]
OutOption = Annotated[Path | None, option("RUN", "Keep the MCAP recording here.")]


def _scenario(
    site: "Site",
    algorithm: Annotated[
        Algorithm, typer.Option(help="How the boards settle their borders.")
    ] = Algorithm[DEFAULT_ALGORITHM],
    duration: Annotated[
        float | None,
        number("S", 1, None, "Board seconds. Left out, until there is enough to measure."),
    ] = None,
    seed: Annotated[int, option("N", "Seeds the faults and the boards.")] = 0,
    loss: Annotated[float, number("P", 0, 1, "The share of radio frames that is lost.")] = 0.0,
    burst: Annotated[float, number("N", 1, None, "The mean number of frames lost in a row.")] = 1.0,
    fade: Annotated[
        float | None, number("S", 0, None, "Take one link after another down for so long.")
    ] = None,
    fade_every: Annotated[float, number("S", 1, None, "The time from fade to fade.")] = 60.0,
    range_m: RangeOption = None,
    delay: Annotated[
        float, number("MS", 0, 60_000, "Hold frames up at random, by up to this.")
    ] = 0.0,
    duplicate: Annotated[float, number("P", 0, 1, "The share of frames that arrives twice.")] = 0.0,
    drift: Annotated[
        float, number("PPM", 0, 10_000, "The most that a board's crystal is off.")
    ] = 40.0,
    kill: Annotated[Texts, option("CAMERA@S", "Cut a board's power. Repeatable.")] = None,
    revive: Annotated[Texts, option("CAMERA@S", "Give it back. Repeatable.")] = None,
    reboot: Annotated[Texts, option("CAMERA@S", "Cut it for a second. Repeatable.")] = None,
    cut: Annotated[
        Texts, option("FROM:TO@S[-S]", "Lose every frame in one direction. Repeatable.")
    ] = None,
    split: Annotated[
        Texts, option("A,B@S[-S]", "Cut these cameras off from the rest. Repeatable.")
    ] = None,
) -> "Scenario":
    from watchline.scenario.conditions import (
        Scenario,
        fades_on,
        parse_cuts,
        parse_switches,
        range_on,
    )

    return Scenario(
        algorithm=algorithm.value,
        duration_s=duration,
        seed=seed,
        loss=loss,
        burst=burst,
        delay_ms=delay,
        duplicates=duplicate,
        drift_ppm=drift,
        switches=parse_switches(site.cameras, kill or (), revive or (), reboot or ()),
        cuts=parse_cuts(site.cameras, cut or (), split or ()),
        fades=fades_on(site, fade, fade_every) if fade else None,
        range=None if range_m is None else range_on(site, range_m),
    )


def with_scenario(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `_scenario`, in place of its parameter `scenario_of`."""
    _, *shared = signature(_scenario).parameters.values()
    options = [
        each.replace(kind=each.KEYWORD_ONLY)
        for own in signature(command).parameters.values()
        for each in (shared if own.name == "scenario_of" else [own])
    ]

    @wraps(command, assigned=("__name__", "__doc__"))
    def with_options(**given: Any) -> None:
        chosen = {each.name: given.pop(each.name) for each in shared}
        command(scenario_of=partial(_scenario, **chosen), **given)

    vars(with_options)["__signature__"] = Signature(options)
    with_options.__annotations__ = {}
    return with_options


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
