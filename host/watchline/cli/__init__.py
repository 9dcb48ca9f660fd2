"""The command line. It parses and prints; heavy libraries are imported inside the commands."""

import io
import sys

import typer

from watchline.cli import (
    board,
    check,
    field,
    flash,
    maps,
    plan,
    provision,
    replay,
    report,
    rig,
    sim,
    status,
    steer,
    watch,
)
from watchline.cli.output import fail
from watchline.io.errors import WatchlineError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _watchline() -> None:
    """Plan, run and check a fleet of patrolling pan-tilt cameras."""


app.command()(rig.demo)
app.command("import")(maps.import_)
app.command()(check.check)
app.command()(plan.plan)
app.command()(sim.sim)
app.command()(rig.rig)
app.command()(flash.flash)
app.command()(provision.provision)
app.command()(provision.calibrate)
app.command()(board.identify)
app.command()(board.logs)
app.command()(board.factory_reset)
app.command()(field.broker)
app.command()(field.deploy)
app.command()(status.status)
app.command()(steer.pause)
app.command()(steer.park)
app.command()(steer.resume)
app.command()(steer.look)
app.command()(field.update)
app.command()(watch.record)
app.command()(watch.dashboard)
app.command()(watch.home_assistant)
app.command()(report.report)
app.command()(report.export)
app.command()(replay.replay)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be outside the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="watchline")
    except WatchlineError as error:
        sys.exit(fail(error, as_json="--json" in sys.argv[1:]))
