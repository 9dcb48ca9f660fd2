"""Give a site a new key, after a theft or the loss of its secrets file."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from watchline.config.broker import authority_file
from watchline.config.secrets import broker_login, replace_key, secrets_file, site_key
from watchline.config.signs import is_our_authority
from watchline.field.certificates import Authority
from watchline.field.steps import RESTART_SERVICE, Chore, broker_folder, rewrite_broker
from watchline.io.commands import command
from watchline.io.errors import InputError
from watchline.io.files import file_errors, read_bytes, write_text
from watchline.site import Site
from watchline.site.heads import is_hosted


@dataclass(frozen=True)
class Rekeyed:
    """`set_aside` are copies of the files that were replaced."""

    set_aside: list[Path]
    steps: list[Chore]


def rekey(site_file: Path, site: Site) -> Rekeyed:
    secrets, authority = secrets_file(site_file), authority_file(site_file)
    is_ours, folder = is_our_authority(authority), broker_folder(site_file, site)
    replaced = [secrets] * secrets.exists() + [authority] * is_ours
    copies = [_set_aside(site_file, path) for path in replaced]
    has_logins = replace_key(site_file)
    if is_ours:
        write_text(authority, Authority(site_key(site_file)).certificate().decode())
    return Rekeyed(copies, list(_steps(site_file, site, folder, has_logins)))


def _set_aside(site_file: Path, path: Path) -> Path:
    suffix = path.name.removeprefix(site_file.stem)
    names = (path.with_name(f"{site_file.stem}.old-{n}{suffix}") for n in itertools.count(1))
    copy, data = next(name for name in names if not name.exists()), read_bytes(path)
    with (
        file_errors(copy, "written"),
        open(copy, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file,
    ):
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return copy


def _has_own_broker(site_file: Path) -> bool:
    try:
        return bool(broker_login(site_file))
    except InputError:  # its [broker] is faulty, which the next command says
        return True


def _steps(site_file: Path, site: Site, folder: Path | None, has_logins: bool) -> Iterator[Chore]:
    secrets = secrets_file(site_file)
    has_boards = not is_hosted(site)
    if not has_logins:
        first = "[wifi]" if has_boards else "[onvif]"
        yield Chore(f"Put any {first}, [broker], [boards] and [webhook] that you use in {secrets}.")
    if has_boards:
        yield Chore(
            "If a board was stolen, change the Wi-Fi password, and on a broker of your own that "
            f"board's password too. Put the new ones under [wifi] and [boards] in {secrets}."
        )
    yield Chore(f"Back up {secrets}, and copy it to every computer that runs Watchline.")
    if not _has_own_broker(site_file):
        yield from rewrite_broker(site_file, folder, "give the broker the new passwords")
        yield Chore("Give Home Assistant and any video recorder their new ones, from logins.txt.")
    if not has_boards:
        yield Chore("Restart `watchline patrol`.")
    for name in site.cameras if has_boards else ():
        line = command("watchline provision", [site_file, name, "PORT"])
        yield Chore(f"Connect the board of {name!r} by cable:", line)
    yield RESTART_SERVICE
