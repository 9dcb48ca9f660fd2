"""`watchline deploy`, `update` and `broker`: change what a fleet runs, and where it reports."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import (
    Algorithm,
    BrokerOption,
    FirmwareOption,
    JsonOption,
    SiteArgument,
    option,
)
from watchline.cli.output import bars, console, print_json, print_outcomes
from watchline.cli.status import seconds
from watchline.io.errors import InputError
from watchline.io.wording import named

if TYPE_CHECKING:
    from watchline.field.deploy import Proposal

_CHANGES_SHOWN = 40


def deploy(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    trajectory: Annotated[
        str | None, option("T", "Left out, the site's, or else the boards'.")
    ] = None,
    algorithm: Annotated[Algorithm | None, typer.Option(help="Left out, the boards'.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show the changes.")] = False,
    rollback: Annotated[
        bool, typer.Option("--rollback", help="Return to the revision before this one.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask on a terminal.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show what a changed site file changes, then switch the boards over together."""
    from watchline.field.deploy import carry_out, propose
    from watchline.field.fleet import FieldFleet, with_fleet

    if rollback and (trajectory or algorithm):
        raise InputError(
            "--rollback restores the trajectory and the algorithm too. Leave them out."
        )

    async def work(fleet: FieldFleet) -> tuple["Proposal", dict[str, str]]:
        chosen = algorithm.value if algorithm else None
        proposal = await propose(fleet, trajectory, chosen, rollback=rollback)
        _show_proposal(proposal, as_json)
        if dry_run:
            return proposal, {}
        if sys.stdin.isatty() and not yes and not as_json:
            typer.confirm("Deploy this?", abort=True)
        return proposal, await carry_out(fleet, proposal)

    proposal, outcomes = with_fleet(site_file, broker, work)
    offline = [name for name, outcome in outcomes.items() if outcome == "offline"]
    if offline:
        console(stderr=as_json).print("Boards that are offline catch up when they return.")
    if unchecked := list(filter(proposal.needs_tables, offline)):
        console(stderr=as_json).print(
            f"The firmware of {named('camera', unchecked)} could not be checked. If it is too old "
            "for this revision, the board keeps its present one until you run `watchline update`."
        )
    if rollback and not dry_run:
        console(stderr=as_json).print(
            f"{site_file} is unchanged: deploying it undoes the rollback."
        )
    print_outcomes(outcomes, as_json, ("failed",), **proposal.to_dict())


def update(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    camera: Annotated[
        list[str] | None, option("NAME", "Only these, in this order. Repeatable.")
    ] = None,
    firmware: FirmwareOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send firmware to the boards, one first. A board that fails its self-test goes back."""
    from watchline.config.firmware import BUILD, slot_files
    from watchline.field.fleet import with_fleet
    from watchline.field.update import Update

    files = slot_files(firmware)
    with bars() as show:
        outcomes = with_fleet(site_file, broker, lambda f: Update(f, files, show).run(camera or ()))
    build = files[BUILD].decode()
    print_outcomes(outcomes, as_json, ("failed", "offline", "not tried"), build=build)


def broker(
    site_file: SiteArgument,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FOLDER", help="Where to write it.")],
    listen: Annotated[str, option("ADDRESS", "The address that boards can reach.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Left out, 1883, or 8883 with TLS.")
    ] = None,
    tls: Annotated[
        str | None, option("HOST", "Make a certificate for this name or address.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a Mosquitto configuration, with a password and an access list for each board."""
    import shlex

    from watchline.field.mosquitto import write_configuration
    from watchline.site import load_site

    port = port or (8883 if tls else 1883)
    path = write_configuration(site_file, load_site(site_file), out, listen, port, tls)
    url = f"mqtts://{tls}:{port}" if tls else f"mqtt://{listen}:{port}"
    if as_json:
        print_json({"configuration": str(path), "url": url})
    else:
        console().print(f"Start it with: mosquitto -c {shlex.quote(str(path))}")
        console().print(f"Then use: --broker {url}")


def _show_proposal(proposal: "Proposal", as_json: bool) -> None:
    out, before, after = console(stderr=as_json), proposal.before, proposal.plan
    for change in proposal.changes[:_CHANGES_SHOWN]:
        out.print(f"  {change}")
    if len(proposal.changes) > _CHANGES_SHOWN:
        out.print(f"  and {len(proposal.changes) - _CHANGES_SHOWN} more; --json lists them all")
    if before is None:
        out.print("The boards' present revision is not kept beside the site file.")
    elif not proposal.changes:
        out.print("The boards' site does not change.")
    for kind in ("static", "dynamic"):
        was = f"{seconds(getattr(before, kind + '_s'))} → " if before else ""
        out.print(f"{kind.capitalize()} intruder: {was}{seconds(getattr(after, kind + '_s'))}")
