"""Turn a site file into a `Site`, or say what is wrong with it."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from watchline.io.errors import InputError
from watchline.io.files import decode, read_bytes
from watchline.io.syntax import parse_json, parse_toml
from watchline.io.wording import suggest
from watchline.site.model import FORMAT, TRAJECTORIES, Camera, Edge, Origin, Site
from watchline.site.schema import MAX_NAME_CHARACTERS, SiteFile, explain

MIN_EDGE_M = 0.001
MAX_EDGE_M = 5000.0  # with MAX_EDGES_PER_CAMERA, keeps a board's load below 2³⁰ tenths of a mm
MAX_EDGES_PER_CAMERA = 16  # ESP-NOW has room for 20 peers
MAX_POINTS = 500_000
_FAULTS_SHOWN = 10
_FURTHEST_M = 1e9


def load_site(path: str | os.PathLike[str]) -> Site:
    """Read a TOML or JSON site file whose cameras reach every edge, or raise `InputError`."""
    site = read_site(Path(path))
    require_covered(site, str(path))
    return site


def read_site(path: Path) -> Site:
    """Read a site file, covered or not."""
    text = decode(read_bytes(path), str(path))
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    if text.lstrip().startswith("<"):
        raise _not_a_site(str(path))
    return site_from_dict((parse_json if is_json else parse_toml)(text, str(path)), str(path))


def site_from_dict(data: Any, source: str = "site") -> Site:
    """Build a site from the keys of a site file. `source` names it in errors."""
    if not isinstance(data, dict) or data.keys() & {"features", "geometry", "coordinates"}:
        raise _not_a_site(source)
    if isinstance(data.get("points"), dict) and len(data["points"]) > MAX_POINTS:
        raise InputError(f"{source}: points: more than {MAX_POINTS:,}. Divide the site.")
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{source}: format: {data['format']!r:.20} is not a format this Watchline reads. "
            f"Write format = {FORMAT}, or upgrade Watchline if a newer one made the file."
        )
    try:
        file = SiteFile.model_validate(data)
    except ValidationError as error:
        _refuse(source, explain(error))
    _refuse(source, _naming_faults(file))
    points = {name: (x, y) for name, (x, y) in file.points.items()}
    edges: dict[frozenset[str], Edge] = {}
    for path in file.paths:
        for a, b in pairwise(path):
            edges.setdefault(frozenset((a, b)), Edge(a, b, math.dist(points[a], points[b])))
    defaults = file.defaults.model_dump(exclude_none=True)
    cameras = {
        name: Camera(name, **{**defaults, **table.model_dump(exclude_none=True)})
        for name, table in file.cameras.items()
    }
    name = file.name or Path(source).stem[:MAX_NAME_CHARACTERS]
    origin = Origin(**file.origin.model_dump()) if file.origin else None
    site = Site(name, points, tuple(edges.values()), cameras, file.trajectory, origin)
    _refuse(source, _shape_faults(site))
    return site


def require_covered(site: Site, source: str) -> None:
    """Raise `InputError` if some stretch is out of every camera's reach."""
    _refuse(source, _coverage_faults(site))


def position_of(site: Site, text: str, source: str) -> tuple[float, float]:
    """A point's name, or a position written X,Y."""
    if text in site.points:
        return site.points[text]
    with suppress(ValueError):
        x, y = map(float, text.split(","))
        if abs(x) + abs(y) < _FURTHEST_M:
            return x, y
    cure = suggest(text, site.points, "Name a point of the site, or give X,Y in metres.")
    raise InputError(f"{source}: the site has no point {text!r}. {cure}")


def _not_a_site(source: str) -> InputError:
    return InputError(
        f"{source}: not a site file. It needs format, paths, points and cameras. "
        "`watchline import` makes one from a map."
    )


def _refuse(source: str, faults: Iterable[str]) -> None:
    if lines := list(islice(faults, _FAULTS_SHOWN + 1)):
        if len(lines) > _FAULTS_SHOWN:
            lines[-1] = "there are more faults after these."
        raise InputError("\n".join(f"{source}: {line}" for line in lines)) from None


def _naming_faults(file: SiteFile) -> Iterator[str]:
    def unknown(point: str) -> str:
        return f"unknown point {point!r}. {suggest(point, file.points, 'Add it under [points].')}"

    if file.trajectory not in (None, *TRAJECTORIES):
        yield f"trajectory: {file.trajectory!r} is unknown. Use one of: {', '.join(TRAJECTORIES)}."
    if not file.paths:
        yield 'paths: there is nothing to watch. Add a path such as ["gate", "shed"].'
    for index, path in enumerate(file.paths):
        if len(path) < 2:
            yield f"paths[{index}]: a path needs two points or more. Extend it or remove it."
        yield from (f"paths[{index}]: {unknown(p)}" for p in path if p not in file.points)
    yield from (f"cameras: {unknown(name)}" for name in file.cameras if name not in file.points)


def _shape_faults(site: Site) -> Iterator[str]:
    for edge in site.edges:
        if edge.length_m < MIN_EDGE_M:
            yield f"{_label(edge)} has zero length (under 1 mm). Move a point or drop the step."
        elif edge.length_m > MAX_EDGE_M:
            yield f"{_label(edge)} is over {MAX_EDGE_M:.0f} m long. Give positions in metres."
    for name, camera in site.cameras.items():
        towards = site.edges_at[name]
        if not towards:
            yield f"cameras.{name}: no path touches this point. Add one, or remove the camera."
        if len(towards) > MAX_EDGES_PER_CAMERA:
            yield (
                f"cameras.{name}: {len(towards)} edges meet here and a camera serves "
                f"{MAX_EDGES_PER_CAMERA} at most. Split the junction in two."
            )
        for toward in camera.reach_toward:
            if toward not in towards:
                cure = suggest(toward, towards, f"Its edges lead to: {', '.join(towards)}.")
                yield f"cameras.{name}.reach_toward: no edge leads to {toward!r}. {cure}"


def _coverage_faults(site: Site) -> Iterator[str]:
    for edge in site.edges:
        if not (missed_m := site.uncovered_m(edge)):
            continue
        ends = [point for point in (edge.a, edge.b) if point in site.cameras]
        cure = (
            f"Raise the reach of {' or '.join(map(repr, ends))}, or add a camera on the edge."
            if ends
            else f"Put a camera on {edge.a!r} or {edge.b!r}."
        )
        yield f"{_label(edge)}: no camera reaches {missed_m:.4g} m of {edge.length_m:.4g} m. {cure}"


def _label(edge: Edge) -> str:
    return f"the edge from {edge.a!r} to {edge.b!r}"
