"""`watchline flash`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from watchline.cli.options import FirmwareOption, JsonOption, ProfileOption, YesOption, option
from watchline.cli.output import bars, confirm, console, fail, print_json
from watchline.io.errors import InputError, WatchlineError


def flash(
    ports: Annotated[
        list[str] | None, typer.Argument(metavar="[PORT]...", help="Left out, they are listed.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Flash every board that is found.")] = False,
    micropython: Annotated[
        Path | None, option("IMAGE", "First write this MicroPython .bin.")
    ] = None,
    erase: Annotated[
        bool, typer.Option("--erase", help="Before that, erase the whole chip, settings too.")
    ] = False,
    firmware: FirmwareOption = None,
    profile: ProfileOption = None,
    yes: YesOption = False,
    as_json: JsonOption = False,
) -> None:
    """Install the firmware on boards, and keep their settings. Safe to run again at any point."""
    from watchline.config.firmware import slot_files
    from watchline.provisioning.flash import Job, flash_all, likely_ports
    from watchline.provisioning.image import profile_of_image
    from watchline.provisioning.profiles import read_profile

    if erase and not micropython:
        raise InputError("--erase removes MicroPython too, so it needs --micropython IMAGE.")
    found = likely_ports() if every or not ports else {}
    if not ports and not found:
        raise WatchlineError("no board was found. Plug one in with a cable that carries data.")
    if not ports and not every:
        _list(found, as_json)
        return
    chosen = list(dict.fromkeys([*(ports or ()), *found]))
    job = Job(slot_files(firmware), micropython, erase, read_profile(profile) if profile else None)
    if micropython:
        profile_of_image(micropython, job.profiles())
        lost = "everything" if erase else "the program (but not MicroPython's files)"
        confirm(f"This erases {lost} on {', '.join(chosen)}.", yes)
    with bars() as show:
        results = flash_all(chosen, job, show)
    if as_json:
        print_json(
            {
                "ports": {
                    port: {"error": str(each)} if isinstance(each, WatchlineError) else asdict(each)
                    for port, each in results.items()
                }
            }
        )
    for port, each in results.items():
        if isinstance(each, WatchlineError):
            fail(each)
            continue
        kept = (
            f" Its earlier scripts are now {', '.join(each.set_aside)}." if each.set_aside else ""
        )
        console(stderr=as_json).print(
            f"{port}: {each.chip} with MicroPython {each.micropython} runs build {each.build}; "
            f"{each.files_sent} files sent.{kept}"
        )
    if any(isinstance(each, WatchlineError) for each in results.values()):
        raise typer.Exit(1)


def _list(found: dict[str, str], as_json: bool) -> None:
    if as_json:
        print_json({"found": found})
    for port, description in found.items():
        console(stderr=as_json).print(f"{port}  {description}")
    console(stderr=as_json).print("Nothing was flashed. Name the ports, or use --all.")
