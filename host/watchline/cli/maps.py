"""`watchline import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.check import figures_of
from watchline.cli.options import JsonOption, option
from watchline.cli.output import console, print_json
from watchline.io.errors import InputError
from watchline.io.files import check_output
from watchline.maps.tolerances import NEAR_M, SIMPLIFY_M, SNAP_M, Tolerances

if TYPE_CHECKING:
    from watchline.maps.ground import Units
    from watchline.maps.importer import Imported

_RANGES: dict[str, tuple[float, float]] = {
    "reach": (0.1, 1e6),
    "within": (0.1, 1e6),
    "scale": (1e-9, 1e6),
    "snap": (0, 100),
    "simplify": (0, 100),
    "near": (0, 1000),
}


def import_(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="GeoJSON, KML, KMZ, GraphML, CSV or .graph maps."),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="SITE", help="The site to write.")],
    reach: Annotated[float | None, option("M", "How far a camera sees along the ground.")] = None,
    speed: Annotated[float | None, option("M/S", "How fast its view moves. 1 if left out.")] = None,
    height: Annotated[float | None, option("M", "How high it stands. 4 if left out.")] = None,
    place: Annotated[
        bool, typer.Option("--place", help="Add the fewest cameras that cover every edge.")
    ] = False,
    dynamic: Annotated[
        bool, typer.Option("--dynamic", help="Place them so that a moving intruder is caught too.")
    ] = False,
    within: Annotated[float | None, option("S", "Place enough to see anyone so soon.")] = None,
    spare: Annotated[
        bool, typer.Option("--spare", help="Place enough that no one death leaves ground blind.")
    ] = False,
    crs: Annotated[str | None, option("CODE", "The map's system, such as EPSG:32633.")] = None,
    units: Annotated[str | None, option("U", "m, km, cm, mm, ft, in or deg.")] = None,
    scale: Annotated[float | None, option("M", "The metres in one unit of a drawing.")] = None,
    encoding: Annotated[str | None, option("NAME", "A code page, such as cp1251.")] = None,
    snap: Annotated[float, option("M", "Join what comes this close.")] = SNAP_M,
    simplify: Annotated[
        float | None, option("M", f"Straighten bends this slight. {SIMPLIFY_M} if left out.")
    ] = None,
    near: Annotated[float, option("M", "Points this close to a path are cameras.")] = NEAR_M,
    bridges: Annotated[
        bool, typer.Option("--bridges", help="Lines that cross with no shared point do not meet.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Overwrite SITE.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Make a site file from a map, and place its cameras."""
    from watchline.site.schema import HEIGHTS, SPEEDS

    defaults = {"reach": reach, "speed": speed, "height": height}
    numbers = {"within": within, "scale": scale, "snap": snap, "simplify": simplify, "near": near}
    ranges = _RANGES | {"speed": SPEEDS, "height": HEIGHTS}
    for name, value in (defaults | numbers).items():
        low, high = ranges[name]
        if value is not None and not low <= value <= high:
            raise InputError(f"--{name} {value:g}: give a number from {low:g} to {high:,.0f}.")
    check_output(out, *files)
    if out.exists() and not force:
        raise InputError(f"{out}: it exists already. Choose another name, or add --force.")
    from watchline.maps.importer import Request, import_maps

    request = Request(
        units=_units(crs, units, scale),
        tolerances=Tolerances(snap, simplify, near, bridges),
        encoding=encoding,
        defaults={key: value for key, value in defaults.items() if value is not None},
        place=place or dynamic or spare or within is not None,
        dynamic=dynamic,
        within_s=within,
        spare=spare,
    )
    imported = import_maps(files, out, request)
    _show(imported, out, as_json)


def _units(crs: str | None, units: str | None, scale: float | None) -> "Units":
    from watchline.maps.ground import METRES_PER_UNIT, SHORT_UNITS, Units
    from watchline.maps.sketch import DEGREES

    if sum(option is not None for option in (crs, units, scale)) > 1:
        raise InputError("--crs, --units and --scale each settle the units. Give only one.")
    if units is None:
        return Units(crs, scale)
    short = SHORT_UNITS.get(units, units)
    if short != "deg" and short not in METRES_PER_UNIT:
        raise InputError(f"--units {units}: use {', '.join(METRES_PER_UNIT)} or deg.")
    return Units(DEGREES if short == "deg" else None, METRES_PER_UNIT.get(short))


def _show(imported: "Imported", out: Path, as_json: bool) -> None:
    from watchline.maps.importer import beyond_placement
    from watchline.site.advice import blind_deaths_line

    site, changes, placed = imported.site, imported.changes, imported.placed
    figures = figures_of(site)
    uncovered_m = figures["uncovered_m"]
    lines = [f"{changes.drawn_m:12,.1f} m  as drawn"]
    lines += [f"{round(added_m, 1) + 0.0:+12,.1f} m  {what}" for what, added_m in changes.steps]
    pieces = f", in {len(site.pieces):,} separate pieces" if len(site.pieces) > 1 else ""
    lines += [f"{site.length_m:12,.1f} m  to watch, on {len(site.edges):,} edges{pieces}"]
    lines += [f"note: {note}" for note in changes.notes]
    own = len(site.cameras) - (placed.added if placed else 0)
    if placed:
        over = placed.added - placed.least
        quality = f"at most {over:,} more than the least" if over else "the least possible"
        lines.append(f"Cameras: {own:,} of your own, and {placed.added:,} added: {quality}.")
        if placed.time_s:
            who = "moving" if site.trajectory == "sync" else "standing"
            lines.append(f"A {who} intruder is seen within {placed.time_s:.2f} s.")
    else:
        cure = "`watchline check` says where" if any(beyond_placement(site)) else "Add --place"
        unseen = f", which leave {uncovered_m:,.1f} m unseen. {cure}" if uncovered_m else ""
        lines.append(f"Cameras: {own:,} of your own{unseen}.")
    if line := blind_deaths_line(site):
        lines.append(line + " --spare adds enough to cover for any one." * bool(placed))
    elif placed and placed.spare is not None:
        lines.append(f"No single death leaves ground blind. That took {placed.spare:,} more.")
    console(stderr=as_json).print("\n".join([*lines, f"Wrote {out}"]))
    if as_json:
        print_json(
            {
                **figures,
                "drawn_m": changes.drawn_m,
                "changes": [{"what": what, "added_m": m} for what, m in changes.steps],
                "notes": changes.notes,
                "cameras_added": placed.added if placed else 0,
                "least_added": placed and placed.least,
                "spare_added": placed and placed.spare,
                "time_s": placed and placed.time_s,
            }
        )
