"""From a map's own coordinates to true metres on the ground, and back.

A site with an origin lies on the azimuthal equidistant projection of WGS 84 about that origin.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyproj
from numpy.typing import NDArray

from watchline.io.errors import InputError
from watchline.maps.sketch import DEGREES, Sketch
from watchline.site import Origin

Positions = NDArray[np.float64]

METRES_PER_UNIT = {"m": 1.0, "km": 1e3, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "in": 0.0254}
SHORT_UNITS = {"metres": "m", "meters": "m", "feet": "ft", "degrees": "deg"}
MAX_ACROSS_M = 100_000.0  # lengths are true to 1 part in 100,000 up to here

_EARTH = pyproj.Geod(ellps="WGS84")
_NULL_ISLAND_M = 10_000.0  # Web Mercator's [0, 0] is open sea for far more than this
_AREA_MARGIN_DEG = 5.0
_EITHER = "Give --units m (or ft) for plain lengths, or name its system, as in --crs EPSG:32633."


@dataclass(frozen=True)
class Units:
    """What the user says of the coordinates. It overrules the files."""

    crs: str | None = None
    metres_per_unit: float | None = None


def on_the_ground(
    sketches: Sequence[Sketch],
    positions: Sequence[Positions],
    counts: NDArray[np.bool_],
    units: Units,
) -> tuple[Positions, Origin | None]:
    """Each sketch's `positions` in metres, one after the other. Adds to the sketches' notes.

    The origin and the site's size are those of the positions where `counts` is true.
    """
    read = [_read(sketch, xy, units) for sketch, xy in zip(sketches, positions, strict=True)]
    kinds = {is_degrees: s.source for s, (_, is_degrees) in zip(sketches, read, strict=True)}
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True]} has a place on the Earth and {kinds[False]} has none. "
            "Name the system of the second with --crs."
        )
    joined, origin = np.concatenate([xy for xy, _ in read]), None
    if True in kinds:
        first = Origin(*joined[counts][0].tolist())
        around = to_metres(joined[counts], first)
        middle = to_degrees((around.min(0, keepdims=True) + around.max(0)) / 2, first)[0]
        origin = Origin(*middle.round(7).tolist())
        joined = to_metres(joined, origin)
    if (across_m := _across(joined[counts])) > MAX_ACROSS_M or abs(joined[counts]).max() > 1e8:
        raise InputError(
            f"{', '.join(dict.fromkeys(s.source for s in sketches))}: read as "
            f"{'degrees' if origin else 'lengths'}, the map is {across_m / 1000:,.0f} km across, "
            f"and the limit is {MAX_ACROSS_M / 1000:.0f} km. {_EITHER}"
        )
    return joined, origin


def to_metres(degrees: Positions, origin: Origin) -> Positions:
    starts = _repeated(origin, len(degrees))
    bearings, _, distances = _EARTH.inv(*starts, degrees[:, 0].tolist(), degrees[:, 1].tolist())
    angles = np.radians(bearings)
    return np.column_stack((np.sin(angles) * distances, np.cos(angles) * distances))


def to_degrees(metres: Positions, origin: Origin) -> Positions:
    bearings, distances = np.degrees(np.arctan2(*metres.T)), np.hypot(*metres.T)
    ends = _EARTH.fwd(*_repeated(origin, len(metres)), bearings.tolist(), distances.tolist())
    return np.column_stack(ends[:2])


def _repeated(origin: Origin, count: int) -> tuple[list[float], list[float]]:
    return [origin.longitude] * count, [origin.latitude] * count


def _across(xy: Positions) -> float:
    return math.hypot(*np.ptp(xy, axis=0))


def _seem_degrees(xy: Positions) -> bool:
    """No site is under a metre across, and no lone point is given to less than a millimetre."""
    return _across(xy) < 1 if _across(xy) else bool((xy.round(3) != xy).any())


def _read(sketch: Sketch, xy: Positions, units: Units) -> tuple[Positions, bool]:
    """Positions in metres, or in degrees and True."""
    if units.metres_per_unit:
        return xy * units.metres_per_unit, False
    in_range = bool((abs(xy) <= (180, 90)).all())
    if units.crs and not (sketch.crs == DEGREES and in_range and _system(units.crs).is_projected):
        return _degrees(sketch, xy, units.crs), True
    if sketch.metres_per_unit:
        return xy * sketch.metres_per_unit, False
    if sketch.crs:
        is_mercator = _system(sketch.crs, sketch.source).to_epsg() == 3857
        if not (is_mercator and abs(xy).max() < _NULL_ISLAND_M):
            return _degrees(sketch, xy, sketch.crs), True
        sketch.notes.append("it claims EPSG:3857, which would put it in the open sea at 0° N 0° E.")
    elif sketch.usual_units == "degrees":
        return _degrees(sketch, xy, DEGREES), True
    elif sketch.usual_units == "either" and in_range and _seem_degrees(xy):
        sketch.notes.append("its positions are taken as degrees. If they are not, give --units.")
        return _degrees(sketch, xy, DEGREES), True
    elif sketch.usual_units == "nothing":
        raise InputError(
            f"{sketch.source}: the drawing is {_across(xy):.0f} units across and has no scale. "
            "Give the metres in one unit, as in --scale 0.5."
        )
    if in_range and 0 < _across(xy) < 1:
        raise InputError(
            f"{sketch.source}: its positions span {_across(xy):.2g}, so they may be degrees. Give "
            "--crs EPSG:4326 if x is longitude and y latitude, or else --units."
        )
    sketch.notes.append(
        "its positions are taken as metres. If they are not, give --units or --crs."
    )
    return xy, False


def _system(name: str, source: str = "--crs") -> pyproj.CRS:
    try:
        system = pyproj.CRS.from_user_input(name.removeprefix("+init="))
    except (pyproj.exceptions.CRSError, ValueError):
        system = None
    if not system or not (system.is_projected or system.is_geographic):
        raise InputError(f"{source}: {name!r:.60} is not a known coordinate system. {_EITHER}")
    return system


def _degrees(sketch: Sketch, xy: Positions, name: str) -> Positions:
    system = _system(name, sketch.source)
    try:
        change = pyproj.Transformer.from_crs(system, DEGREES, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{sketch.source}: {name!r:.60} is not on the Earth. {_EITHER}") from None
    found = np.column_stack(change.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
    fits = (abs(found) <= (360, 90)).all(axis=1)
    if fits.all() and system.is_projected and (area := system.area_of_use):
        west, south = area.west - _AREA_MARGIN_DEG, area.south - _AREA_MARGIN_DEG
        wide = ((area.east - area.west) % 360 or 360) + 2 * _AREA_MARGIN_DEG
        fits = ((found[:, 0] - west) % 360 <= wide) & (found[:, 1] >= south)
        fits &= found[:, 1] <= area.north + _AREA_MARGIN_DEG
    if not fits.all():
        x, y = xy[fits.argmin()]
        what = "a longitude and a latitude, in that order" if system.is_geographic else None
        raise InputError(
            f"{sketch.source}: [{x:.10g}, {y:.10g}] is not {what or 'within ' + system.name}. "
            + _EITHER
        )
    return found
