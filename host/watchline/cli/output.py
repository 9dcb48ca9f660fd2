"""What every command prints with."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from watchline.io.errors import InputError, WatchlineError
from watchline.io.finite import plain

if TYPE_CHECKING:
    from rich.console import Console


def console(*, stderr: bool = False) -> "Console":
    """A console on which users' names stay plain text."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def warn(*warnings: str) -> None:
    for warning in warnings:
        console(stderr=True).print(f"warning: {warning}", style="yellow")


def confirm(loss: str, yes: bool) -> None:
    """Go on only if the user agrees to a loss."""
    if not yes and not sys.stdin.isatty():
        raise InputError(f"{loss} Add --yes to agree.")
    if not yes:
        typer.confirm(f"{loss} Go on?", abort=True, err=True)


@contextmanager
def bars() -> Iterator[Callable[[str, str, float], None]]:
    """A function that shows a board's name, stage and share done: bars, or else a line a stage."""
    from rich.markup import escape
    from rich.progress import Progress

    errors, tasks, stages = console(stderr=True), {}, dict[str, str]()
    hidden = not errors.is_terminal
    with Progress(console=errors, transient=True, disable=hidden, redirect_stdout=False) as bar:

        def show(name: str, stage: str, share: float) -> None:
            if name not in stages:
                tasks[name] = bar.add_task("", total=1.0)
            if hidden and stages.get(name) != stage:
                errors.print(f"{name}: {stage}")
            stages[name] = stage
            bar.update(tasks[name], description=escape(f"{name}: {stage}"), completed=share)

        yield show


def print_json(result: Mapping[str, object]) -> None:
    """Print a command's result, with infinite times as null."""
    print(json.dumps(plain(result), allow_nan=False))


def print_outcomes(
    outcomes: Mapping[str, str], as_json: bool, failures: tuple[str, ...], **more: object
) -> None:
    """Print what came of a command for each camera, and exit with 1 if any is a failure."""
    if as_json:
        print_json(more | {"cameras": outcomes})
    for name, outcome in [] if as_json else outcomes.items():
        console().print(f"{name}: {outcome}", style="red" if outcome.startswith(failures) else None)
    if any(outcome.startswith(failures) for outcome in outcomes.values()):
        raise typer.Exit(1)


def fail(error: WatchlineError, *, as_json: bool = False) -> int:
    """Print an error and give the exit status for it."""
    console(stderr=True).print(f"error: {error}", style="red")
    if as_json:
        print_json({"error": str(error)})
    return 2 if isinstance(error, InputError) else 1
