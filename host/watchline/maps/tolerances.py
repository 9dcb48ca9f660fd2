"""How far tidying may change a map. `--help` shows these, so this module loads nothing heavy."""

from dataclasses import dataclass

SNAP_M, SIMPLIFY_M, NEAR_M, SMOOTH_M = 0.5, 0.5, 5.0, 3.0


@dataclass(frozen=True)
class Tolerances:
    """The options of `import` with these names. None stands for one that is not given.

    A graph's named points are straightened away only if `simplify_m` is given.
    """

    snap_m: float = SNAP_M
    simplify_m: float | None = None
    near_m: float | None = None
    smooth_m: float | None = None
    bridges: bool = False
    close: bool = False
    straight: bool = False

    @property
    def straightened_m(self) -> float:
        return SIMPLIFY_M if self.simplify_m is None else self.simplify_m
