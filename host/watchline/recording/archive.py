"""The folder `NAME.recordings/`, in which `serve` names each file after the time that it began."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from watchline.io.clock_time import iso

_NAME = re.compile(r"(\d{8}T\d{6}Z)(\.\d+)?\.mcap")


class Archive:
    """It touches no file that it did not name."""

    def __init__(self, site_file: Path) -> None:
        self.folder = site_file.with_suffix(".recordings")

    def names_at(self, unix_s: float) -> Iterator[Path]:
        self.folder.mkdir(mode=0o700, exist_ok=True)
        return numbered(self.folder / f"{re.sub('[-:]', '', iso(unix_s))}.mcap")

    def covering(self, from_s: float, until_s: float) -> list[Path]:
        """The last file to begin before one time, and those that begin up to another."""
        files = [(began_s, path) for began_s, path in self._files() if began_s <= until_s]
        first_s = max((began_s for began_s, _ in files if began_s < from_s), default=from_s)
        return [path for began_s, path in files if began_s >= first_s and path.stat().st_size]

    def delete_before(self, unix_s: float) -> int:
        """Delete the files that were last written before a time, but never the newest."""
        deleted = 0
        for began_s, path in self._files()[:-1]:
            with suppress(FileNotFoundError):
                if began_s < unix_s and path.stat().st_mtime < unix_s:
                    path.unlink()
                    deleted += 1
        return deleted

    def _files(self) -> list[tuple[float, Path]]:
        files = []
        for name in os.listdir(self.folder) if self.folder.is_dir() else ():
            with suppress(ValueError):
                if found := _NAME.fullmatch(name):
                    files.append((datetime.fromisoformat(found[1]).timestamp(), name))
        return [(began_s, self.folder / name) for began_s, name in sorted(files)]


def numbered(path: Path) -> Iterator[Path]:
    """run.mcap, run.0002.mcap, and so on."""
    return (path.with_stem(f"{path.stem}.{n:04}") if n > 1 else path for n in count(1))
