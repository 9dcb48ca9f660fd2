"""A board's Pelco-D head, by cable: move it, read it, and store its calibration.

Angles are the head's own degrees, as on the wire: a pan from 0 up to 360, and a tilt that is folded
into ±180. A board applies `HeadUnits` to just those.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import FILE_FORMAT
from watchline.protocol.serial_port import BoardPort, plain_text
from watchline.provisioning.head_units import HeadUnits, Pair
from watchline.provisioning.jog import lent_for_jog
from watchline.provisioning.wiring import settings_of, store_wiring
from watchline.site import Site, bearings, mount_of
from watchline.site.camera import TILT_CONVENTIONS
from watchline_core.report import FOLLOWING, NOT_ANSWERING, NOT_ARRIVING, STARTING
from watchline_core.typedefs import JogRequest, PelcoSettings, PelcoUnits, Reply

_ANSWER_MS = 3000  # by the board's clock
_POLL_S = 0.02
_STATUS_S = 0.2
_START_S = 60.0  # for a slow head to turn half round, or be given up
_NOD_DEG = 10.0
_NOD_S = 2.0
_SCALE = 10_000


class PelcoJog:
    def __init__(self, board: BoardPort, stored: Reply) -> None:
        """`stored` is the board's answer to `settings`."""
        self._board, self._stored = board, stored
        self._lock = threading.Lock()

    def position(self) -> Pair:
        reply = self._ask({"do": "jog", "read": True})
        while "at_cdeg" not in reply:
            if reply["waited_ms"] > _ANSWER_MS:
                raise WatchlineError(
                    f"{self._board.name}: {_silence(self._stored, reply.get('trouble', ''))}"
                )
            reply = self.poll()
        pan, tilt = reply["at_cdeg"]
        return pan / 100, bearings.turn_deg(0, tilt / 100)

    def go(self, pan: float, tilt: float, within: Pair, patience_s: float) -> float | None:
        """The seconds that it took to come so near on each axis, or None if it did not.

        It arrives between two readings, and half way between them is taken. That is good to 0.06 s
        at 2400 baud, and to twice that while both axes turn.
        """
        to_cdeg = [round(100 * deg) % 36_000 for deg in (pan, tilt)]
        within_cdeg = [round(100 * abs(deg)) for deg in within]
        reply = self._ask({"do": "jog", "to_cdeg": to_cdeg, "within_cdeg": within_cdeg})
        while "took_ms" not in reply:
            if reply["waited_ms"] > 1000 * patience_s:
                return None
            reply = self.poll()
        return reply["took_ms"] / 1000

    def nod(self) -> None:
        """To each side, since it may stand at the end of its tilt."""
        pan, tilt = self.position()
        for way in (1, -1, 1, -1, 0):
            self.go(pan, tilt + way * _NOD_DEG, (_NOD_DEG / 5, _NOD_DEG / 5), _NOD_S)

    def poll(self) -> Reply:
        time.sleep(_POLL_S)
        return self._ask({"do": "jog"})

    def _ask(self, request: JogRequest) -> Reply:
        with self._lock:
            return self._board.ask(request)


@contextmanager
def pelco_jogging(board: BoardPort, site: Site, camera: str) -> Iterator[PelcoJog]:
    """The board must be that camera. Its patrol stops meanwhile, and restarts afterward."""
    stored, wanted = settings_of(board, camera, "pelco"), site.cameras[camera]
    if (stored["baud"], stored["address"]) != (wanted.baud, wanted.address):
        raise WatchlineError(
            f"{board.name}: it has baud = {stored['baud']} and address = {stored['address']}, and "
            f"the site file has {wanted.baud} and {wanted.address}. Provision it again."
        )
    with own_head_jogging(board, stored) as jog:
        yield jog


@contextmanager
def own_head_jogging(board: BoardPort, stored: Reply) -> Iterator[PelcoJog]:
    """`stored` is the answer to `settings` of a board with a Pelco-D head."""
    jog = PelcoJog(board, stored)
    with lent_for_jog(board, {"format": FILE_FORMAT}, jog.poll):
        yield jog


def store_units(board: BoardPort, camera: str, units: HeadUnits) -> None:
    pelco = settings_of(board, camera, "pelco")["pelco"]
    store_wiring(board, {"pelco": with_units(pelco, units)})


def usual_units(site: Site, camera: str) -> HeadUnits:
    """What a board with no calibration takes them to be."""
    zero_deg, sign = TILT_CONVENTIONS[site.cameras[camera].tilt_convention]
    return HeadUnits(mount_of(site, camera).heading_deg, 1.0, float(zero_deg), float(sign))


def with_units(pelco: PelcoSettings, units: HeadUnits) -> PelcoSettings:
    whole: PelcoUnits = {
        "heading_mdeg": round(1000 * (units.heading_deg % 360)),
        "pan_scale": round(_SCALE * units.pan_deg_per_unit),
        "tilt_zero_cdeg": round(100 * bearings.turn_deg(0, units.tilt_zero_deg)),
        "tilt_scale": round(_SCALE * units.tilt_deg_per_unit),
    }
    return pelco | {"units": whole}


def head_problem(board: BoardPort) -> str | None:
    """What keeps a patrolling board's Pelco-D head from following, once the board can tell."""
    deadline_s = time.monotonic() + _START_S
    while "report" in (status := board.status()):
        state = status["report"].get("head", STARTING)
        if state == FOLLOWING:
            return None
        trouble = status["health"].get("head", "")
        if state == NOT_ANSWERING:
            return _silence(board.ask({"do": "settings"}), trouble)
        if state == NOT_ARRIVING:
            return (
                "its head answers, but does not arrive where it is sent"
                f"{_aside(trouble)}. It may be jammed, lack absolute moves, have another "
                "tilt_convention, or be moved by its own park action or tracking."
            )
        if time.monotonic() > deadline_s:
            break
        time.sleep(_STATUS_S)
    return "its head has not started to follow. See `watchline logs`."


def _aside(trouble: str) -> str:
    return f" ({plain_text(trouble.encode()).strip():.80})" if trouble else ""


def _silence(stored: Reply, trouble: str) -> str:
    """What to say of a head that does not answer. `trouble` is what its board has noticed."""
    pelco = stored["pelco"]
    return (
        f"its head does not answer at address {stored['address']} and {stored['baud']} baud"
        f"{_aside(trouble)}. Check the head's power, its own switches for "
        f"protocol, baud and address, and the wiring: TX on pin {pelco['tx_pin']}, RX on pin "
        f"{pelco['rx_pin']}, a common ground, and A and B, which some makers swap."
    )
