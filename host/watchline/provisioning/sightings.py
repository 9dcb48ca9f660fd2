"""The pulses that put the view on known places, and tables of them."""

from dataclasses import dataclass
from pathlib import Path

from watchline.config.settings import SERVO
from watchline.io.errors import InputError
from watchline.io.tables import Column, read_table
from watchline.provisioning.marks import Landmark, mark_of
from watchline.site import Site

_COLUMNS = {
    "point": Column("point", "name"),
    "x": Column("x", "east", units=("m",)),
    "y": Column("y", "north", units=("m",)),
    "pan": Column("pan", units=("us", "μs")),
    "tilt": Column("tilt", units=("us", "μs")),
}


@dataclass(frozen=True)
class Sighting:
    mark: Landmark
    pan_us: float
    tilt_us: float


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
