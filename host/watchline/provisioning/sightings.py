"""A head's own pans and tilts that put the view on known places, and tables of them."""

from dataclasses import dataclass
from pathlib import Path

from watchline.io.errors import InputError
from watchline.io.tables import Column, read_table
from watchline.provisioning.dials import PULSES, Dials
from watchline.provisioning.marks import Landmark, mark_of
from watchline.site import Site

_COLUMNS = {
    "point": Column("point", "name"),
    "x": Column("x", "east", units=("m",)),
    "y": Column("y", "north", units=("m",)),
}


@dataclass(frozen=True)
class Sighting:
    mark: Landmark
    pan: float
    tilt: float


def read_sightings(site: Site, path: Path, dials: Dials = PULSES) -> list[Sighting]:
    ranges = {"pan": dials.pan, "tilt": dials.tilt}
    axes = {axis: Column(axis, units=dials.spellings) for axis in ranges}
    table = read_table(path, _COLUMNS | axes)
    table.require("pan", "tilt")
    sightings = []
    for row in table.rows:
        if "x" in row.cells or "y" in row.cells:
            mark = mark_of(site, f"{row.number('x')},{row.number('y')}", row.place)
            mark = Landmark(row.cells.get("point", mark.label), mark.place)
        else:
            mark = mark_of(site, row.text("point"), row.place)
        for axis, (least, most) in ranges.items():
            if not least <= row.number(axis) <= most:
                wanted = f"{dials.quantity} of {least:g} to {most:g}{dials.unit}"
                raise InputError(f"{row.place}: {axis}: give {wanted}.")
        sightings.append(Sighting(mark, row.number("pan"), row.number("tilt")))
    return sightings
