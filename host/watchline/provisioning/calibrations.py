"""Each camera's calibration, kept in `NAME.calibration.json` beside the site file.

It belongs to the mount and its servos, so a replacement board gets it too.
"""

import json
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from watchline.config.settings import SERVO_TRAVEL_DEG, pan_servo_deg
from watchline.io.files import write_text
from watchline.io.models import StrictTable, read_model
from watchline.io.syntax import parse_json
from watchline_core.typedefs import Servos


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


class _File(StrictTable):
    format: Literal[1]
    cameras: dict[str, Calibration]


def calibration_file(site_file: Path) -> Path:
    return site_file.with_suffix(".calibration.json")


def read_calibrations(site_file: Path) -> dict[str, Calibration]:
    path = calibration_file(site_file)
    cure = "Mend it, or move the file away and calibrate again."
    return read_model(path, _File, parse_json, cure).cameras if path.exists() else {}


def keep_calibration(
    site_file: Path, camera: str, calibration: Calibration, formerly: str | None = None
) -> None:
    """A renamed camera's replaces the one under the name that it had `formerly`."""
    others = {name: its for name, its in read_calibrations(site_file).items() if name != formerly}
    whole = _File(format=1, cameras=others | {camera: calibration})
    text = json.dumps(whole.model_dump(exclude_defaults=True), indent=2, ensure_ascii=False)
    write_text(calibration_file(site_file), text + "\n")
