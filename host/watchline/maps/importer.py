"""The whole of an import: read, tidy, place, check and write."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from watchline.io.errors import InputError
from watchline.io.files import write_text
from watchline.maps.chains import chains
from watchline.maps.formats import read_maps
from watchline.maps.ground import Units
from watchline.maps.names import finally_named, plain
from watchline.maps.placement import Placed, place
from watchline.maps.sketch import CAMERA_KEYS
from watchline.maps.tidy import Changes, tidied
from watchline.maps.tolerances import Tolerances
from watchline.site import Camera, Site, read_site, require_covered, site_from_dict
from watchline.site.writer import site_text


@dataclass(frozen=True)
class Request:
    """`defaults` are the camera keys that the user gave."""

    units: Units = field(default_factory=Units)
    tolerances: Tolerances = field(default_factory=Tolerances)
    encoding: str | None = None
    defaults: Mapping[str, float] = field(default_factory=dict)
    place: bool = False
    dynamic: bool = False
    within_s: float | None = None


@dataclass(frozen=True)
class Imported:
    site: Site
    changes: Changes
    placed: Placed | None


def import_maps(paths: Sequence[Path], out: Path, request: Request) -> Imported:
    """Nothing is written unless it reads back as a site."""
    sources, placed = ", ".join(map(str, paths)), None
    defaults: dict[str, Any] = dict(request.defaults)
    if any(path.suffix.lower() == ".toml" for path in paths):
        if len(paths) > 1:
            raise InputError(f"{sources}: a site file cannot be joined to others. Give it alone.")
        site = read_site(paths[0])
        changes, defaults = Changes(site.length_m), _usual(site) | defaults
    else:
        sketches = read_maps(paths, request.encoding)
        site, changes = tidied(sketches, request.units, request.tolerances, Camera("", **defaults))
        site = replace(site, name=plain(out.stem) or "site")
    if request.place:
        if site.cameras:  # settings from the map must be sound before they are built on
            site_from_dict(_keys(finally_named(site), defaults), sources)
        model = Camera("", **defaults)
        placed = place(site, model, dynamic=request.dynamic, within_s=request.within_s)
        site = placed.site
    data = _keys(finally_named(site), defaults)
    site = site_from_dict(data, sources)
    if placed:
        require_covered(site, sources)
    write_text(out, site_text(data, as_json=out.suffix.lower() == ".json"))
    return Imported(site, changes, placed)


def _usual(site: Site) -> dict[str, float]:
    """The settings that all of a site's cameras share."""
    values = {key: {getattr(c, key) for c in site.cameras.values()} for key in CAMERA_KEYS[:-1]}
    shared = {key: each.pop() for key, each in values.items() if len(each) == 1}
    return {key: value for key, value in shared.items() if value < math.inf}


def _keys(site: Site, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The site with long paths, and with cameras that give only what is their own."""
    data, model = site.to_dict(), Camera("", **defaults)
    usual = {key: getattr(model, key) for key in CAMERA_KEYS[:-1]}
    if model.reach == math.inf or any(c.reach == math.inf for c in site.cameras.values()):
        del usual["reach"]  # a camera cannot overrule a default with "unlimited"
    cameras = {
        name: {key: value for key, value in settings.items() if value != usual.get(key)}
        for name, settings in data.pop("cameras").items()
    }
    paths = list(chains((edge.a, edge.b) for edge in site.edges))
    return {**data, "paths": paths, "defaults": usual, "cameras": cameras}
