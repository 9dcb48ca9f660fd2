"""One camera's keys. docs/site-file.md explains each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Position = tuple[float, float]

# Pixels a metre for the DORI words of IEC 62676-4.
DORI = {"detect": 25.0, "observe": 62.5, "recognise": 125.0, "recognize": 125.0, "identify": 250.0}

# A site's id is a hash of its keys, so these are written only where they are not the default.
_UNWRITTEN = ("motion", "settle", "pan_range", "head", "baud", "address", "tilt_convention")

SERVOS, PELCO_D, ONVIF = "servos", "pelco-d", "onvif"
# Where a Pelco-D head's tilt is 0, in degrees from straight down, and 1 if it grows upward.
TILT_CONVENTIONS = {
    "level-down": (90, -1),
    "level-up": (90, 1),
    "nadir-up": (0, 1),
    "zenith-down": (180, -1),
}


def shown(place: Position) -> str:
    """As a site file has it."""
    return "[{:z.2f}, {:z.2f}]".format(*place)


@dataclass(frozen=True)
class Camera:
    """A camera, named after its home: the point of the site from which its view sets out.

    It stands above that point unless it has a `pole`. With a `dwell`, `speed` may be infinite.
    """

    name: str
    speed: float = 1.0
    height: float = 4.0
    reach: float = math.inf
    fov: float = 20.0
    turn_rate: float = 120.0
    heading: float | None = None
    reach_toward: Mapping[str, float] = field(default_factory=dict)
    pole: Position | None = None
    pan_range: float = 180.0
    dwell: float | None = None
    motion: str = "sweep"
    settle: float = 0.2
    pixels: int | None = None
    detail: float | None = None
    head: str = SERVOS
    baud: int = 2400
    address: int = 1
    tilt_convention: str = "level-down"
    onvif: str | None = None

    @property
    def head_kind(self) -> str:
        return ONVIF if self.onvif else self.head

    @property
    def is_measured(self) -> bool:
        """Whether its head takes absolute moves, and says where it points."""
        return self.head_kind != SERVOS

    @property
    def steps(self) -> bool:
        return self.motion == "step"

    @property
    def detail_range_m(self) -> float:
        """The slant range at which the picture has `detail` pixels a metre, if that is given."""
        if self.pixels is None or self.detail is None:
            return math.inf
        return self.pixels / (2 * self.detail * math.tan(math.radians(self.fov / 2)))

    @property
    def detail_reach_m(self) -> float:
        """The same on the ground."""
        return math.sqrt(max(0.0, self.detail_range_m**2 - self.height**2))

    def to_dict(self) -> dict[str, Any]:
        values = vars(self) | {
            "reach_toward": dict(self.reach_toward) or None,
            "pole": self.pole and list(self.pole),
        }
        values |= {key: None for key in _UNWRITTEN if values[key] == getattr(Camera, key)}
        return {
            key: value
            for key, value in values.items()
            if key != "name" and value not in (None, math.inf)
        }
