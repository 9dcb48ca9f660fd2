"""What every command prints with, and the arguments they share."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from watchline.errors import InputError, WatchlineError

if TYPE_CHECKING:
    from rich.console import Console

SiteArgument = Annotated[Path, typer.Argument(metavar="SITE", help="A TOML or JSON site file.")]
BrokerOption = Annotated[str, typer.Option(metavar="URL", help="mqtt[s]://HOST:PORT")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def console(*, stderr: bool = False) -> "Console":
    """A console on which users' names stay plain text."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def print_json(result: dict[str, Any]) -> None:
    """Print a command's result, with infinite times as null."""
    print(json.dumps(_finite(result), allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value


def fail(error: WatchlineError, *, as_json: bool = False) -> int:
    """Print an error and give the exit status for it."""
    console(stderr=True).print(f"error: {error}", style="red")
    if as_json:
        print_json({"error": str(error)})
    return 2 if isinstance(error, InputError) else 1
