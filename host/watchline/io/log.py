"""The log of a command that runs for days."""

import sys
import time
from contextlib import suppress

from watchline.io.clock_time import local


def log(text: str) -> None:
    """The log may be on the disk that is full, or be closed."""
    if sys.stderr:
        with suppress(OSError):
            print(local(time.time()), text, file=sys.stderr, flush=True)
