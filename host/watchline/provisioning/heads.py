"""Calibrate a commercial head of either kind: aim it by hand, fit it, and measure its pace."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from watchline.provisioning.calibrations import HeadCalibration, keep_calibration
from watchline.provisioning.dials import Dials
from watchline.provisioning.head_fit import fit_head
from watchline.provisioning.head_units import HeadUnits, Pair
from watchline.provisioning.pace import Pace, SlowHead, UnfitHead
from watchline.provisioning.sightings import Sighting
from watchline.site import Site, bearings

_NEAR_DEG = 0.5
_ELSEWHERE_DEG = 3.0
_NUDGE_S = 4.0
_STILL_READINGS = 20


class CommercialHead(Protocol):
    """Positions are in its own units. `blank` says what it is, and has no measurements."""

    dials: Dials
    blank: HeadCalibration

    def position(self) -> Pair: ...

    def go(self, pan: float, tilt: float, within: Pair, patience_s: float) -> object:
        """Returns once it is so near, or the time is up."""

    def known_units(self, calibration: HeadCalibration | None) -> HeadUnits | None:
        """Those that need no new sightings."""

    def adopt(self, units: HeadUnits) -> None: ...

    def pace(self, units: HeadUnits) -> Pace:
        """Raises `UnfitHead`."""


class HeadJogger:
    """Steps add up even if they are too small to move it, and go on from where another put it."""

    def __init__(self, head: CommercialHead) -> None:
        self.dials, self._head = head.dials, head
        self._goal = head.position()

    def nudge(self, pan: float, tilt: float) -> None:
        at, scales = self._head.position(), self.dials.usual_deg
        offs_deg = (bearings.turn_deg(0, (at[i] - self._goal[i]) * scales[i]) for i in (0, 1))
        was = at if max(map(abs, offs_deg)) > _ELSEWHERE_DEG else self._goal
        pan, (least, most) = was[0] + pan, self.dials.pan
        if not least <= pan <= most and was[0] in (least, most):  # on round, if its pan is endless
            pan = most if pan < least else least
        self._goal = self.dials.within(pan, was[1] + tilt)
        self._head.go(*self._goal, (_NEAR_DEG / scales[0], _NEAR_DEG / scales[1]), _NUDGE_S)

    def where(self) -> Pair:
        """Once two readings agree."""
        at = self._head.position()
        for _ in range(_STILL_READINGS):
            was, at = at, self._head.position()
            if at == was:
                break
        return at


@dataclass
class HeadFindings:
    """`errors_m` is as in `Fit`. With a `fault` the head cannot do its camera's job."""

    calibration: HeadCalibration
    sightings: list[Sighting] = field(default_factory=list)
    errors_m: list[float] = field(default_factory=list)
    pace: Pace | None = None
    fault: UnfitHead | None = None


def find_units(
    site_file: Path,
    site: Site,
    camera: str,
    head: CommercialHead,
    sightings: list[Sighting],
) -> tuple[HeadFindings, HeadUnits]:
    """The fit is stored at once, so that nothing that follows can lose it."""
    units, errors_m = fit_head(site, camera, sightings, head.dials)
    found = {"units": units, "site_heading_deg": site.cameras[camera].heading}
    keep_calibration(site_file, camera, calibration := head.blank.model_copy(update=found))
    head.adopt(units)
    return HeadFindings(calibration, sightings, errors_m), units


def find_pace(
    site_file: Path, camera: str, head: CommercialHead, units: HeadUnits, found: HeadFindings
) -> None:
    try:
        found.pace = head.pace(units)
    except UnfitHead as fault:
        found.fault, found.pace = fault, fault.pace if isinstance(fault, SlowHead) else None
    if pace := found.pace:
        turn_rate = pace.turn_rate and float(f"{pace.turn_rate:.3g}")
        measured = {"turn_rate": turn_rate, "settle": round(pace.settle, 2)}
        found.calibration = found.calibration.model_copy(update=measured)
        keep_calibration(site_file, camera, found.calibration)
