"""`watchline deploy` and `revisions`: change what a fleet runs."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import Algorithm, BrokerOption, JsonOption, SiteArgument, option
from watchline.cli.output import console, print_json
from watchline.cli.status import seconds
from watchline.io.commands import command
from watchline.io.errors import InputError
from watchline.io.wording import listed, named

if TYPE_CHECKING:
    from watchline.field.deploy import Proposal
    from watchline.field.steps import Chore

_CHANGES_SHOWN = 40
_DONE = ("switched", "unchanged")


def deploy(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    trajectory: Annotated[
        str | None, option("T", "Left out, the site's, or else the boards'.")
    ] = None,
    algorithm: Annotated[Algorithm | None, typer.Option(help="Left out, the boards'.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show the changes.")] = False,
    rollback: Annotated[
        bool, typer.Option("--rollback", help="Go back one revision, and further each time.")
    ] = False,
    to: Annotated[
        str | None, option("REV", "Go back to this number or id from `watchline revisions`.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask on a terminal.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show what a changed site file changes, then switch the boards over together."""
    from watchline.field.deploy import OFFLINE, carry_out, propose
    from watchline.field.fleet import FieldFleet, with_fleet
    from watchline.field.membership import steps_left
    from watchline.site import load_site
    from watchline.site.heads import require_boards

    require_boards(load_site(site_file), site_file)
    if rollback and to is not None:
        raise InputError("give --rollback or --to, not both.")
    if (rollback or to is not None) and (trajectory or algorithm):
        raise InputError(
            f"{'--rollback' if rollback else '--to'} restores the trajectory and the algorithm "
            "too. Leave them out."
        )
    asks = sys.stdin.isatty() and not yes and not as_json

    async def work(fleet: FieldFleet) -> tuple[FieldFleet, "Proposal", dict[str, str] | None]:
        chosen = algorithm.value if algorithm else None
        proposal = await propose(fleet, trajectory, chosen, rollback=rollback, to=to)
        _show_proposal(proposal, as_json)
        if not dry_run and asks and proposal.can_be_sent:
            return fleet, proposal, None
        return fleet, proposal, {} if dry_run else await carry_out(fleet, proposal)

    fleet, proposal, outcomes = with_fleet(site_file, broker, work)
    if outcomes is None:  # with no connection open, the user can take any time to read
        typer.confirm("Deploy this?", abort=True)
        outcomes = with_fleet(site_file, broker, lambda fleet: carry_out(fleet, proposal))
    again = ("--to", str(proposal.restores.number)) if proposal.restores else ()
    as_planned = ["--trajectory", proposal.plan.trajectory, "--algorithm", proposal.algorithm]
    if proposal.can_be_sent:  # then it is on record, where `provision` finds it
        as_planned = []
    steps = list(steps_left(fleet, proposal.site, proposal.members, again, as_planned))
    notes = list(_notes(site_file, fleet.name, proposal, outcomes))
    if as_json:
        left = {"notes": notes, "steps": [asdict(step) for step in steps]}
        print_json(proposal.to_dict() | {"cameras": outcomes, **left})
    for name, outcome in [] if as_json else outcomes.items():
        console().print(f"{name}: {outcome}", style=None if outcome in _DONE else "red")
    for note in notes:
        console(stderr=as_json).print(note)
    show_steps(steps, as_json, "Steps that would be left:" if dry_run else "Steps left:")
    kinds = set(outcomes.values())
    if not dry_run and (kinds.isdisjoint(_DONE) or kinds - {*_DONE, OFFLINE}):
        raise typer.Exit(1)


def revisions(site_file: SiteArgument, as_json: JsonOption = False) -> None:
    """List the revisions that the boards were given, oldest first, for `deploy --to`."""
    from watchline.config.settings import site_id
    from watchline.field.changes import rollout_changes
    from watchline.site import load_site

    in_file, given = site_id(load_site(site_file)), list(rollout_changes(site_file))
    if as_json:
        rows = [
            {"number": each.number, "at": each.at, "revision": each.revision.site_id}
            | {"trajectory": each.revision.trajectory, "algorithm": each.revision.algorithm}
            | {"restores": each.restores, "changes": changes}
            for each, changes in given
        ]
        print_json({"revisions": rows, "file": in_file})
        return
    for each, changes in given:
        what = f"back to {each.restores}" if each.restores else listed(changes, 3)
        identity, trajectory, algorithm = vars(each.revision).values()
        line = f"{each.number:3}  {identity}  {each.at}  {trajectory}, {algorithm}  {what}"
        console().print(line.rstrip())
    if not given:
        console().print(f"No board has been given {site_file} from this folder.")
    else:
        last = given[-1][0]
        which = "that" if last.revision.site_id == in_file else f"another: {in_file}"
        console().print(f"The boards were last given {last.number}. The site file is {which}.")


def show_steps(steps: Sequence["Chore"], as_json: bool, heading: str = "Steps left:") -> None:
    out = console(stderr=as_json)
    if steps:
        out.print(heading, style="bold")
    for number, step in enumerate(steps, 1):
        out.print(f"{number:2}. {step.text}")
        if step.command:
            out.print(f"      {step.command}")


def _notes(
    site_file: Path, boards_name: str, proposal: "Proposal", outcomes: Mapping[str, str]
) -> Iterator[str]:
    from watchline.config.tables import has_tables
    from watchline.field.deploy import OFFLINE

    if proposal.renames_site:
        yield (
            "Nothing is sent, as boards learn the site's name only by cable. To spare that, keep "
            f"the `name` in {site_file} as {boards_name!r}."
        )
    elif not proposal.answers:
        yield (
            "No board answered, so nothing is sent. Check their power and Wi-Fi, and that they "
            "were provisioned with this broker and this secrets file."
        )
    if not proposal.can_be_sent or not outcomes:
        return
    if offline := [name for name, outcome in outcomes.items() if outcome == OFFLINE]:
        yield (
            f"The revision waits on the broker for {named('camera', offline)}. A board takes it "
            "when it is back there, unless it was provisioned before a `rekey`."
        )
    if unchecked := [name for name in offline if has_tables(proposal.revisions[name])]:
        yield (
            f"The firmware of {named('camera', unchecked)} could not be checked. If it is too old "
            "for this revision, the board keeps its present one until you run `watchline update`."
        )
    if offline and proposal.site.dead_after:
        yield (
            f"If the firmware of {named('camera', offline)} is old, it ignores `dead_after` until "
            "you run `watchline update`."
        )
    if proposal.restores:
        yield f"{site_file} is unchanged: deploying it undoes the rollback."
        if any(outcome.startswith("failed") for outcome in outcomes.values()):
            again = command("watchline deploy", [site_file], "--to", proposal.restores.number)
            yield f"Another --rollback would go further back. To try again, run `{again}`."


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
