"""What the board is running. Serial requests change it, and the main loop follows."""

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_board.field import FieldPatrol
    from watchline_board.harness import Harness
    from watchline_board.jog import Jog
    from watchline_board.pelco_jog import PelcoTrial
    from watchline_board.port import Port


class Runtime:
    def __init__(self) -> None:
        self.patrol: FieldPatrol | None = None
        self.harness: Harness | Jog | PelcoTrial | None = None  # it runs in the patrol's place
        self.port: Port | None = None  # only while somebody speaks on the cable
        self.put_off = 0  # steps in a row that had no time for it
        self.fault = ""  # why the board is in safe mode, if it is
        self.has_new_settings = self.wants_restart = False
        self.staged = b""
        self.silent_ms = 0  # since the host last spoke to the harness

    def is_idle(self) -> bool:
        return not self.port or self.port.is_idle()

    def stop_patrol(self) -> None:
        if self.patrol:
            self.patrol.stop()
        self.patrol = self.harness = None
        self.silent_ms = 0
