"""Take sightings by keys, and store a board's calibration of its servos."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

from watchline.io.errors import WatchlineError
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.calibrations import Calibration, keep_calibration
from watchline.provisioning.dials import PULSES, Dials
from watchline.provisioning.head_units import Pair
from watchline.provisioning.jog import JogControl
from watchline.provisioning.marks import Landmark
from watchline.provisioning.sightings import Sighting
from watchline.provisioning.wiring import settings_of, store_wiring
from watchline_core.typedefs import Servos

KEYS = "arrows or w a s d move, + and - change the step, Enter accepts, n skips, q gives up"

_STEPS = (1, 5, 25, 125)
_MOVES = {
    **dict.fromkeys(("a", "\x1b[D", "\x1bOD", "\xe0K"), (-1, 0)),
    **dict.fromkeys(("d", "\x1b[C", "\x1bOC", "\xe0M"), (1, 0)),
    **dict.fromkeys(("w", "\x1b[A", "\x1bOA", "\xe0H"), (0, 1)),
    **dict.fromkeys(("s", "\x1b[B", "\x1bOB", "\xe0P"), (0, -1)),
}


def servos_of(board: BoardPort, camera: str) -> Servos:
    return settings_of(board, camera, "servos")["servos"]


class Jogger(Protocol):
    """A head that is aimed by hand, in its own units."""

    dials: Dials

    def nudge(self, pan: float, tilt: float) -> None: ...

    def where(self) -> Pair: ...


class ServoJogger:
    dials = PULSES

    def __init__(self, jog: JogControl) -> None:
        self._jog = jog

    def nudge(self, pan: float, tilt: float) -> None:
        self._jog.move(pan, tilt)

    def where(self) -> Pair:
        return self._jog.pulses_us[0], self._jog.pulses_us[1]


def sight_by_keys(
    jog: Jogger,
    marks: Sequence[Landmark],
    keys: Iterator[str],
    show: Callable[[Landmark, str], None],
) -> Iterator[Sighting]:
    dials, step = jog.dials, len(_STEPS) - 2
    for mark in marks:
        key = ""
        while key not in ("\r", "\n", "n"):
            pan, tilt = (_STEPS[step] * least for least in dials.least_steps)
            show(mark, f"{dials.shown(*jog.where())}, step {pan:.3g}{dials.unit}")
            if (key := next(keys, "q")) == "q":
                raise WatchlineError("calibration was given up, and nothing was changed.")
            if key in _MOVES:
                jog.nudge(_MOVES[key][0] * pan, _MOVES[key][1] * tilt)
            step = max(0, min(len(_STEPS) - 1, step + (key in ("+", "=")) - (key == "-")))
        if key != "n":
            yield Sighting(mark, *jog.where())


def store(site_file: Path, camera: str, board: BoardPort, calibration: Calibration) -> None:
    """Beside the site first: `provision` can always put that on the board."""
    servos = calibration.applied_to(servos_of(board, camera))
    keep_calibration(site_file, camera, calibration)
    store_wiring(board, {"servos": servos})
