"""The tracebacks of the last few crashes, kept on flash for `watchline logs`."""

import io
import sys

import machine

from watchline_board import storage
from watchline_core import const

WATCHDOG = "the watchdog fired: the firmware hung"
_KEPT = const(3)
_TEXT_CHARACTERS = const(500)


def read() -> list[str]:
    """Oldest first."""
    try:
        log = storage.read(storage.CRASHES)
    except ValueError:
        return []
    return log["crashes"] if log else []


def note(text: str) -> None:
    """A repeat of the last one is not written, so a crash loop does not wear the flash."""
    crashes, text = read(), text[-_TEXT_CHARACTERS:]
    if crashes[-1:] != [text]:
        log = {"format": storage.FORMAT, "crashes": (crashes + [text])[-_KEPT:]}
        try:
            storage.write(storage.CRASHES, storage.pack(log))
        except OSError:
            pass  # a full flash must not be the next crash


def note_error(error: Exception) -> None:
    text = io.StringIO()
    sys.print_exception(error, text)
    note(text.getvalue().strip())


def last_cause() -> str:
    """Why the last start of the patrol ended."""
    crashes = read()
    if crashes and machine.reset_cause() != machine.PWRON_RESET:
        return "the last crash on record is " + crashes[-1].split("\n")[-1]
    return "check that the servos have a supply of their own"
