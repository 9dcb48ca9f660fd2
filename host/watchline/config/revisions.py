"""Every revision of a site that boards were given, kept in `NAME.revisions/` beside the site file.

Each is a site file named after its id. `history.jsonl` lists them in the order they went out. A
line that went back to an earlier one has that one's number in `restores`.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from watchline.config.settings import site_id
from watchline.io.commands import command
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import file_errors, read_text, write_text
from watchline.site import Site, read_site

FORMAT = 1
_SHORTEST_ID = 4


@dataclass(frozen=True)
class Revision:
    site_id: str
    trajectory: str
    algorithm: str


@dataclass(frozen=True)
class Rollout:
    """One time that boards were given a revision. They are numbered from 1."""

    number: int
    at: str
    revision: Revision
    restores: int | None


def remember(
    site_file: Path, site: Site, trajectory: str, algorithm: str, restores: int | None = None
) -> None:
    revision, folder = Revision(site_id(site), trajectory, algorithm), _folder(site_file)
    if [(last.revision, last.restores) for last in rollouts(site_file)[-1:]] == [
        (revision, restores)
    ]:
        return
    at = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
    entry = {"format": FORMAT, "at": at, **vars(revision), "restores": restores}
    with file_errors(folder, "written"):
        folder.mkdir(exist_ok=True)
        write_text(folder / f"{revision.site_id}.json", json.dumps(site.to_dict(), indent=1))
        with (folder / "history.jsonl").open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps(entry)}")


def history(site_file: Path) -> list[Revision]:
    """Oldest first. The last is what the fleet was last given."""
    return [rollout.revision for rollout in rollouts(site_file)]


def rollouts(site_file: Path) -> list[Rollout]:
    path = _folder(site_file) / "history.jsonl"
    found: list[Rollout] = []
    for line in read_text(path).splitlines() if path.exists() else ():
        with suppress(ValueError, KeyError, TypeError):  # a line that a crash cut short
            entry = json.loads(line)
            if entry["format"] > FORMAT:
                raise InputError(f"{path}: written by a later Watchline. Upgrade Watchline.")
            revision = Revision(*(str(entry[k]) for k in ("site_id", "trajectory", "algorithm")))
            restores = entry.get("restores", _unmarked_rollback(found, revision))
            restores = int(restores) if restores in range(1, len(found) + 1) else None
            found.append(Rollout(len(found) + 1, str(entry.get("at", "")), revision, restores))
    return found


def rollback_target(site_file: Path, running: Revision | None) -> Rollout:
    """The one before the last. Before one that went back comes the one before that it restored."""
    given = rollouts(site_file)
    if given and running and running not in history(site_file):  # given from another computer
        return given[-1]
    number = len(given)
    while number and given[number - 1].revision == given[-1].revision:
        number = given[number - 1].restores or number - 1
    if not number:
        raise WatchlineError(f"{site_file}: no earlier revision is kept beside it.")
    return given[number - 1]


def rollout_named(site_file: Path, name: str) -> Rollout:
    """By its number, or else the latest whose id begins so."""
    given, start = rollouts(site_file), name.lower()
    found = [each for each in given if str(each.number) == name] or [
        each
        for each in given
        if len(start) >= _SHORTEST_ID and each.revision.site_id.startswith(start)
    ]
    if len({each.revision.site_id for each in found}) != 1:
        raise InputError(
            f"--to: {'more than one' if found else 'no'} revision is called {name!r}. Give a "
            f"number or an id from `{command('watchline revisions', [site_file])}`."
        )
    return found[-1]


def site_of(site_file: Path, site: Site, rollout: Rollout) -> Site:
    """The site that was given then. `site` is the file's."""
    identity = rollout.revision.site_id
    if kept := site if identity == site_id(site) else recall(site_file, identity):
        return kept
    raise InputError(f"{_file(site_file, identity)}: not found. Restore it from a backup.")


def rolled_back_to(site_file: Path, site: Site) -> Rollout | None:
    """What the fleet runs, if it was taken back to another revision than the file's `site`."""
    last = next(reversed(rollouts(site_file)), None)
    return last if last and last.restores and last.revision.site_id != site_id(site) else None


def recall(site_file: Path, identity: str) -> Site | None:
    path = _file(site_file, identity)
    return read_site(path) if identity.isalnum() and path.exists() else None


def last_given(site_file: Path) -> Site | None:
    return next((recall(site_file, last.site_id) for last in history(site_file)[-1:]), None)


def former_name(site_file: Path, name: str) -> str | None:
    """The latest other name under which boards were given this site."""
    for identity in dict.fromkeys(each.site_id for each in reversed(history(site_file))):
        with suppress(InputError, ValueError, KeyError, TypeError):
            if (former := json.loads(read_text(_file(site_file, identity)))["name"]) != name:
                return str(former)
    return None


def _unmarked_rollback(earlier: list[Rollout], revision: Revision) -> int | None:
    """Lines from before `restores` show a rollback only as a return to the last site but one."""
    match earlier[-2:]:
        case [before, last] if before.revision == revision:
            return before.number if last.revision.site_id != revision.site_id else None
    return None


def _file(site_file: Path, identity: str) -> Path:
    return _folder(site_file) / f"{identity}.json"


def _folder(site_file: Path) -> Path:
    return site_file.with_suffix(".revisions")
