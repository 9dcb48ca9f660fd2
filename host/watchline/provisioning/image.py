"""Write a MicroPython image with esptool, which runs as a program of its own since it is GPL."""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import read_bytes
from watchline.provisioning.profiles import Profile

_MAGIC = b"\xe9"
_PARTITIONS_AT, _PARTITION_MAGIC = 0x8000, b"\xaa\x50"
_TIMEOUT_S = 600


def profile_of_image(path: Path, profiles: Iterable[Profile]) -> Profile:
    """The chip that an image was built for, by the header of its bootloader."""
    data = read_bytes(path)
    for profile in profiles:
        if data[:1] == _MAGIC and int.from_bytes(data[12:14], "little") == profile.image.chip_id:
            if data[_PARTITIONS_AT - profile.image.offset :].startswith(_PARTITION_MAGIC):
                return profile
            raise InputError(f"{path}: it has no partition table. Take the .bin, not the .app-bin.")
    raise InputError(
        f"{path}: not a MicroPython image for a known chip. {where_to_fetch(profiles)}"
    )


def where_to_fetch(profiles: Iterable[Profile]) -> str:
    names = "; ".join(
        ", or ".join([f"{profile.image.name} for an {profile.chip}", *profile.image.for_psram()])
        for profile in profiles
    )
    return (
        f"Fetch the latest .bin from https://micropython.org/download/ ({names}), and give it "
        "with --micropython IMAGE."
    )


def esptool_arguments(port: str, image: Path, profile: Profile, *, erase: bool) -> list[str]:
    """Naming the chip makes esptool refuse a board that has another."""
    return [
        *("--chip", profile.chip, f"--port={port}", "--baud", "460800", "write-flash"),
        *(["--erase-all"] if erase else []),
        *(hex(profile.image.offset), str(image.resolve())),
    ]


def write_image(port: str, image: Path, profile: Profile, *, erase: bool) -> None:
    command = [sys.executable, "-m", "esptool"]
    command += esptool_arguments(port, image, profile, erase=erase)
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        raise WatchlineError(f"{port}: esptool did not finish in {_TIMEOUT_S} s.") from None
    if done.returncode:
        said = " ".join((done.stderr.strip() or done.stdout).strip().splitlines()[-3:])
        raise WatchlineError(
            f"{port}: esptool failed: {said} If it could not connect, hold the board's BOOT "
            "button while it starts."
        )
