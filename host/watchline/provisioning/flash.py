"""Take boards from whatever they hold to running this firmware, several at once."""

import io
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from threading import Thread

from serial.tools.list_ports import comports

from watchline.io.errors import WatchlineError
from watchline.protocol.serial_port import BoardPort, open_serial
from watchline.provisioning.image import profile_of_image, where_to_fetch, write_image
from watchline.provisioning.install import Installed, install
from watchline.provisioning.profiles import Profile, shipped_profiles
from watchline.provisioning.prompt import NoMicroPython, prompt_on

# Espressif's own USB, and the makers of the serial bridges on development boards.
_VENDORS = {0x303A: "Espressif", 0x10C4: "Silicon Labs", 0x1A86: "WCH", 0x0403: "FTDI"}

Progress = Callable[[str, str, float], None]  # port, stage, share done


@dataclass(frozen=True)
class Job:
    files: Mapping[str, bytes]
    image: Path | None = None
    erase: bool = False
    profile: Profile | None = None

    def profiles(self) -> list[Profile]:
        return [self.profile] if self.profile else list(shipped_profiles().values())


def likely_ports() -> dict[str, str]:
    """The USB serial ports that may be boards, each with a description."""
    return {
        port.device: f"{_VENDORS[port.vid]}: {port.description}"
        for port in sorted(comports())
        if port.vid in _VENDORS
    }


def flash_all(
    ports: Sequence[str], job: Job, progress: Progress
) -> dict[str, Installed | WatchlineError]:
    results: dict[str, Installed | WatchlineError] = {}

    def work(port: str) -> None:
        try:
            results[port] = flash(port, job, progress)
        except WatchlineError as error:
            results[port] = error

    threads = [Thread(target=work, args=[port], daemon=True) for port in ports]
    with redirect_stdout(io.StringIO()):
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    return {port: results.get(port) or WatchlineError(f"{port}: not flashed.") for port in ports}


def flash(port: str, job: Job, progress: Progress) -> Installed:
    if job.image:
        progress(port, "writing MicroPython", 0)
        open_serial(port).close()
        write_image(port, job.image, profile_of_image(job.image, job.profiles()), erase=job.erase)
    progress(port, "checking", 0)
    try:
        with prompt_on(port) as board:
            installed = install(
                board, port, job.files, job.profile, lambda n, of: progress(port, "copying", n / of)
            )
            board.restart()
    except NoMicroPython as error:
        cure = "Press its reset button, and run this again without --micropython."
        raise WatchlineError(
            f"{error} {cure if job.image else where_to_fetch(job.profiles())}"
        ) from None
    progress(port, "starting", 1)
    with BoardPort(port, returning=True) as started:
        if (build := started.status()["build"]) != installed.build:
            raise WatchlineError(f"{port}: it runs build {build!r}, not the new. Run this again.")
    return installed
