"""A site's key and logins, kept in `NAME.secrets.toml` beside the site file."""

import os
import secrets
import tomllib
from pathlib import Path
from typing import Any

from watchline.io.errors import InputError
from watchline.io.files import file_errors, read_text
from watchline_core.seal import KEY_BYTES

FORMAT = 1
_RESTORE = "Restore it from a backup, or move it away and provision every board with a new key."


def secrets_file(site_file: Path) -> Path:
    return site_file.with_suffix(".secrets.toml")


def throwaway_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)


def site_key(site_file: Path, *, create: bool = True) -> bytes:
    """The site's key. The first call makes it, readable by its owner alone."""
    path = secrets_file(site_file)
    if not path.exists():
        if not create:
            raise InputError(
                f"{path}: not found, and only its key can speak to the boards. Copy it from where "
                "they were provisioned."
            )
        _create(path)
    try:
        key = bytes.fromhex(_read(path)["key"])
    except (ValueError, KeyError, TypeError):  # their text might quote the key
        key = b""
    if len(key) != KEY_BYTES:
        raise InputError(f"{path}: key: expected {2 * KEY_BYTES} hexadecimal digits. {_RESTORE}")
    return key


def broker_login(site_file: Path) -> tuple[str, str] | None:
    return _pair(site_file, "broker", "user")


def wifi_login(site_file: Path) -> tuple[str, str] | None:
    return _pair(site_file, "wifi", "ssid")


def webhook_url(site_file: Path) -> str | None:
    path = secrets_file(site_file)
    match _read(path).get("webhook") if path.exists() else None:
        case None:
            return None
        case {"url": str(url), **others} if not others:
            return url
    raise InputError(f'{path}: [webhook] needs exactly url = "…".')


def _pair(site_file: Path, name: str, first: str) -> tuple[str, str] | None:
    path = secrets_file(site_file)
    table = _read(path).get(name) if path.exists() else None
    if table is None:
        return None
    values = (
        table.values() if isinstance(table, dict) and set(table) == {first, "password"} else [0]
    )
    if not all(isinstance(value, str) for value in values):
        raise InputError(f'{path}: [{name}] needs exactly {first} = "…" and password = "…".')
    return table[first], table["password"]


def _read(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:  # its text might quote a secret
        place = str(error).rpartition(" (")[2].rstrip(")")
        raise InputError(f"{path}: not valid TOML {place}. Mend that line.") from None
    if table.get("format") != FORMAT:
        raise InputError(f"{path}: format: expected {FORMAT}. If it is higher, upgrade Watchline.")
    if unknown := sorted(set(table) - {"format", "key", "wifi", "broker", "webhook"}):
        raise InputError(
            f"{path}: {unknown[0]}: unknown key. Use key, [wifi], [broker] and [webhook]."
        )
    return table


def _create(path: Path) -> None:
    text = (
        "# Whoever has this key can command the site's cameras. Back it up; do not share it.\n"
        f'format = {FORMAT}\nkey = "{throwaway_key().hex()}"\n'
    )
    scratch = path.with_name(f".{os.getpid()}-{path.name}")
    with file_errors(path, "made", "Keep the site in a folder you can write to."):
        with open(scratch, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        try:
            os.link(scratch, path)  # whole or not at all, and never over another command's key
        except FileExistsError:
            pass
        except OSError:  # a file system without links
            if not path.exists():
                scratch.rename(path)
        scratch.unlink(missing_ok=True)
