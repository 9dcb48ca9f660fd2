"""Builds a board's own kind of head. The code of no other kind is loaded."""

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_board.head import Head
    from watchline_core.typedefs import MountSettings, Wiring


def head_for(mount: "MountSettings", wiring: "Wiring", dry: bool = False) -> "Head":
    """A `dry` one works out its moves, and touches no pin."""
    if ("head" in mount) != ("pelco" in wiring):
        raise ValueError("another kind of head: provision again")
    if "head" in mount:
        from watchline_board.pelco_head import PelcoHead

        return PelcoHead(mount, wiring["pelco"], dry)
    from watchline_board.gimbal import Gimbal

    return Gimbal(mount, wiring["servos"], dry)
