"""The whole of an import: read, choose, tidy, place, check and write."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from watchline.io.errors import InputError
from watchline.io.files import write_text
from watchline.maps.assembly import layout_of
from watchline.maps.choice import Selectors, choose
from watchline.maps.drawing import Drawing, drawing_of
from watchline.maps.formats import read_maps
from watchline.maps.ground import Units
from watchline.maps.layout import Layout
from watchline.maps.names import plain
from watchline.maps.placement import Placed, Target, place
from watchline.maps.report import ImportReport
from watchline.maps.site_keys import keys_of, shared_keys
from watchline.maps.tidy import tidied
from watchline.maps.tolerances import Tolerances
from watchline.site import Site, require_covered, site_from_dict
from watchline.site.camera import Position
from watchline.site.reader import camera_of, read_keys
from watchline.site.schema import Defaults
from watchline.site.writer import site_text


@dataclass(frozen=True)
class Request:
    """`defaults` are the camera keys that the user gave. With no `target`, none is placed."""

    units: Units = field(default_factory=Units)
    tolerances: Tolerances = field(default_factory=Tolerances)
    selectors: Selectors = field(default_factory=Selectors)
    encoding: str | None = None
    defaults: Mapping[str, float] = field(default_factory=dict)
    target: Target | None = None


@dataclass(frozen=True)
class Imported:
    """`own` are the poles of the cameras that were there. A site file has no `drawing`."""

    site: Site
    own: Sequence[Position]
    report: ImportReport
    placed: Placed | None
    drawing: Drawing | None


def import_maps(paths: Sequence[Path], out: Path, request: Request) -> Imported:
    """Nothing is written unless it reads back as a site."""
    sources, report, placed, drawing = ", ".join(map(str, paths)), ImportReport(), None, None
    defaults: dict[str, Any] = dict(request.defaults)
    if any(path.suffix.lower() == ".toml" for path in paths):
        layout, usual = _site_file(paths, request, sources, report)
        report.drawn_m, defaults = layout.length_m, usual | defaults
    else:
        drawing, layout = _maps(paths, request, sources, report)
        layout = replace(layout, site=replace(layout.site, name=plain(out.stem) or "site"))

    def as_written(site: Site) -> Site:
        return site_from_dict(keys_of(site, defaults), sources)

    if request.target:
        if layout.site.cameras:  # settings from the map must be sound before they are built on
            as_written(layout.finished())
        placed = place(layout, camera_of("", defaults), request.target, as_written)
    data = keys_of(placed.site if placed else layout.finished(), defaults)
    site = site_from_dict(data, sources)
    if placed:
        require_covered(site, sources)
    if drawing and any(edge.bends for edge in site.edges):
        report.warnings.append(_round_bends(site))
    write_text(out, site_text(data, as_json=out.suffix.lower() == ".json"))
    own = [layout.site.pole(name) for name in layout.site.cameras]
    return Imported(site, own, report, placed, drawing)


def _site_file(
    paths: Sequence[Path], request: Request, source: str, report: ImportReport
) -> tuple[Layout, dict[str, Any]]:
    """The site as it is, and the settings for new cameras."""
    if len(paths) > 1:
        raise InputError(f"{source}: a site file cannot be joined to others. Give it alone.")
    if request.selectors != Selectors() or request.tolerances.close:
        raise InputError(
            f"{source}: a site file is taken as it is. Leave out --paths, --cameras, --obstacles "
            "and --close, or import the map again."
        )
    site = site_from_dict(keys := read_keys(paths[0]), source)
    if (request.tolerances, request.units) != (Tolerances(), Units()):
        report.warnings.append(
            "a site file is taken as it is, so --straight and the options for units and tidying "
            "are not used."
        )
    if request.defaults and site.cameras:
        options = ", ".join(f"--{key}" for key in request.defaults)
        report.notes.append(f"only new cameras get {options}. The file's own stay as they are.")
    given = Defaults.model_validate(keys.get("defaults", {})).model_dump(exclude_none=True)
    return Layout.of(site), given | shared_keys(site)


def _maps(
    paths: Sequence[Path], request: Request, sources: str, report: ImportReport
) -> tuple[Drawing, Layout]:
    sketches = read_maps(paths, request.encoding)
    drawing = drawing_of(choose(sketches, request.selectors, report), request.units)
    report.notes += dict.fromkeys(f"{s.source}: {note}" for s in sketches for note in s.notes)
    report.warnings += dict.fromkeys(f"{s.source}: {x}" for s in sketches for x in s.warnings)
    try:
        net = tidied(drawing, request.tolerances, report)
    except InputError as error:
        raise InputError(f"{sources}: {error}") from None
    return drawing, layout_of(drawing, net, request.tolerances, request.defaults, report)


def _round_bends(site: Site) -> str:
    hides = "only the obstacles hide anything" if site.obstacles else "nothing is in the way"
    return (
        f"views follow bends, and plans take it that {hides}. Give all buildings, walls and "
        "hedges as --obstacles. In corridors, where no view goes round a corner, give --straight."
    )
