"""A table from the host: columns of whole numbers, of which the first rises. Boards interpolate."""

import struct
from array import array

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    Column = Sequence[int]

VERSION = 1  # of the tables that this firmware can play
ROW_BYTES = const(8)
SCALE = const("II")  # an edge's scale, and the distance on the ground
ANGLES = const("Ihh")  # the distance on the ground, and the pan and tilt in hundredths of a degree


def columns(data: bytes, kinds: str) -> "list[Column]":
    """The data is one column after another. Raises ValueError if it is not such a table."""
    rows, rest = divmod(len(data), ROW_BYTES)
    if rest or not rows:
        raise ValueError("a table is cut short")
    found: list[Column] = []
    at = 0
    for kind in kinds:
        column = ">" + str(rows) + kind
        found.append(array(kind, struct.unpack_from(column, data, at)))  # smaller than a tuple
        at += struct.calcsize(column)
    for row in range(1, rows):
        if found[0][row - 1] >= found[0][row]:
            raise ValueError("a table does not rise")
    return found


def look_up(xs: "Column", ys: "Column", x: int) -> int:
    """Linear between two rows, rounded up. Level beyond the first row and the last."""
    low, high = 0, len(xs) - 1
    if x >= xs[high]:
        return ys[high]
    while high - low > 1:
        middle = (low + high) >> 1
        if xs[middle] <= x:
            low = middle
        else:
            high = middle
    return ys[low] - (ys[low] - ys[high]) * max(0, x - xs[low]) // max(1, xs[high] - xs[low])
