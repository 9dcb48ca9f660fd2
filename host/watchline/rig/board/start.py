"""What the ESP32 port does at a reset: mount the flash, then run boot.py and main.py."""

import os
import sys

import vfs

from . import esp32, espnow, machine, network, socket, system, time
from .flash import Flash
from .wire import config, meter, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def start(names: "dict[str, Any]") -> None:
    """Run the board's scripts in the REPL's names."""
    flash: Any = Flash()
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(flash), "/")  # type: ignore[abstract]
    os.chdir("/")
    sys.path[:] = ["", ".frozen", "/lib"]
    sys.modules.update(system.MODULES)  # type: ignore[arg-type]
    for module in (esp32, espnow, machine, network, socket, time):
        sys.modules[module.__name__.split(".")[-1]] = module
    if meter:
        meter.start()
    for script in config["scripts"]:
        if script in os.listdir():
            try:
                execfile(script, names)  # noqa: F821
            except BaseException as error:
                sys.print_exception(error)
    wire.enter_prompt()
