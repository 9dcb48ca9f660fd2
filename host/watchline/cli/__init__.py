"""The command line. It parses and prints; heavy libraries are imported inside the commands."""

import atexit
import gc
import io
import sys

import typer

from watchline.cli import (
    board,
    calibrate,
    check,
    deploy,
    field,
    flash,
    history,
    maps,
    patrol,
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
from watchline.cli.minus import MinusCommand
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


for _command in (  # in the order of --help
    *(rig.demo, maps.import_, check.check, plan.plan, sim.sim, rig.rig, rig.rig_power),
    *(flash.flash, provision.provision, calibrate.calibrate),
    *(board.identify, board.logs, board.factory_reset),
    patrol.patrol,
    *(field.broker, field.rekey, deploy.deploy, deploy.revisions, status.status),
    *(steer.pause, steer.park, steer.resume, steer.look, field.update),
    *(watch.serve, history.history, watch.record, watch.dashboard, watch.home_assistant),
    *(report.report, report.export, replay.replay),
):
    app.command(_command.__name__.strip("_").replace("_", "-"), cls=MinusCommand)(_command)


def main() -> None:
    # Or collections, while the libraries load and at exit, take a fifth of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be outside the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="watchline")
    except WatchlineError as error:
        sys.exit(fail(error, as_json="--json" in sys.argv[1:]))
