"""The HiGHS solver, kept off standard output. It prints stray lines there whatever it is told."""

import ctypes
import os
import threading
from contextlib import ExitStack, suppress
from typing import Any

from scipy import optimize

_STDOUT = 1
_lock = threading.Lock()


def milp(*arguments: Any, **options: Any) -> Any:
    with _lock, ExitStack() as undo:
        with suppress(OSError):  # there may be no standard output
            kept = os.dup(_STDOUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STDOUT)
            undo.callback(_flush_c_library)
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), _STDOUT)
        return optimize.milp(*arguments, **options)


def _flush_c_library() -> None:
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
