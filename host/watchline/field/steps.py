"""What is left for the user to do after a change, as commands to paste."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from watchline.config.access import generated_rights
from watchline.config.broker import remembered_folder
from watchline.config.broker_folder import (
    CONFIGURATION,
    folders_beside,
    is_ours,
    lines_of,
    serves,
    users_of,
)
from watchline.config.revisions import former_name
from watchline.config.secrets import secrets_file, wifi_login
from watchline.field.certificates import host_of
from watchline.field.mosquitto import rights_of
from watchline.io.commands import command
from watchline.io.wording import named
from watchline.protocol.broker import Broker
from watchline.site import Site


@dataclass(frozen=True)
class Chore:
    """One step. PORT and SSID in its command are for the user to fill in."""

    text: str
    command: str | None = None


RESTART_SERVICE = Chore(
    "Restart `watchline serve`, and any `record`, `dashboard` or `home-assistant` that runs."
)


def broker_folder(site_file: Path, site: Site) -> Path | None:
    """Where `watchline broker` wrote this site's configuration, if that is known."""
    if (folder := remembered_folder(site_file)) and is_ours(folder):
        return folder
    names = [site.name, former_name(site_file, site.name) or site.name]
    return next((f for f in folders_beside(site_file) if any(serves(f, n) for n in names)), None)


def rewrite_broker(site_file: Path, folder: Path | None, why: str) -> Iterator[Chore]:
    lines = lines_of(folder / CONFIGURATION) if folder else []
    listener = re.search(r"^listener (\d+) (\S+)$", "\n".join(lines), re.M)
    if not folder or not listener:
        yield Chore(
            f"If `watchline broker` wrote the broker's configuration, {why}: run that again with "
            "the same options, and restart Mosquitto."
        )
        return
    options = ["-o", str(folder), "--listen", listener[2], "--port", listener[1]]
    if any(line.startswith("certfile ") for line in lines):
        options += ["--tls", host_of("\n".join(lines_of(folder / "broker.crt"))) or "HOST"]
    yield Chore(f"{why[0].upper()}{why[1:]}:", command("watchline broker", [site_file], *options))
    start = command("mosquitto -c", [(folder / CONFIGURATION).resolve()])
    yield Chore("Stop Mosquitto, and start it again:", start)


def update_access(site_file: Path, in_file: Site, site: Site, broker: Broker) -> Iterator[Chore]:
    """For boards that are to run a `site` whose cameras or name have changed."""
    if broker.login:
        if lacking := [name for name in site.cameras if not broker.board_login(name)]:
            yield Chore(
                f"Make a login at your broker for {named('camera', lacking)}, and put it under "
                f"[boards] or [boards.CAMERA] in {secrets_file(site_file)}."
            )
        if stale := [name for name in broker.board_logins if name and name not in site.cameras]:
            yield Chore(f"Delete the login of {named('camera', stale)} at your broker.")
        show = command("watchline broker", [site_file], "--access-list")
        yield Chore("Give your broker the access list that this prints:", show)
        return
    folder = broker_folder(site_file, site)
    if not folder or users_of(folder) != {*rights_of(site_file, in_file), *generated_rights(site)}:
        yield from rewrite_broker(site_file, folder, "bring the broker's logins up to date")


def provision_boards(
    site_file: Path, cameras: Mapping[str, str | None], broker: Broker, *options: str
) -> Iterator[Chore]:
    """`cameras` gives the name that each one's board has now, or None where it has no board."""
    wifi = () if wifi_login(site_file) else ("--wifi", "SSID")
    for name, was in cameras.items():
        network = () if was else ("--broker", str(broker), *wifi)
        line = command("watchline provision", [site_file, name, "PORT"], *network, *options)
        if was:
            yield Chore(f"Connect the board of {was!r} by cable. It keeps its network:", line)
            continue
        yield Chore(
            f"The broker knows of no board for {name!r}. Connect one by cable, and run "
            "`watchline flash PORT` if it is new. Then provision it, and calibrate its mount:",
            line,
        )


def retire_boards(cameras: list[str]) -> Iterator[Chore]:
    if cameras:
        yield Chore(
            f"The site no longer has {named('camera', cameras)}, but its board goes on patrolling "
            "and holds the site's radio key. Switch it off, and erase its keys by cable:",
            "watchline factory-reset PORT",
        )
