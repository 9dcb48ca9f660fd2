"""Write a file made from a recording. It shows where cameras look, so only its owner may see it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from watchline.io.files import replacing


@contextmanager
def private_text(path: Path) -> Iterator[TextIO]:
    with (
        replacing(path) as scratch,
        open(scratch, "w", encoding="utf-8", newline="", opener=_open_private) as file,
    ):
        yield file


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
