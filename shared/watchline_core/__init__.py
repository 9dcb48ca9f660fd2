"""What a camera decides. It does no I/O and runs unchanged on CPython and MicroPython."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    T = TypeVar("T")


def const(value: "T") -> "T":
    """MicroPython's compiler knows this name. It inlines the value, which spares a board's heap."""
    return value
