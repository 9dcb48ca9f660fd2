"""What the board is running. Serial requests change it, and the main loop follows."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from watchline_board.field import FieldPatrol
    from watchline_board.harness import Harness
    from watchline_board.jog import Jog


class Runtime:
    def __init__(self) -> None:
        self.patrol: FieldPatrol | None = None
        self.harness: Harness | Jog | None = None  # it runs in the patrol's place
        self.fault = ""  # why the board is in safe mode, if it is
        self.has_new_settings = self.wants_restart = False
        self.staged = b""

    def stop_patrol(self) -> None:
        if self.patrol:
            self.patrol.stop()
        self.patrol = self.harness = None
