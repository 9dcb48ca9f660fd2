"""The chips that a rig board can be."""

from dataclasses import dataclass

from watchline.io.errors import InputError


def _mask(*spans: tuple[int, int]) -> int:
    return sum(1 << pin for first, last in spans for pin in range(first, last + 1))


@dataclass(frozen=True)
class Chip:
    """`pins` and `outputs` are bit masks. The pins that the flash chip uses are no outputs."""

    name: str
    pwm_bits: int  # at 50 Hz
    pins: int
    outputs: int
    top_hz: int = 240_000_000
    spins: bool = False  # on a pin's second new duty within one period, until the first has latched


ESP32 = Chip(
    "ESP32",
    16,
    pins=_mask((0, 23), (25, 27), (32, 39)),
    outputs=_mask((0, 5), (12, 23), (25, 27), (32, 33)),
    spins=True,
)
ESP32S3 = Chip("ESP32S3", 13, pins=_mask((0, 21), (26, 48)), outputs=_mask((0, 21), (33, 48)))
ESP32C3 = Chip("ESP32C3", 13, _mask((0, 21)), _mask((0, 11), (18, 21)), top_hz=160_000_000)
_CHIPS = {chip.name.lower(): chip for chip in (ESP32, ESP32S3, ESP32C3)}


def chip_named(name: str) -> Chip:
    if name not in _CHIPS:
        raise InputError(f"no chip is called {name!r}. Use {', '.join(_CHIPS)}.")
    return _CHIPS[name]
