"""What the board is running. Serial requests change it, and the main loop follows."""

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_board.field import FieldPatrol
    from watchline_board.harness import Harness
    from watchline_board.jog import Jog

_SILENCE_MS = const(30_000)


class Runtime:
    def __init__(self) -> None:
        self.patrol: FieldPatrol | None = None
        self.harness: Harness | Jog | None = None  # it runs in the patrol's place
        self.fault = ""  # why the board is in safe mode, if it is
        self.has_new_settings = self.wants_restart = False
        self.staged = b""
        self.silent_ms = 0  # since the host last spoke to the harness

    def step(self, now_ms: int, elapsed_ms: int, late_ms: int) -> None:
        """A board that is lent restarts if its host falls silent."""
        if job := self.harness or self.patrol:
            job.step(now_ms, elapsed_ms, late_ms)
        self.silent_ms = self.silent_ms + elapsed_ms if self.harness else 0
        if self.silent_ms > _SILENCE_MS or (self.patrol and self.patrol.wants_restart):
            self.wants_restart = True

    def stop_patrol(self) -> None:
        if self.patrol:
            self.patrol.stop()
        self.patrol = self.harness = None
        self.silent_ms = 0
