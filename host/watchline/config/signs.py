"""What shows that a site has had a key, when its secrets file is not there."""

import base64
import re
from contextlib import suppress
from pathlib import Path

from watchline.config.broker_folder import folders_beside, lines_of, serves
from watchline.io.commands import command
from watchline.site import load_site

AUTHORITY_NAME = "Watchline site authority"
SECRETS = ".secrets.toml"
_FILES = (".calibration.json", ".broker.json", ".history.sqlite")
_FOLDERS = (".revisions", ".recordings")
_SET_ASIDE = re.compile(r".*\.old-\d+")


def signs_of_fleet(site_file: Path) -> list[Path]:
    signs = [path for path in map(site_file.with_suffix, _FILES) if path.exists()]
    signs += [path for path in map(site_file.with_suffix, _FOLDERS) if any(path.glob("*"))]
    if is_our_authority(authority := site_file.with_suffix(".ca.pem")):
        signs.append(authority)
    if folders := folders_beside(site_file):
        name = load_site(site_file).name
        signs += [folder for folder in folders if serves(folder, name)]
    return signs + _orphans(site_file)


def is_our_authority(path: Path) -> bool:
    """Whether a certificate was made from some site's key, and is not the user's own."""
    with suppress(ValueError):
        text = "".join(line for line in lines_of(path) if not line.startswith("-----"))
        return AUTHORITY_NAME.encode() in base64.b64decode(text)
    return False


def if_renamed(site_file: Path) -> str:
    """How to bring along the files that a site file left behind when it was renamed, if any."""
    orphans = _orphans(site_file)
    if len(orphans) != 1:
        return ""
    stem = orphans[0].name.removesuffix(SECRETS)
    moves = (
        command("mv", [old, site_file.with_suffix(suffix)])
        for suffix in (SECRETS, ".ca.pem", *_FILES, *_FOLDERS, ".history.sqlite-journal")
        if (old := site_file.with_name(stem + suffix)).exists()
    )
    return "\nIf you renamed the site file, rename its other files too:\n  " + "\n  ".join(moves)


def _orphans(site_file: Path) -> list[Path]:
    """Secrets files in the same folder that have no site file."""
    stems = (path.name.removesuffix(SECRETS) for path in site_file.parent.glob(f"*{SECRETS}"))
    taken = {path.stem for path in site_file.parent.glob("*") if path.suffix in (".toml", ".json")}
    return [
        site_file.with_name(stem + SECRETS)
        for stem in sorted(stems)
        if stem not in taken and not _SET_ASIDE.fullmatch(stem)
    ]
