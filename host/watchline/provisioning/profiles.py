"""Pin profiles: which pins drive the servos on each chip, and where its MicroPython image goes."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from watchline.config.settings import SERVO
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import shipped_folder
from watchline.io.models import StrictTable, read_model
from watchline.io.syntax import parse_toml
from watchline.protocol.serial_port import BoardPort
from watchline_core.typedefs import Servos

_HALF_DEADBAND_NS = 2545


class Image(StrictTable):
    """`psram_variants` are builds of the image, each with the PSRAM that only it can use."""

    name: str
    psram_variants: dict[str, str] = Field(default_factory=dict)
    chip_id: int
    offset: int = Field(ge=0)

    def for_psram(self) -> list[str]:
        return [f"{self.name}-{key} if it has {ram}" for key, ram in self.psram_variants.items()]


class Profile(StrictTable):
    format: Literal[1]
    chip: str = Field(pattern=r"^[a-z0-9]+$")
    pan_pin: int
    tilt_pin: int
    usable_pins: list[int]
    pulse_step_ns: int = Field(gt=0, le=10_000)
    image: Image

    def servos(self) -> Servos:
        """A board's settings for two common hobby servos on these pins."""
        servo = SERVO | {"lead_ns": _HALF_DEADBAND_NS + self.pulse_step_ns}
        return {"pan": servo | {"pin": self.pan_pin}, "tilt": servo | {"pin": self.tilt_pin}}


def read_profile(path: Path) -> Profile:
    profile = read_model(path, Profile, parse_toml, "Start from a copy of a shipped profile.")
    for key, pin in (("pan_pin", profile.pan_pin), ("tilt_pin", profile.tilt_pin)):
        if pin not in profile.usable_pins:
            raise InputError(f"{path}: {key}: pin {pin} is not safe. Use one of usable_pins.")
    if profile.pan_pin == profile.tilt_pin:
        raise InputError(f"{path}: pan_pin and tilt_pin are the same. Give each servo its own.")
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
