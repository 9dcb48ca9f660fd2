"""The command line. It parses and prints; heavy libraries are imported inside the commands."""

import sys

import typer

from watchline.cli import check
from watchline.cli.output import fail
from watchline.errors import WatchlineError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _watchline() -> None:
    """Plan, run and check a fleet of patrolling pan-tilt cameras."""


app.command()(check.check)


def main() -> None:
    try:
        app(prog_name="watchline")
    except WatchlineError as error:
        sys.exit(fail(error, as_json="--json" in sys.argv[1:]))
