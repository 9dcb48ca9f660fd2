"""A site's key, kept in `NAME.secrets.toml` beside the site file."""

import os
import secrets
import tomllib
from pathlib import Path

from watchline.errors import InputError
from watchline.files import read_text
from watchline_core.seal import KEY_BYTES

FORMAT = 1


def throwaway_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)


def site_key(site_file: Path) -> bytes:
    """The site's key. The first call makes it, readable by its owner alone."""
    path = site_file.with_suffix(".secrets.toml")
    if not path.exists():
        _create(path)
    try:
        table = tomllib.loads(read_text(path))
        key = bytes.fromhex(table["key"])
    except (ValueError, KeyError, TypeError):  # their text might quote the key
        table, key = {"format": FORMAT}, b""
    if table.get("format") != FORMAT:
        raise InputError(f"{path}: format: not one that this Watchline reads. Upgrade Watchline.")
    if len(key) != KEY_BYTES:
        raise InputError(
            f"{path}: key: expected {2 * KEY_BYTES} hexadecimal digits in valid TOML. Restore the "
            "file from a backup, or move it away to get a new key and provision every board again."
        )
    return key


def _create(path: Path) -> None:
    text = (
        "# Whoever has this key can command the site's cameras. Back it up; do not share it.\n"
        f'format = {FORMAT}\nkey = "{throwaway_key().hex()}"\n'
    )
    try:
        with open(path, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(text)
    except FileExistsError:
        pass  # another command was first
    except OSError as error:
        raise InputError(
            f"{path}: cannot be made: {error.strerror}. Keep the site in a folder you can write to."
        ) from None
