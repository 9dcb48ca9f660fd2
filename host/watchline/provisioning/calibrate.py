"""Calibrate a provisioned board: take sightings, fit them, and store the result."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import FILE_FORMAT
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.provisioning.calibrations import Calibration, keep_calibration
from watchline.provisioning.jog import JogControl
from watchline.provisioning.marks import Landmark
from watchline.provisioning.sightings import Sighting
from watchline_core.typedefs import Servos

KEYS = "arrows or w a s d move, + and - change the step, Enter accepts, n skips, q gives up"

_STEPS_US = (1, 5, 25, 125)
_MOVES = {
    **dict.fromkeys(("a", "\x1b[D", "\x1bOD", "\xe0K"), (-1, 0)),
    **dict.fromkeys(("d", "\x1b[C", "\x1bOC", "\xe0M"), (1, 0)),
    **dict.fromkeys(("w", "\x1b[A", "\x1bOA", "\xe0H"), (0, 1)),
    **dict.fromkeys(("s", "\x1b[B", "\x1bOB", "\xe0P"), (0, -1)),
}


def servos_of(board: BoardPort, camera: str) -> Servos:
    """The servo settings of a board that must be this camera."""
    stored = board.ask({"do": "settings"})
    if stored.get("camera") != camera:
        what = f"camera {stored['camera']!r}" if "camera" in stored else "not provisioned"
        raise WatchlineError(f"{board.name}: this board is {what}. Provision it as {camera!r}.")
    return stored["servos"]


def sight_by_keys(
    jog: JogControl,
    marks: Sequence[Landmark],
    keys: Iterator[str],
    show: Callable[[Landmark, str], None],
) -> Iterator[Sighting]:
    step = len(_STEPS_US) - 2
    for mark in marks:
        key = ""
        while key not in ("\r", "\n", "n"):
            show(
                mark,
                "pan {:.0f} µs, tilt {:.0f} µs, step {} µs".format(*jog.pulses_us, _STEPS_US[step]),
            )
            if (key := next(keys, "q")) == "q":
                raise WatchlineError("calibration was given up, and nothing was changed.")
            if key in _MOVES:
                jog.move(*(sign * _STEPS_US[step] for sign in _MOVES[key]))
            step = max(0, min(len(_STEPS_US) - 1, step + (key in ("+", "=")) - (key == "-")))
        if key != "n":
            yield Sighting(mark, *jog.pulses_us)


def store(site_file: Path, camera: str, board: BoardPort, calibration: Calibration) -> None:
    """Beside the site first: `provision` can always put that on the board."""
    servos = calibration.applied_to(servos_of(board, camera))
    keep_calibration(site_file, camera, calibration)
    board.stage(settings_file({"format": FILE_FORMAT, "servos": servos}))
    board.ask({"do": "set_servos"})
    stored = board.ask({"do": "settings"})
    if stored.get("servos") != servos:
        raise WatchlineError(f"{board.name}: it did not keep the calibration. Provision it again.")
    board.await_patrol(stored["checksum"])
