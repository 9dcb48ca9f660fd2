"""Turn a site file into a `Site`, or say what is wrong with it."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from watchline.io.errors import InputError
from watchline.io.files import decode, read_bytes
from watchline.io.syntax import parse_json, parse_toml
from watchline.io.wording import suggest
from watchline.site import faults
from watchline.site.camera import Camera
from watchline.site.coverage import unreached
from watchline.site.model import FORMAT, Origin, Site
from watchline.site.paths import edges_of, path_faults
from watchline.site.schema import MAX_NAME_CHARACTERS, SiteFile, explain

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
    return site_from_dict(read_keys(path), str(path))


def read_keys(path: Path) -> Any:
    """A site file's keys, unchecked."""
    text = decode(read_bytes(path), str(path))
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    if text.lstrip().startswith("<"):
        raise _not_a_site(str(path))
    return (parse_json if is_json else parse_toml)(text, str(path))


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
    _refuse(source, faults.naming_faults(file))
    _refuse(source, path_faults(file))
    _refuse(source, faults.outline_faults(file.obstacles))
    points = {name: (x, y) for name, (x, y) in file.points.items()}
    obstacles = {name: tuple((x, y) for x, y in its) for name, its in file.obstacles.items()}
    defaults = file.defaults.model_dump(exclude_none=True)
    cameras = {
        name: camera_of(name, defaults | table.model_dump(exclude_none=True))
        for name, table in file.cameras.items()
    }
    name = file.name or Path(source).stem[:MAX_NAME_CHARACTERS]
    origin = Origin(**file.origin.model_dump()) if file.origin else None
    edges = edges_of(file)
    site = Site(name, points, edges, cameras, file.trajectory, origin, obstacles, file.dead_after)
    _refuse(source, faults.shape_faults(site))
    _refuse(source, faults.head_faults(site))
    _refuse(source, faults.pole_faults(site))
    return site


def require_covered(site: Site, source: str) -> None:
    """Raise `InputError` if some stretch is out of every camera's reach."""
    _refuse(source, (stretch.describe() for stretch in unreached(site)))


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


def camera_of(name: str, given: Mapping[str, Any]) -> Camera:
    """A camera from its keys, with the defaults among them."""
    keys = dict(given)
    if "dwell" in keys:
        keys.setdefault("speed", math.inf)
    if "pole" in keys:
        keys["pole"] = tuple(keys["pole"])
    camera = Camera(name, **keys)
    return replace(camera, reach=min(camera.reach, camera.detail_reach_m))


def _not_a_site(source: str) -> InputError:
    return InputError(
        f"{source}: not a site file. It needs format, paths, points and cameras. "
        "`watchline import` makes one from a map."
    )


def _refuse(source: str, found: Iterable[str]) -> None:
    if lines := list(islice(found, _FAULTS_SHOWN + 1)):
        if len(lines) > _FAULTS_SHOWN:
            lines[-1] = "there are more faults after these."
        raise InputError("\n".join(f"{source}: {line}" for line in lines)) from None
