"""`logs`, `identify`, `factory-reset` and `status --port`: one board, through its cable."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from watchline.cli.flash import ProfileOption, YesOption
from watchline.cli.output import JsonOption, PortArgument, confirm, console, print_json


def logs(
    port: PortArgument,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Then show what it prints, until Ctrl-C.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a board's last crashes, and why it is in safe mode if it is."""
    from watchline.fleet.port import BoardPort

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
    from watchline.bench.jog import jogging
    from watchline.bench.profiles import profile_for, read_profile
    from watchline.fleet.port import BoardPort

    own = read_profile(profile) if profile else None
    with BoardPort(port) as board:
        stored = board.ask({"do": "settings"})
        servos = stored.get("servos") or profile_for(port, board.status()["machine"], own).servos()
        who = f"camera {stored['camera']!r}" if "camera" in stored else "a board with no camera yet"
        console().print(f"{port} is {who}. It is nodding.")
        with jogging(board, servos) as jog:
            jog.nod()


def factory_reset(port: PortArgument, yes: YesOption = False) -> None:
    """Remove a board's identity, keys, passwords and saved state. The firmware stays."""
    from watchline.errors import WatchlineError
    from watchline.fleet.port import BoardPort

    confirm(f"This erases the settings on {port}.", yes)
    with BoardPort(port) as board:
        board.ask({"do": "factory_reset"})
        if "camera" in board.ask({"do": "settings"}):
            raise WatchlineError(f"{port}: its settings are still there. Run this again.")
    console().print(f"{port}: reset. Before you part with it, erase the chip: see `flash --help`.")


def status_of_port(site_file: Path, port: str, as_json: bool) -> None:
    """Exits with 1 unless the board patrols this revision of the site."""
    from watchline.cli.status import camera_table
    from watchline.field.status import camera_facts
    from watchline.fleet.port import BoardPort
    from watchline.fleet.settings import site_id
    from watchline.site import load_site

    site = load_site(site_file)
    with BoardPort(port) as board:
        answer = board.status()
        for _ in range(30):  # it reports twice a second, once it has started
            if answer.get("report") != {}:
                break
            answer = board.status()
    cameras = {answer["camera"]: camera_facts(answer)} if "camera" in answer else {}
    problem = None
    if answer["fault"]:
        problem = f"it is in safe mode: {answer['fault']}. See `watchline logs`."
    elif not cameras:
        lent = "another command has borrowed it, and it restarts within 30 s."
        problem = lent if answer["lent"] else "it is no camera yet. Run `watchline provision`."
    elif answer["site"] != site_id(site):
        problem = f"it runs another site, or another revision of {site_file}. Provision it again."
    elif (mode := cameras[answer["camera"]]["mode"]) != "patrolling":
        problem = f"it is {mode}."
    if as_json:
        print_json({"cameras": cameras, "problem": problem, "safe_mode": answer["fault"] or None})
    elif cameras:
        out = console()
        out.width = max(out.width, 120)
        out.print(camera_table(cameras))
    if problem:
        console(stderr=True).print(f"{port}: {problem}", style="red")
        raise typer.Exit(1)
