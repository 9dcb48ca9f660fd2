"""What a map file holds, whatever its format."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from watchline.io.errors import InputError

Position = tuple[float, float]

MAX_POSITIONS = 500_000
CAMERA_KEYS = ("speed", "height", "reach", "fov", "turn_rate", "heading")
DEGREES = "EPSG:4326"  # always read as longitude, then latitude
ENCODING_CURE = "Save the file as UTF-8, or name its code page, as in --encoding cp1251."


@dataclass(frozen=True)
class Mark:
    """A named place. It is a camera if `settings` is a map, even an empty one."""

    name: str
    position: Position
    settings: Mapping[str, float] | None = None


@dataclass
class Sketch:
    """Lines and marks. At most one of `crs` and `metres_per_unit` is stated by the file.

    With neither, it is in the format's `usual_units`: "degrees", "metres" or "nothing".
    """

    source: str
    usual_units: str
    crs: str | None = None
    metres_per_unit: float | None = None
    lines: list[list[Position]] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _positions: int = 0

    def add_line(self, line: list[Position], *, closed: bool = False) -> None:
        self._count(len(line))
        self.lines.append([*line, line[0]] if closed and line and line[0] != line[-1] else line)

    def add_mark(self, mark: Mark) -> None:
        self._count(1)
        self.marks.append(mark)

    def _count(self, positions: int) -> None:
        self._positions += positions
        if self._positions > MAX_POSITIONS:
            raise InputError(
                f"{self.source}: more than {MAX_POSITIONS:,} positions. Cut it down to one site."
            )


def number(value: Any, place: str) -> float:
    """A finite number, which may be written as text. `place` begins the error."""
    try:
        found = float(value.replace("−", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        found = math.nan
    if isinstance(value, bool) or not abs(found) < 1e15:
        raise InputError(f"{place}: {value!r:.40} is not a usable number. Write one such as 12.5.")
    return found


def folded(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """The attributes that have a value, by their names in lower case."""
    return {key.strip().casefold(): value for key, value in pairs if value not in (None, "")}


def name_in(attributes: Mapping[str, Any], otherwise: Any = "") -> str:
    keys = ("name", "label", "title", "id")
    name = next((attributes[key] for key in keys if key in attributes), otherwise)
    return str(name).strip() if isinstance(name, str | int | float) else ""


def settings_in(attributes: Mapping[str, Any], place: str) -> dict[str, float]:
    return {k: number(attributes[k], f"{place}: {k}") for k in CAMERA_KEYS if k in attributes}


def is_yes(value: Any, place: str) -> bool:
    word = str(value).strip().casefold()
    if word in ("1", "1.0", "true", "yes", "y", "x", "wahr", "vrai", "ja", "oui"):
        return True
    if word in ("", "0", "0.0", "false", "no", "n", "-", "falsch", "faux", "nein", "non"):
        return False
    raise InputError(f"{place}: camera: {value!r:.40} is neither yes nor no. Write one of them.")
