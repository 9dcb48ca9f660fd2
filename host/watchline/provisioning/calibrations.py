"""Each camera's calibration, kept in `NAME.calibration.json` beside the site file.

It belongs to the mount and its head, so a replacement board gets it too. The file keeps format 1,
which every release reads, for as long as it has only servos.
"""

import json
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from watchline.config.settings import SERVO_TRAVEL_DEG, pan_servo_deg
from watchline.io.files import write_text
from watchline.io.models import StrictTable, read_model
from watchline.io.syntax import parse_json
from watchline.provisioning.head_units import HeadUnits
from watchline.site import bearings
from watchline_core.typedefs import Servos

_SAME_DEG = 1.0


class Calibration(BaseModel):
    """`heading_deg` is the bearing at the pan's middle pulse. A reversed scale is negative.

    `pan_range` is the camera's at the time, and so says which pan servo was measured.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    heading_deg: float = Field(ge=-360, le=360)
    pan_us_per_deg: float = Field(ge=-30, le=30)
    tilt_zero_us: float = Field(ge=500, le=2500)
    tilt_us_per_deg: float = Field(ge=-30, le=30)
    pan_range: float = Field(SERVO_TRAVEL_DEG, ge=1, le=360)

    def suits(self, pan_range: float) -> bool:
        """Whether a camera with this range has the same kind of pan servo."""
        return pan_servo_deg(pan_range) == pan_servo_deg(self.pan_range)

    def applied_to(self, servos: Servos) -> Servos:
        pan, tilt = servos["pan"].copy(), servos["tilt"].copy()
        pan["heading_mdeg"] = round(1000 * (self.heading_deg % 360))
        pan["ns_per_deg"] = round(1000 * self.pan_us_per_deg)
        tilt["zero_ns"] = round(1000 * self.tilt_zero_us)
        tilt["ns_per_deg"] = round(1000 * self.tilt_us_per_deg)
        return {"pan": pan, "tilt": tilt}


class HeadCalibration(BaseModel):
    """Of an ONVIF camera, in the `space` with this URI, or of a Pelco-D head.

    It has no `units` if nothing was sighted, and no `settle` if its pace could not be measured.
    `site_heading_deg` is the `heading` that the site file gave the camera when it was sighted.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    head: Literal["onvif", "pelco-d"]
    space: str | None = None
    units: HeadUnits | None = None
    site_heading_deg: float | None = None
    turn_rate: float | None = Field(default=None, gt=0)
    settle: float | None = Field(default=None, ge=0)

    @field_validator("units")
    @classmethod
    def _are_possible(cls, units: HeadUnits | None) -> HeadUnits | None:
        if units is None:
            return None
        if max(abs(units.heading_deg), abs(units.tilt_zero_deg)) > 360:
            raise ValueError("heading_deg and tilt_zero_deg must be within ±360")
        scales = units.pan_deg_per_unit, units.tilt_deg_per_unit
        if not all(1e-9 < abs(scale) < 1e9 for scale in scales):
            raise ValueError("no head turns so little or so much in a unit")
        return units

    def is_contradicted(self, heading_deg: float | None) -> bool:
        """For a head in degrees: whether the site's `heading` has been edited since the sightings,
        to a bearing that they did not find. The head may then have been turned."""
        if self.units is None or heading_deg in (None, self.site_heading_deg):
            return False
        return abs(bearings.turn_deg(self.units.heading_deg, heading_deg or 0.0)) > _SAME_DEG


class _File(StrictTable):
    format: Literal[1, 2]
    cameras: dict[str, Calibration]
    heads: dict[str, HeadCalibration] = Field(default_factory=dict)


def calibration_file(site_file: Path) -> Path:
    return site_file.with_suffix(".calibration.json")


def read_calibrations(site_file: Path) -> dict[str, Calibration]:
    """Those of servos."""
    return _read(site_file).cameras


def read_head_calibrations(site_file: Path) -> dict[str, HeadCalibration]:
    return _read(site_file).heads


def keep_calibration(
    site_file: Path,
    camera: str,
    calibration: Calibration | HeadCalibration,
    formerly: str | None = None,
) -> None:
    """It replaces the camera's of any kind, and that under the name that it had `formerly`."""
    was = _read(site_file)
    others = {name: its for name, its in (was.cameras | was.heads).items() if name != formerly}
    kept = (others | {camera: calibration}).items()
    servos = {name: its for name, its in kept if isinstance(its, Calibration)}
    heads = {name: its for name, its in kept if isinstance(its, HeadCalibration)}
    whole = _File(format=2 if heads else 1, cameras=servos).model_dump(exclude_defaults=True)
    if heads:
        whole["heads"] = {name: its.model_dump(exclude_none=True) for name, its in heads.items()}
    write_text(calibration_file(site_file), json.dumps(whole, indent=2, ensure_ascii=False) + "\n")


def _read(site_file: Path) -> _File:
    path = calibration_file(site_file)
    if not path.exists():
        return _File(format=1, cameras={})
    return read_model(
        path, _File, parse_json, "Mend it, or move the file away and calibrate again."
    )
