"""The ESP32 firmware: hardware around the core's agent."""

import gc
import sys

VERSION = "0.1.0"

# MicroPython never moves an object. Left to collect only when the heap is full, it strews the
# lasting ones among garbage, and no gap of even 1 KB is left. So it collects often while the
# firmware loads, and the patrol eases that off.
gc.threshold(2048)


def unload(*names: str) -> None:
    """Give back the memory of modules that are seldom used. They load again when imported."""
    for name in names:
        for package in ("watchline_board", "watchline_core"):
            if sys.modules.pop(package + "." + name, None):
                delattr(sys.modules[package], name)
