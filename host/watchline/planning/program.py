"""A linear or mixed-integer program, built row by row and solved by HiGHS."""

import ctypes
import math
import os
import threading
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

Terms = Iterable[tuple[int, float]]  # variable, factor

_NODES = 400  # a limit on work and not on time, so that answers repeat
_STDOUT = 1
_lock = threading.Lock()


class Program:
    def __init__(self) -> None:
        self._bounds: list[tuple[float, float]] = []
        self._whole: list[bool] = []
        self._limits: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def variable(self, low: float = 0, high: float = math.inf, *, whole: bool = False) -> int:
        self._bounds.append((low, high))
        self._whole.append(whole)
        return len(self._whole) - 1

    def require(self, low: float, terms: Terms, high: float = math.inf) -> None:
        self._entries += ((len(self._limits), variable, factor) for variable, factor in terms)
        self._limits.append((low, high))

    def fix_whole(self, values: list[float]) -> None:
        for variable, whole in enumerate(self._whole):
            if whole:
                self._bounds[variable] = (round(values[variable]), round(values[variable]))
        self._whole = [False] * len(self._whole)

    def minimise(self, costs: Mapping[int, float]) -> list[float] | None:
        """The best values found, or None."""
        found = self.solve(costs, node_limit=_NODES)
        return None if found.x is None else list(found.x.tolist())

    def solve(self, costs: Mapping[int, float], **options: float) -> Any:
        """All that scipy's `milp` finds."""
        rows, columns, factors = zip(*self._entries, strict=True)
        places = np.array(rows, dtype=np.int32), np.array(columns, dtype=np.int32)
        matrix = sparse.csr_matrix((factors, places), (len(self._limits), len(self._whole)))
        cost = np.zeros(len(self._whole))
        cost[list(costs)] = list(costs.values())
        return _quiet_milp(
            cost,
            constraints=LinearConstraint(matrix, *np.array(self._limits).T),
            integrality=np.array(self._whole, dtype=np.uint8),
            bounds=Bounds(*np.array(self._bounds).T),
            options=options,
        )


def _quiet_milp(*arguments: Any, **options: Any) -> Any:
    """HiGHS prints stray lines on standard output, whatever it is told."""
    with _lock, ExitStack() as undo:
        with suppress(OSError):  # there may be no standard output
            kept = os.dup(_STDOUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STDOUT)
            undo.callback(lambda: ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None))
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), _STDOUT)
        return milp(*arguments, **options)
