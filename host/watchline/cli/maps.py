"""`watchline import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.import_report import show_import, show_inventory
from watchline.cli.options import JsonOption, option
from watchline.io.errors import InputError
from watchline.io.files import check_output
from watchline.maps.tolerances import NEAR_M, SIMPLIFY_M, SMOOTH_M, SNAP_M, Tolerances

if TYPE_CHECKING:
    from watchline.maps.ground import Units

_RANGES: dict[str, tuple[float, float]] = {
    "reach": (0.1, 1e6),
    "within": (0.1, 1e6),
    "scale": (1e-9, 1e6),
    "snap": (0, 100),
    "simplify": (0, 100),
    "smooth": (0, 100),
    "near": (0, 1000),
}
_FORMATS = (
    "GeoJSON, KML, KMZ, GPX, Shapefile, GeoPackage, DXF, OSM, Esri JSON, GraphML, CSV, xlsx or "
    ".graph maps, or a zip archive of GIS, CAD or CSV files."
)


def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=_FORMATS)],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="SITE", help="The site to write.")
    ] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="Only show each layer, folder and tag, with its count.")
    ] = False,
    paths: Annotated[
        list[str] | None, option("SEL", "What to watch: a file, layer, folder or key=value.")
    ] = None,
    cameras: Annotated[list[str] | None, option("SEL", "Your cameras, or `none`.")] = None,
    obstacles: Annotated[list[str] | None, option("SEL", "What blocks sight.")] = None,
    reach: Annotated[float | None, option("M", "How far a camera sees along the ground.")] = None,
    speed: Annotated[float | None, option("M/S", "How fast its view moves. 1 if left out.")] = None,
    height: Annotated[float | None, option("M", "How high it stands. 4 if left out.")] = None,
    dwell: Annotated[float | None, option("S", "How long each spot stays in the picture.")] = None,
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
    smooth: Annotated[
        float | None,
        option("M", f"Smooth GPS walks within this. At most {SMOOTH_M:g} if left out."),
    ] = None,
    near: Annotated[
        float | None,
        option("M", f"Take cameras this close to a path. Their reach, or {NEAR_M:g} if unmarked."),
    ] = None,
    close: Annotated[bool, typer.Option("--close", help="Close a perimeter left open.")] = False,
    straight: Annotated[
        bool, typer.Option("--straight", help="For corridors: no view goes round a bend.")
    ] = False,
    bridges: Annotated[
        bool, typer.Option("--bridges", help="Lines that cross with no shared point do not meet.")
    ] = False,
    plot: Annotated[
        Path | None, option("FILE", "Draw what was taken and left out: .png, .svg or .pdf.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite SITE.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Make a site file from a map, and place its cameras."""
    if listing:
        _list(files, encoding, as_json)
        return
    if out is None:
        raise InputError("give --out SITE, the site file to write, or --list to see the choices.")
    defaults = {"reach": reach, "speed": speed, "height": height, "dwell": dwell}
    lengths = {"snap": snap, "simplify": simplify, "smooth": smooth, "near": near}
    _check_ranges(defaults | lengths | {"within": within, "scale": scale})
    check_output(out, *files)
    if out.exists() and not force:
        raise InputError(f"{out}: it exists already. Choose another name, or add --force.")
    if plot:
        from watchline.web.import_plot import plot_import
        from watchline.web.plot import check_format

        check_format(plot)
        check_output(plot, out, *files)
    from watchline.maps.choice import Selectors
    from watchline.maps.importer import Request, import_maps
    from watchline.maps.placement import Target

    is_placing = place or dynamic or spare or within is not None
    request = Request(
        units=_units(crs, units, scale),
        tolerances=Tolerances(snap, simplify, near, smooth, bridges, close, straight),
        selectors=Selectors(*(tuple(each or ()) for each in (paths, cameras, obstacles))),
        encoding=encoding,
        defaults={key: value for key, value in defaults.items() if value is not None},
        target=Target(dynamic, within, spare) if is_placing else None,
    )
    imported = import_maps(files, out, request)
    if plot:  # first, or its error would be a second object after the JSON
        plot_import(imported, plot)
    show_import(imported, request, out, as_json)


def _list(files: list[Path], encoding: str | None, as_json: bool) -> None:
    from watchline.maps.choice.roles import sources_of
    from watchline.maps.choice.selectors import inventory
    from watchline.maps.formats import read_maps

    if site_file := next((path for path in files if path.suffix.lower() == ".toml"), None):
        raise InputError(f"{site_file}: a site file has no layers. Try `watchline check`.")
    sketches = read_maps(files, encoding)
    entries = inventory(sources_of(sketches))
    show_inventory({sketch.source: entries.get(sketch.source, []) for sketch in sketches}, as_json)


def _check_ranges(options: dict[str, float | None]) -> None:
    from watchline.site.schema import DWELLS, HEIGHTS, SPEEDS

    ranges = _RANGES | {"speed": SPEEDS, "height": HEIGHTS, "dwell": DWELLS}
    for name, value in options.items():
        low, high = ranges[name]
        if value is not None and not low <= value <= high:
            raise InputError(f"--{name} {value:g}: give a number from {low:g} to {high:,.0f}.")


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
