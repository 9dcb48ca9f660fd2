"""Move a board's servos by pulse width. Its patrol stops meanwhile, and restarts afterward."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import FILE_FORMAT
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline_core.typedefs import Servos, WiringFile

_KEEP_ALIVE_S = 5.0  # left alone for 30 s, the board goes back to its patrol
_SLOW_S = 0.5
_NOD_US = 200


class JogControl:
    def __init__(self, board: BoardPort, servos: Servos) -> None:
        self.pulses_us = [servos[axis]["zero_ns"] / 1000 for axis in ("pan", "tilt")]
        self._board = board
        self._lock = threading.RLock()

    def move(self, pan_us: float = 0.0, tilt_us: float = 0.0) -> None:
        """Move by so much, or up to a servo's limit, and wait until it is there."""
        with self._lock:
            wanted_us = self.pulses_us[0] + pan_us, self.pulses_us[1] + tilt_us
            to_ns = [round(1000 * us) for us in wanted_us]
            while True:
                asked = time.monotonic()
                if (reply := self._board.ask({"do": "jog", "to_ns": to_ns}))["arrived"]:
                    break
                if time.monotonic() - asked > _SLOW_S:
                    time.sleep(2 * _SLOW_S)  # its servos move only between requests
            self.pulses_us = [ns / 1000 for ns in reply["to_ns"]]

    def nod(self) -> None:
        for tilt_us in (_NOD_US, -2 * _NOD_US, 2 * _NOD_US, -2 * _NOD_US, _NOD_US):
            self.move(tilt_us=tilt_us)


@contextmanager
def jogging(board: BoardPort, servos: Servos) -> Iterator[JogControl]:
    jog = JogControl(board, servos)
    with lent_for_jog(board, {"format": FILE_FORMAT, "servos": servos}, jog.move):
        yield jog


@contextmanager
def lent_for_jog(board: BoardPort, job: WiringFile, ask: Callable[[], object]) -> Iterator[None]:
    """`ask` makes a request that changes nothing. Another thread calls it too."""
    board.stage(settings_file(job))
    board.ask({"do": "jog_start"})
    done = threading.Event()

    def keep_alive() -> None:
        with suppress(WatchlineError):  # the next move meets the same fault
            while not done.wait(_KEEP_ALIVE_S):
                ask()

    keeper = threading.Thread(target=keep_alive, daemon=True)
    keeper.start()
    try:
        ask()
        yield
    finally:
        done.set()
        keeper.join()
        board.give_back()
