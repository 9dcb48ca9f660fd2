"""A head is what points the camera. This is all that the rest of the firmware knows of one."""

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from watchline_core.typedefs import Health

    class Head(Protocol):
        is_following: bool  # if not, the camera must seem dead to its neighbours

        def aim(self, edge: int, distance: int, elapsed_ms: int) -> None:
            """Once in each step. It never waits."""

        def is_moving(self) -> bool: ...

        def commanded(self) -> tuple[int, int]:
            """The pan and tilt that it was last given, in the units of its wires."""

        def report(self) -> bytes:
            """What a report gains, from a head that says where it points."""

        def add_health(self, health: Health) -> None:
            """How it has followed, and what is wrong with it, as far as it knows."""


# A head sets these as it takes its pins.
write: "Callable[[], None] | None" = None  # once after each step
release: "Callable[[], None] | None" = None  # leaves it still, before a restart or the prompt
