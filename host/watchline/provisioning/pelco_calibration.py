"""A board's Pelco-D head, as `calibrate` drives it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.calibrations import HeadCalibration
from watchline.provisioning.dials import Dials
from watchline.provisioning.head_units import HeadUnits, Pair
from watchline.provisioning.pace import (
    FAR_DEG,
    Aim,
    Pace,
    SlowHead,
    Trial,
    UnfitHead,
    refuse_echo,
    swing_deg,
)
from watchline.provisioning.pelco import pelco_jogging, store_units, usual_units
from watchline.site import Site, bearings, mount_of
from watchline.site.camera import PELCO_D, TILT_CONVENTIONS

_OFF_DEG = 20.0  # of a tilt's zero from its convention's
_ECHO_S = 1.0


class CabledPelco:
    dials = Dials.of_degrees((-360, 360), (-360, 360))
    blank = HeadCalibration(head="pelco-d")

    def __init__(self, board: BoardPort, site: Site, camera: str, jogs: ExitStack) -> None:
        self._board, self._site, self._camera, self._jogs = board, site, camera, jogs
        self._jog = jogs.enter_context(pelco_jogging(board, site, camera))

    def position(self) -> Pair:
        pan, tilt = self._jog.position()
        return bearings.turn_deg(0, pan), tilt

    def go(self, pan: float, tilt: float, within: Pair, patience_s: float) -> float | None:
        return self._jog.go(pan, tilt, within, patience_s)

    def known_units(self, calibration: HeadCalibration | None) -> HeadUnits | None:
        if (heading_deg := self._site.cameras[self._camera].heading) is None:
            return None
        if calibration and calibration.head == PELCO_D and calibration.units:
            return None if calibration.is_contradicted(heading_deg) else calibration.units
        return usual_units(self._site, self._camera)

    def adopt(self, units: HeadUnits) -> None:
        self._jogs.close()
        store_units(self._board, self._camera, units)
        self._jog = self._jogs.enter_context(pelco_jogging(self._board, self._site, self._camera))

    def pace(self, units: HeadUnits) -> Pace:
        """It gets a second trial, as a frame may be lost, or come too soon after another."""
        trial = Trial(self._site, self._camera)
        try:
            return self._tried(trial, units)
        except UnfitHead as first:
            try:
                return self._tried(trial, units)
            except SlowHead:
                raise
            except UnfitHead:
                raise first from None

    def _tried(self, trial: Trial, units: HeadUnits) -> Pace:
        heading_deg, times_s = mount_of(self._site, self._camera).heading_deg, []

        def aim_now() -> Aim:
            bearing_deg, tilt_deg = units.angles_deg(*self.position())
            return bearings.turn_deg(heading_deg, bearing_deg), tilt_deg

        within = trial.tolerance_deg, trial.tolerance_deg
        for was, aim in zip([aim_now(), *trial.aims], trial.aims, strict=False):
            own, patience_s = units.own(heading_deg + aim[0], aim[1]), trial.patience_s(was, aim)
            if (took_s := self.go(*own, within, patience_s)) is None:
                stayed = swing_deg(was, aim_now()) <= trial.tolerance_deg
                raise self._astray(own, patience_s, stayed=stayed)
            times_s.append(took_s)
        # Readings come too seldom for a shorter move to show an echo.
        pan_deg, tilt_deg = trial.aims[-1]
        own = units.own(heading_deg + pan_deg + FAR_DEG, tilt_deg)
        if (took_s := self.go(*own, within, _ECHO_S)) is not None:
            refuse_echo(self._camera, FAR_DEG - 2 * trial.tolerance_deg, took_s)
        return trial.pace(times_s)

    def _astray(self, own: Pair, waited_s: float, *, stayed: bool) -> UnfitHead:
        cure = (
            "Check its tilt_convention, or calibrate it with --point, and turn off its own tours, "
            "park action and limits."
        )
        if stayed:
            cure = f"It stayed put, so it may be jammed, or lack set-position commands. {cure}"
        return UnfitHead(
            f"camera {self._camera!r}: {waited_s:.0f} s after it was sent to "
            f"{self.dials.shown(*own)}, it is at "
            f"{self.dials.shown(*self.position())}. {cure}"
        )


@contextmanager
def cabled_pelco(port: str, site: Site, camera: str) -> Iterator[CabledPelco]:
    with BoardPort(port) as board, ExitStack() as jogs:
        yield CabledPelco(board, site, camera, jogs)


def convention_of(units: HeadUnits) -> str | None:
    for name, (zero_deg, sign) in TILT_CONVENTIONS.items():
        is_near = abs(bearings.turn_deg(zero_deg, units.tilt_zero_deg)) < _OFF_DEG
        if is_near and sign * units.tilt_deg_per_unit > 0:
            return name
    return None
