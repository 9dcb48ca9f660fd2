"""`logs`, `identify` and `factory-reset`: one board."""

import os
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import BrokerOption, JsonOption, PortArgument, ProfileOption, YesOption
from watchline.cli.output import confirm, console, print_json
from watchline.io.errors import InputError, WatchlineError

if TYPE_CHECKING:
    from watchline.field.board_logs import BoardLogs


def logs(
    source: Annotated[
        str, typer.Argument(metavar="PORT|SITE", help="A board's serial port, or a site file.")
    ],
    camera: Annotated[
        str | None, typer.Argument(metavar="[CAMERA]", help="With a site: ask through the broker.")
    ] = None,
    broker: BrokerOption = None,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Then show what it prints, until Ctrl-C.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a board's last crashes and reset, and how it fares on Wi-Fi and the broker."""
    if camera is not None:
        _logs_by_broker(Path(source), camera, broker, follow, as_json)
        return
    if broker is not None or os.path.isfile(source):
        raise InputError("write `watchline logs SITE CAMERA`, or by cable `watchline logs PORT`.")
    from watchline.field.board_logs import logs_by_cable
    from watchline.protocol.serial_port import BoardPort

    with BoardPort(source) as board:
        _show_logs(logs_by_cable(board), as_json)
        with suppress(KeyboardInterrupt):
            meanwhile = board.take_printed().splitlines()
            for line in chain(meanwhile, board.printed()) if follow else ():
                console(stderr=as_json).print(line)


def _logs_by_broker(
    site_file: Path, camera: str, broker: str | None, follow: bool, as_json: bool
) -> None:
    if follow:
        raise InputError(
            "--follow needs the cable, as a board prints only there: `watchline logs PORT "
            "--follow`. To follow a fleet, use `watchline dashboard`."
        )
    from watchline.field.fleet import with_fleet
    from watchline.field.remote_logs import logs_by_broker

    _show_logs(with_fleet(site_file, broker, lambda fleet: logs_by_broker(fleet, camera)), as_json)


def _show_logs(found: "BoardLogs", as_json: bool) -> None:
    out = console(stderr=as_json)
    if as_json:
        print_json(found.to_dict())
    else:
        out.print("\n\n".join(found.crashes) or "No crash is on record.")
        out.print(f"Last reset: {found.last_reset}.")
        for line in found.network.lines() if found.network else ():
            out.print(line)
    if found.safe_mode:
        out.print(f"It is in safe mode: {found.safe_mode}", style="red")


def identify(port: PortArgument, profile: ProfileOption = None) -> None:
    """Nod the camera on a port. Its patrol stops for a few seconds."""
    from watchline.protocol.serial_port import BoardPort
    from watchline.provisioning.jog import jogging
    from watchline.provisioning.pelco import own_head_jogging
    from watchline.provisioning.profiles import read_profile, usual_servos

    own = read_profile(profile) if profile else None
    with BoardPort(port) as board:
        stored = board.ask({"do": "settings"})
        head = (
            own_head_jogging(board, stored)
            if "pelco" in stored
            else jogging(board, stored.get("servos") or usual_servos(board, own))
        )
        who = f"camera {stored['camera']!r}" if "camera" in stored else "a board with no camera yet"
        console().print(f"{port} is {who}. It is nodding.")
        with head as jog:
            jog.nod()


def factory_reset(port: PortArgument, yes: YesOption = False) -> None:
    """Remove a board's identity, keys, passwords and saved state. The firmware stays."""
    from watchline.protocol.serial_port import BoardPort

    confirm(f"This erases the settings on {port}.", yes)
    with BoardPort(port) as board:
        board.ask({"do": "factory_reset"})
        if "camera" in board.ask({"do": "settings"}):
            raise WatchlineError(f"{port}: its settings are still there. Run this again.")
    console().print(f"{port}: reset. Before you part with it, erase the chip: see `flash --help`.")
