"""A site's key and logins, kept in `NAME.secrets.toml` beside the site file."""

import os
import secrets
import tomllib
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from watchline.config.signs import SECRETS, if_renamed, signs_of_fleet
from watchline.io.commands import command
from watchline.io.errors import InputError
from watchline.io.files import file_errors, read_text, write_text
from watchline.io.wording import known_camera, listed
from watchline.protocol.broker import Login
from watchline_core.seal import KEY_BYTES

FORMAT = 1
_RESTORE = "Restore it from a backup, or run `watchline rekey` and provision every board again."
_TABLES = ("wifi", "broker", "boards", "webhook", "onvif")


def secrets_file(site_file: Path) -> Path:
    return site_file.with_suffix(SECRETS)


def throwaway_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)


def site_key(site_file: Path, *, create: bool = True) -> bytes:
    """The site's key. A site that has had none gets one, readable by its owner alone."""
    path = secrets_file(site_file)
    if not path.exists():
        if not create:
            raise InputError(
                f"{path}: not found, and only its key can speak to the boards. Copy it from where "
                f"they were provisioned.{if_renamed(site_file)}"
            )
        refuse_lost_key(site_file)
        _create(path)
    if "onvif" in (table := _read(path)) and "key" not in table:  # a user wrote it, for the login
        if not create:
            raise InputError(f"{path}: it has no key yet. `watchline patrol --broker` adds one.")
        replace_key(site_file)
    try:
        key = bytes.fromhex(_read(path)["key"])
    except (ValueError, KeyError, TypeError):  # their text might quote the key
        key = b""
    if len(key) != KEY_BYTES:
        raise InputError(f"{path}: key: expected {2 * KEY_BYTES} hexadecimal digits. {_RESTORE}")
    return key


def refuse_lost_key(site_file: Path, other_signs: Sequence[object] = ()) -> None:
    """Raise if there is no secrets file, and there are signs that boards have its key."""
    path = secrets_file(site_file)
    signs = [] if path.exists() else [*other_signs, *signs_of_fleet(site_file)]
    if signs and not path.exists():  # another command may have made both just now
        raise InputError(
            f"{path}: not found, but there are signs that this site has a key: "
            f"{listed(list(dict.fromkeys(map(str, signs))))}. A new one would lock out every "
            "board, so nothing was changed. Restore the file from a backup, or from the computer "
            "that provisioned the boards. If it is lost for good, or the site has no boards yet, "
            f"run `{command('watchline rekey', [site_file])}`.{if_renamed(site_file)}"
        )


def replace_key(site_file: Path) -> bool:
    """Give the site a new key. Returns whether the file's logins could be kept."""
    path, key = secrets_file(site_file), throwaway_key().hex()
    with suppress(InputError, TypeError, tomllib.TOMLDecodeError):
        table = _read(path)
        text = read_text(path)
        text = text.replace(table["key"], key, 1) if "key" in table else f'key = "{key}"\n{text}'
        if tomllib.loads(text) == table | {"key": key}:
            write_text(path, text, private=True)
            return True
    write_text(path, _new_text(key), private=True)
    return False


def broker_login(site_file: Path) -> Login | None:
    """The host's, at a broker of the user's own."""
    return _login(site_file, "broker", "user")


def board_logins(site_file: Path) -> dict[str | None, Login]:
    """Those of `[boards.CAMERA]` by camera, and that of `[boards]` under None."""
    return _camera_logins(site_file, "boards")


def onvif_logins(site_file: Path, cameras: Collection[str]) -> dict[str, Login | None]:
    """Each camera's under `[onvif.CAMERA]`, or else the one under `[onvif]`."""
    logins = _camera_logins(site_file, "onvif")
    for name in filter(None, logins):
        known_camera(f"{secrets_file(site_file)}: [onvif.{name}]", name, cameras)
    return {name: logins.get(name) or logins.get(None) for name in cameras}


def wifi_login(site_file: Path) -> Login | None:
    return _login(site_file, "wifi", "ssid")


def webhook_url(site_file: Path) -> str | None:
    match _table(site_file, "webhook"):
        case None:
            return None
        case {"url": str(url), **others} if not others:
            return url
    raise InputError(f'{secrets_file(site_file)}: [webhook] needs exactly url = "…".')


def _table(site_file: Path, name: str) -> Any:
    path = secrets_file(site_file)
    return _read(path).get(name) if path.exists() else None


def _login(site_file: Path, name: str, first: str) -> Login | None:
    table = _table(site_file, name)
    return None if table is None else _pair(secrets_file(site_file), name, table, first)


def _camera_logins(site_file: Path, name: str) -> dict[str | None, Login]:
    path, table = secrets_file(site_file), _table(site_file, name)
    if not isinstance(table, dict):
        return {} if table is None else {None: _pair(path, name, table, "user")}
    logins: dict[str | None, Login] = {
        camera: _pair(path, f"{name}.{camera}", own, "user")
        for camera, own in table.items()
        if isinstance(own, dict)
    }
    if shared := {key: value for key, value in table.items() if key not in logins}:
        logins[None] = _pair(path, name, shared, "user")
    return logins


def _pair(path: Path, name: str, table: Any, first: str) -> Login:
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
    if unknown := sorted(set(table) - {"format", "key", *_TABLES}):
        tables = ", ".join(f"[{name}]" for name in _TABLES)
        raise InputError(f"{path}: {unknown[0]}: unknown key. Use key, {tables}.")
    return table


def _new_text(key: str) -> str:
    return (
        "# Whoever has this key can command the site's cameras. Back it up; do not share it.\n"
        f'format = {FORMAT}\nkey = "{key}"\n'
    )


def _create(path: Path) -> None:
    scratch = path.with_name(f".{os.getpid()}-{path.name}")
    with file_errors(path, "made", "Keep the site in a folder you can write to."):
        with open(scratch, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(_new_text(throwaway_key().hex()))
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
