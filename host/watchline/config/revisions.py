"""Every revision of a site that boards were given, kept in `NAME.revisions/` beside the site file.

Each is a site file named after its id. `history.jsonl` lists them in the order they went out.
"""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from watchline.config.settings import site_id
from watchline.io.errors import InputError
from watchline.io.files import file_errors, read_text, write_text
from watchline.site import Site, read_site

FORMAT = 1


@dataclass(frozen=True)
class Revision:
    site_id: str
    trajectory: str
    algorithm: str


def remember(site_file: Path, site: Site, trajectory: str, algorithm: str) -> None:
    revision = Revision(site_id(site), trajectory, algorithm)
    if history(site_file)[-1:] == [revision]:
        return
    folder = _folder(site_file)
    entry = {"format": FORMAT, "at": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", **vars(revision)}
    with file_errors(folder, "written"):
        folder.mkdir(exist_ok=True)
        write_text(folder / f"{revision.site_id}.json", json.dumps(site.to_dict(), indent=1))
        with (folder / "history.jsonl").open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps(entry)}")


def history(site_file: Path) -> list[Revision]:
    path = _folder(site_file) / "history.jsonl"
    revisions = []
    for line in read_text(path).splitlines() if path.exists() else ():
        try:
            entry = json.loads(line)
            if entry["format"] > FORMAT:
                raise InputError(f"{path}: written by a later Watchline. Upgrade Watchline.")
            revisions.append(Revision(entry["site_id"], entry["trajectory"], entry["algorithm"]))
        except (ValueError, KeyError, TypeError):
            continue  # a line that a crash cut short
    return revisions


def recall(site_file: Path, identity: str) -> Site | None:
    path = _folder(site_file) / f"{identity}.json"
    return read_site(path) if identity.isalnum() and path.exists() else None


def _folder(site_file: Path) -> Path:
    return site_file.with_suffix(".revisions")
