"""Known places on the ground, and the pulses that put the view on them."""

from dataclasses import dataclass
from pathlib import Path

from watchline.config.settings import SERVO
from watchline.io.errors import InputError
from watchline.io.tables import Column, read_table
from watchline.site import Site
from watchline.site.reader import position_of

_COLUMNS = {
    "point": Column("point", "name"),
    "x": Column("x", "east", units=("m",)),
    "y": Column("y", "north", units=("m",)),
    "pan": Column("pan", units=("us", "μs")),
    "tilt": Column("tilt", units=("us", "μs")),
}


@dataclass(frozen=True)
class Landmark:
    label: str
    place: tuple[float, float]


@dataclass(frozen=True)
class Sighting:
    mark: Landmark
    pan_us: float
    tilt_us: float


def usual_marks(site: Site, camera: str) -> list[Landmark]:
    """The foot of the pole, and the far end of each edge."""
    return [Landmark(point, site.points[point]) for point in (camera, *site.edges_at[camera])]


def mark_of(site: Site, text: str, source: str) -> Landmark:
    return Landmark(text, position_of(site, text, source))


def read_sightings(site: Site, path: Path) -> list[Sighting]:
    table = read_table(path, _COLUMNS)
    table.require("pan", "tilt")
    sightings = []
    for row in table.rows:
        if "x" in row.cells or "y" in row.cells:
            mark = mark_of(site, f"{row.number('x')},{row.number('y')}", row.place)
            mark = Landmark(row.cells.get("point", mark.label), mark.place)
        else:
            mark = mark_of(site, row.text("point"), row.place)
        for axis in ("pan", "tilt"):
            if not SERVO["min_ns"] <= 1000 * row.number(axis) <= SERVO["max_ns"]:
                raise InputError(f"{row.place}: {axis}: give a pulse width of 500 to 2500 µs.")
        sightings.append(Sighting(mark, row.number("pan"), row.number("tilt")))
    return sightings
