"""A board's own part of its head, for a host on the cable: its pins and its calibration."""

from watchline_board import storage
from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_board.jog import Jog
    from watchline_board.pelco_jog import PelcoTrial
    from watchline_core.typedefs import Reply, Settings, Wiring


def wiring_of(settings: "Wiring") -> "Wiring":
    return {"pelco": settings["pelco"]} if "pelco" in settings else {"servos": settings["servos"]}


def described(settings: "Settings") -> "Reply":
    if "pelco" not in settings:
        return {"servos": settings["servos"]}
    head = settings["mount"]["head"]
    return {"pelco": settings["pelco"], "baud": head["baud"], "address": head["address"]}


def lent_wiring(job: "Wiring") -> "Wiring":
    """The board's own, if it has any. Its heading is that of another place."""
    wiring = wiring_of(storage.read(storage.SETTINGS) or job)
    if "servos" in wiring:
        wiring["servos"]["pan"].pop("heading_mdeg", None)
    elif "units" in wiring["pelco"]:
        wiring["pelco"]["units"].pop("heading_mdeg", None)
    return wiring


def jog_for(job: "Wiring") -> "Jog | PelcoTrial":
    """A job that names no servos is for the board's own Pelco-D head."""
    if "servos" in job:
        from watchline_board.jog import Jog

        return Jog(job["servos"])
    from watchline_board.pelco_jog import PelcoTrial

    settings: Settings = storage.read(storage.SETTINGS)
    return PelcoTrial(settings["pelco"], settings["mount"]["head"])
