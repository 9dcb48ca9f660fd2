"""Know a folder that `watchline broker` wrote, and whom it lets in."""

from contextlib import suppress
from pathlib import Path

from watchline.protocol.keys import broker_user

CONFIGURATION, ACCESS_LIST = "mosquitto.conf", "acl"
MARK = "# Written by `watchline broker`, which replaces it when run again.\n"


def lines_of(path: Path) -> list[str]:
    """None where the file cannot be read, as when Mosquitto's user owns it."""
    with suppress(OSError):
        if path.is_file():
            return path.read_text(encoding="utf-8", errors="replace").splitlines()
    return []


def is_ours(folder: Path) -> bool:
    return lines_of(folder / CONFIGURATION)[:1] == [MARK.rstrip()]


def users_of(folder: Path) -> set[str]:
    lines = lines_of(folder / ACCESS_LIST) if is_ours(folder) else []
    return {line.removeprefix("user ") for line in lines if line.startswith("user ")}


def serves(folder: Path, site_name: str) -> bool:
    return broker_user(site_name, None) in users_of(folder)


def folders_beside(site_file: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(filter(is_ours, site_file.parent.iterdir()))
    return []
