"""The whole of an import: read, tidy, place, check and write."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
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
from watchline.site import Camera, Site, mount_of, read_site, require_covered, site_from_dict
from watchline.site.writer import site_text

_SITE_FILE_KEYS = ("pan_range", "dwell", "motion", "settle", "pixels", "detail")  # no map has these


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
    spare: bool = False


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
        if request.place:
            _require_plain(site, sources)
        changes, defaults = Changes(site.length_m), _usual(site) | defaults
    else:
        sketches = read_maps(paths, request.encoding)
        site, changes = tidied(sketches, request.units, request.tolerances, Camera("", **defaults))
        site = replace(site, name=plain(out.stem) or "site")
    if request.place:
        if site.cameras:  # settings from the map must be sound before they are built on
            site_from_dict(_keys(finally_named(site), defaults), sources)
        model = Camera("", **defaults)
        placed = place(
            site, model, dynamic=request.dynamic, within_s=request.within_s, spare=request.spare
        )
        site = placed.site
    data = _keys(finally_named(site), defaults)
    site = site_from_dict(data, sources)
    if placed:
        require_covered(site, sources)
    write_text(out, site_text(data, as_json=out.suffix.lower() == ".json"))
    return Imported(site, changes, placed)


def _require_plain(site: Site, source: str) -> None:
    if found := next(beyond_placement(site), None):
        raise InputError(
            f"{source}: {found}, and cameras can be placed only above straight edges in the open, "
            "with no dwell and the usual pan_range. Leave out --place, --dynamic, --within and "
            "--spare, and add cameras by hand where `watchline check` finds a stretch unseen."
        )


def beyond_placement(site: Site) -> Iterator[str]:
    """What a site has that placement cannot take into account."""
    yield from (f"{edge.label} has bends" for edge in site.edges if edge.bends)
    yield from (f"it has the obstacle {name!r}" for name in site.obstacles)
    for name, camera in site.cameras.items():
        if not mount_of(site, name).is_plain:
            yield f"camera {name!r} has a {'dwell' if camera.dwell else 'pole'}"
        if camera.pan_range != Camera.pan_range:
            yield f"camera {name!r} has a pan_range of {camera.pan_range:g}°"


def _usual(site: Site) -> dict[str, float]:
    """The settings that all of a site's cameras share."""
    values = {key: {getattr(c, key) for c in site.cameras.values()} for key in CAMERA_KEYS[:-1]}
    shared = {key: each.pop() for key, each in values.items() if len(each) == 1}
    return {key: value for key, value in shared.items() if value < math.inf}


def _keys(site: Site, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The site with long paths, and with cameras that give only what is their own."""
    data, model = site.to_dict(), Camera("", **defaults)
    given = {name: _given(camera) for name, camera in site.cameras.items()}
    first = next(iter(given.values()), {})
    usual = {key: getattr(model, key) for key in CAMERA_KEYS[:-1]} | {
        key: first[key]
        for key in _SITE_FILE_KEYS
        if key in first and all(its.get(key) == first[key] for its in given.values())
    }
    # A camera cannot overrule a default with "unlimited": its reach, or its speed with a dwell.
    usual = {
        key: value
        for key, value in usual.items()
        if value != math.inf and all(key in its for its in given.values())
    }
    cameras = {
        name: {key: value for key, value in its.items() if value != usual.get(key)}
        for name, its in given.items()
    }
    del data["cameras"]
    paths = [_path(site, run) for run in chains((edge.a, edge.b) for edge in site.edges)]
    return {**data, "paths": paths, "defaults": usual, "cameras": cameras}


def _given(camera: Camera) -> dict[str, Any]:
    """A reach that follows from the detail is left to follow from it."""
    is_derived = camera.reach == camera.detail_reach_m
    return (replace(camera, reach=math.inf) if is_derived else camera).to_dict()


def _path(site: Site, points: list[str]) -> list[str | list[float]]:
    path: list[str | list[float]] = [points[0]]
    for point, toward in pairwise(points):
        path += [*map(list, site.edges_at[point][toward].bends_from(point)), toward]
    return path
