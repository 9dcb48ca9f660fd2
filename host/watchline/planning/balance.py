"""The quadratic program behind every partition: share out stretches to even out times.

Camera i needs τ = L / v. Minimising Σ v τ² minimises the largest τ, then the next largest, and so
on. Gradient steps come close, and active-set steps then make the times of neighbours exactly equal.
Where that fails the test of optimality, Clarabel gives a better start.
"""

from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from watchline.io.errors import WatchlineError
from watchline.site.track import Floats

Indices = NDArray[np.intp]

_EXACT_M = 1e-8
_DESCENT_STEPS = 200
_QUICK_ROUNDS, _POLISH_ROUNDS = 8, 30


@dataclass(frozen=True)
class Sharing:
    """Camera `a[e]` may take up to `room_m[e]` from camera `b[e]`.

    `base_m` is each camera's load when no `a` takes anything, with its turning time counted as
    the metres it could have swept instead.
    """

    speeds: Floats
    base_m: Floats
    a: Indices
    b: Indices
    room_m: Floats

    def loads_m(self, taken_m: Floats) -> Floats:
        count = len(self.speeds)
        moved = np.bincount(self.a, taken_m, count) - np.bincount(self.b, taken_m, count)
        return self.base_m + moved

    def wanted_m(self, taken_m: Floats) -> Floats:
        """How much more each `a` would take to come level with its `b`, given the room."""
        times_s = self.loads_m(taken_m) / self.speeds
        pace = 1 / self.speeds[self.a] + 1 / self.speeds[self.b]
        return (times_s[self.b] - times_s[self.a]) / pace

    def error_m(self, taken_m: Floats) -> float:
        """The largest move that still pays. It is 0 only at the optimum."""
        move_m = np.clip(self.wanted_m(taken_m), -taken_m, self.room_m - taken_m)
        return float(np.abs(move_m).max())

    def incidence(self) -> Any:
        edges = np.arange(len(self.a))
        signs = np.repeat([1.0, -1.0], len(edges))
        places = (np.concatenate([self.a, self.b]), np.tile(edges, 2))
        return sparse.csc_matrix((signs, places), shape=(len(self.speeds), len(edges)))


def balance(sharing: Sharing) -> Floats:
    """The metres that each `a` takes at the optimum."""
    if not len(sharing.a):
        return np.zeros(0)
    taken_m = _polish(sharing, _descend(sharing), _QUICK_ROUNDS)
    for tolerance in (1e-6, 1e-12):  # the second is for the rare start that will not polish
        if sharing.error_m(taken_m) > _EXACT_M:
            taken_m = _polish(sharing, _solve(sharing, tolerance), _POLISH_ROUNDS)
    return taken_m


def _descend(sharing: Sharing) -> Floats:
    """Projected gradient steps with momentum: enough to tell which borders press on a limit."""
    incidence = sharing.incidence().tocsr()
    slowness = np.diff(incidence.indptr) / sharing.speeds
    steps = sparse.diags(1 / (slowness[sharing.a] + slowness[sharing.b]))
    pull = (steps @ incidence.T @ sparse.diags(1 / sharing.speeds)).tocsr()
    taken_m = ahead_m = sharing.room_m / 2
    for count in range(_DESCENT_STEPS):
        wanted_m = ahead_m - pull @ (sharing.base_m + incidence @ ahead_m)
        before_m, taken_m = taken_m, np.minimum(np.maximum(wanted_m, 0), sharing.room_m)
        ahead_m = taken_m + count / (count + 4) * (taken_m - before_m)
    return taken_m


def _solve(sharing: Sharing, tolerance: float) -> Floats:
    """Solve for the fraction of each room that is taken, in units that keep numbers near 1."""
    count = len(sharing.a)
    mean_s = sharing.base_m.sum() / sharing.speeds.sum()
    unit_m = sharing.room_m.mean()
    weights = np.sqrt(sharing.speeds.mean() / sharing.speeds) / unit_m
    effect = sparse.diags(weights) @ sharing.incidence() @ sparse.diags(sharing.room_m)
    excess = weights * (sharing.base_m - mean_s * sharing.speeds)
    settings = clarabel.DefaultSettings()
    settings.verbose = settings.iterative_refinement_enable = False
    settings.direct_solve_method = "qdldl"  # one thread, so that answers repeat
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    solution = clarabel.DefaultSolver(
        sparse.triu(effect.T @ effect, format="csc"),
        effect.T @ excess,
        sparse.vstack([sparse.identity(count), -sparse.identity(count)], format="csc"),
        np.repeat([1.0, 0.0], count),
        [clarabel.NonnegativeConeT(2 * count)],
        settings,
    ).solve()
    fractions = np.array(solution.x, dtype=np.float64)
    if not np.isfinite(fractions).all():
        raise WatchlineError(f"the solver could not partition the site ({solution.status}).")
    return np.clip(fractions, 0, 1) * sharing.room_m


def _polish(sharing: Sharing, taken_m: Floats, rounds: int) -> Floats:
    """Pin the borders that press on a limit and level the rest, until that settles."""
    best_m, best_error_m = taken_m, sharing.error_m(taken_m)
    for _ in range(rounds):
        aim_m = taken_m + sharing.wanted_m(taken_m)
        low, high = aim_m <= _EXACT_M / 8, aim_m >= sharing.room_m - _EXACT_M / 8
        taken_m = np.where(low, 0, np.where(high, sharing.room_m, taken_m))
        taken_m = _level(sharing, taken_m, ~(low | high))
        allowed_m = np.clip(taken_m, 0, sharing.room_m)
        if (error_m := sharing.error_m(allowed_m)) < best_error_m:
            best_m, best_error_m = allowed_m, error_m
        if error_m <= _EXACT_M:
            break
    return best_m


def _level(sharing: Sharing, taken_m: Floats, free: NDArray[np.bool_]) -> Floats:
    """Give cameras joined by free borders one time, moving borders near a limit the least."""
    incidence = sharing.incidence()[:, free]
    ease = np.maximum(np.minimum(taken_m, sharing.room_m - taken_m), 1e-4 * sharing.room_m)[free]
    laplacian = incidence @ sparse.diags(ease) @ incidence.T
    _, group = connected_components(laplacian, directed=False)
    loads_m = sharing.loads_m(taken_m)
    level_s = np.bincount(group, loads_m) / np.bincount(group, sharing.speeds)
    grounded = np.zeros(len(group))
    grounded[np.unique(group, return_index=True)[1]] = 1
    factors = splu((laplacian + sparse.diags(grounded)).tocsc(), permc_spec="MMD_AT_PLUS_A")
    potential = factors.solve(level_s[group] * sharing.speeds - loads_m)
    moved_m = taken_m.copy()
    moved_m[free] += ease * (incidence.T @ potential)
    return moved_m
