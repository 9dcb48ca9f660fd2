"""`logs`, `identify` and `factory-reset`: one board, through its cable."""

from contextlib import suppress
from typing import Annotated

import typer

from watchline.cli.options import JsonOption, PortArgument, ProfileOption, YesOption
from watchline.cli.output import confirm, console, print_json


def logs(
    port: PortArgument,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Then show what it prints, until Ctrl-C.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a board's last crashes, and why it is in safe mode if it is."""
    from watchline.protocol.serial_port import BoardPort

    out = console(stderr=as_json)
    with BoardPort(port) as board:
        fault, crashes = board.status()["fault"], board.ask({"do": "crashes"})["crashes"]
        if as_json:
            print_json({"safe_mode": fault or None, "crashes": crashes})
        else:
            out.print("\n\n".join(crashes) or "No crash is on record.")
        if fault:
            out.print(f"It is in safe mode: {fault}", style="red")
        with suppress(KeyboardInterrupt):
            for line in board.printed() if follow else ():
                out.print(line)


def identify(port: PortArgument, profile: ProfileOption = None) -> None:
    """Nod the camera on a port. Its patrol stops for a few seconds."""
    from watchline.protocol.serial_port import BoardPort
    from watchline.provisioning.jog import jogging
    from watchline.provisioning.profiles import read_profile, usual_servos

    own = read_profile(profile) if profile else None
    with BoardPort(port) as board:
        stored = board.ask({"do": "settings"})
        servos = stored.get("servos") or usual_servos(board, own)
        who = f"camera {stored['camera']!r}" if "camera" in stored else "a board with no camera yet"
        console().print(f"{port} is {who}. It is nodding.")
        with jogging(board, servos) as jog:
            jog.nod()


def factory_reset(port: PortArgument, yes: YesOption = False) -> None:
    """Remove a board's identity, keys, passwords and saved state. The firmware stays."""
    from watchline.io.errors import WatchlineError
    from watchline.protocol.serial_port import BoardPort

    confirm(f"This erases the settings on {port}.", yes)
    with BoardPort(port) as board:
        board.ask({"do": "factory_reset"})
        if "camera" in board.ask({"do": "settings"}):
            raise WatchlineError(f"{port}: its settings are still there. Run this again.")
    console().print(f"{port}: reset. Before you part with it, erase the chip: see `flash --help`.")
