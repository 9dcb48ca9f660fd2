"""One command of a kind at a time for a site."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from watchline.io.errors import InputError
from watchline.io.files import file_errors


@contextmanager
def alone(site_file: Path, command: str, *others: str) -> Iterator[None]:
    """`others` are the commands that take the same lock."""
    lock = FileLock(path := site_file.with_name(f".{site_file.stem}.{command}.lock"), mode=0o600)
    with file_errors(path, "made", "Keep the site in a folder you can write to."):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            names = " or ".join(f"`watchline {name}`" for name in (command, *others))
            raise InputError(f"{site_file}: another {names} is running for it.") from None
    try:
        yield
    finally:
        lock.release()
