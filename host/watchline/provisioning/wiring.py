"""The pins and the calibration that a provisioned board keeps for its head, by cable."""

from typing import Literal

from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import FILE_FORMAT
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline_core.typedefs import Reply, Wiring

WiringKind = Literal["servos", "pelco"]


def wiring_in(reply: Reply) -> Wiring:
    """From an answer to `settings`. It is empty for a board that has none."""
    if "pelco" in reply:
        return {"pelco": reply["pelco"]}
    return {"servos": reply["servos"]} if "servos" in reply else {}


def other_and_own(kind: WiringKind) -> tuple[str, str]:
    """In words: the other kind of head, and this one."""
    servos, pelco = "servos", "a Pelco-D head"
    return (servos, pelco) if kind == "pelco" else (pelco, servos)


def settings_of(board: BoardPort, camera: str, kind: WiringKind) -> Reply:
    """The answer to `settings` of a board that must be this camera, with this kind of head."""
    stored = board.ask({"do": "settings"})
    if stored.get("camera") != camera:
        what = f"camera {stored['camera']!r}" if "camera" in stored else "not provisioned"
        raise WatchlineError(f"{board.name}: this board is {what}. Provision it as {camera!r}.")
    if kind not in stored:
        has, needs = other_and_own(kind)
        raise WatchlineError(
            f"{board.name}: this board was provisioned for {has}, and not for {needs}. "
            "Provision it again."
        )
    return stored


def store_wiring(board: BoardPort, wiring: Wiring) -> None:
    """Returns once the board patrols with it."""
    board.stage(settings_file({"format": FILE_FORMAT, **wiring}))
    board.ask({"do": "set_servos"})
    stored = board.ask({"do": "settings"})
    if wiring_in(stored) != wiring:
        raise WatchlineError(f"{board.name}: it did not keep the calibration. Provision it again.")
    board.await_patrol(stored["checksum"])
