"""Pin profiles: which pins drive the head on each chip, and where its MicroPython image goes."""

from pathlib import Path
from typing import Literal, cast

from pydantic import Field

from watchline.config.settings import SERVO, for_pan_range
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import shipped_folder
from watchline.io.models import StrictTable, read_model
from watchline.io.syntax import parse_toml
from watchline.protocol.serial_port import BoardPort
from watchline.site.camera import PELCO_D, Camera
from watchline_core.typedefs import PelcoSettings, Servos, Wiring

_HALF_DEADBAND_NS = 2545


class Image(StrictTable):
    """`psram_variants` are builds of the image, each with the PSRAM that only it can use."""

    name: str
    psram_variants: dict[str, str] = Field(default_factory=dict)
    chip_id: int
    offset: int = Field(ge=0)

    def for_psram(self) -> list[str]:
        return [f"{self.name}-{key} if it has {ram}" for key, ram in self.psram_variants.items()]


class Rs485Pins(StrictTable):
    tx_pin: int
    rx_pin: int
    enable_pin: int | None = None


class Profile(StrictTable):
    format: Literal[1]
    chip: str = Field(pattern=r"^[a-z0-9]+$")
    pan_pin: int
    tilt_pin: int
    usable_pins: list[int]
    pulse_step_ns: int = Field(gt=0, le=10_000)
    rs485: Rs485Pins | None = None
    image: Image

    def servos(self) -> Servos:
        """A board's settings for two common hobby servos on these pins."""
        servo = SERVO | {"lead_ns": _HALF_DEADBAND_NS + self.pulse_step_ns}
        return {"pan": servo | {"pin": self.pan_pin}, "tilt": servo | {"pin": self.tilt_pin}}

    def pelco(self) -> PelcoSettings:
        if not self.rs485:
            raise InputError(
                f"the pin profile for {self.chip} has no [rs485] table, and a Pelco-D head needs "
                "one. Copy it from a shipped profile."
            )
        return cast(PelcoSettings, self.rs485.model_dump(exclude_none=True))

    def wiring(self, camera: Camera) -> Wiring:
        """With no calibration."""
        if camera.head == PELCO_D:
            return {"pelco": self.pelco()}
        return {"servos": for_pan_range(self.servos(), camera.pan_range)}


def read_profile(path: Path) -> Profile:
    profile = read_model(path, Profile, parse_toml, "Start from a copy of a shipped profile.")
    rs485 = profile.rs485.model_dump(exclude_none=True) if profile.rs485 else {}
    pins = {"pan_pin": profile.pan_pin, "tilt_pin": profile.tilt_pin}
    for key, pin in (pins | {f"rs485.{key}": pin for key, pin in rs485.items()}).items():
        if pin not in profile.usable_pins:
            raise InputError(f"{path}: {key}: pin {pin} is not safe. Use one of usable_pins.")
    if profile.pan_pin == profile.tilt_pin:
        raise InputError(f"{path}: pan_pin and tilt_pin are the same. Give each servo its own.")
    if len(set(rs485.values())) < len(rs485):
        raise InputError(f"{path}: two pins under [rs485] are the same. Give each wire its own.")
    return profile


def shipped_profiles() -> dict[str, Profile]:
    """By chip."""
    folder = shipped_folder("_profiles", "hardware/profiles")
    return {each.chip: each for each in map(read_profile, sorted(folder.glob("*.toml")))}


def profile_for(port: str, machine: str, own: Profile | None = None) -> Profile:
    """The profile of a board that MicroPython describes as `machine`: "… with ESP32S3"."""
    chip = machine.rpartition(" with ")[2].lower().replace("-", "")
    profiles = {own.chip: own} if own else shipped_profiles()
    if chip not in profiles:
        raise WatchlineError(
            f"{port}: its chip is {chip!r:.40}, and there is a pin profile only for "
            f"{', '.join(profiles)}. Use such a board, or give one with --profile."
        )
    return profiles[chip]


def usual_servos(board: BoardPort, own: Profile | None = None) -> Servos:
    return profile_for(board.name, board.status()["machine"], own).servos()
