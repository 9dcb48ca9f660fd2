"""What a map file holds, whatever its format."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from watchline.io.errors import InputError
from watchline.io.quantities import Notation

Position = tuple[float, float]
Shape = Literal["point", "line", "polygon"]

MAX_POSITIONS = 500_000
DEGREES = "EPSG:4326"  # always read as longitude, then latitude
ENCODING_CURE = "Save the file as UTF-8, or name its code page, as in --encoding cp1251."


@dataclass(eq=False, slots=True)
class Feature:
    """A point, some lines or a polygon's rings, with what the file says of it.

    `place` begins an error about it. `layers` are its folders, layer or sheet, the outermost
    first. A point that `is_node` belongs to a graph or to a table's path, so it is a camera only
    if something says so.
    """

    place: str
    name: str = ""
    tags: Mapping[str, str] = field(default_factory=dict)
    layers: tuple[str, ...] = ()
    is_hidden: bool = False
    is_label: bool = False
    is_node: bool = False
    shape: Shape = "point"
    parts: list[list[Position]] = field(default_factory=list)


@dataclass(eq=False)
class Sketch:
    """Features in one system. At most one of `crs` and `metres_per_unit` is stated by the file.

    With neither, it is in the format's `usual_units`: "degrees", "metres", "either" or "nothing".
    A table has `other_columns`: those that give no position, name or link.
    """

    source: str
    usual_units: str
    crs: str | None = None
    metres_per_unit: float | None = None
    notation: Notation = field(default_factory=Notation)
    other_columns: list[str] | None = None
    features: list[Feature] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _positions: int = 0

    def add(self, feature: Feature) -> None:
        """A polygon's rings are closed if the file left them open."""
        for ring in feature.parts if feature.shape == "polygon" else ():
            ring += ring[:1] if ring[:1] != ring[-1:] else ()
        self._positions += sum(map(len, feature.parts))
        if self._positions > MAX_POSITIONS:
            raise InputError(
                f"{self.source}: more than {MAX_POSITIONS:,} positions. Cut it down to one site."
            )
        self.features.append(feature)


def number(value: Any, place: str) -> float:
    """A finite number, which may be written as text. `place` begins the error."""
    try:
        found = float(value.replace("−", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        found = math.nan
    if isinstance(value, bool) or not abs(found) < 1e15:
        raise InputError(f"{place}: {value!r:.40} is not a usable number. Write one such as 12.5.")
    return found


def tags_of(pairs: Iterable[tuple[str, Any]]) -> dict[str, str]:
    """The attributes that have a value, as text."""
    texts = ((key.strip(), _text(value)) for key, value in pairs)
    return {key: text for key, text in texts if key and text}


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value).strip()
