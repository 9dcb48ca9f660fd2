"""An imported site as the keys of a site file that a person can edit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from watchline.maps.chains import chains
from watchline.maps.names import finally_named
from watchline.site import Camera, Site
from watchline.site.reader import camera_of
from watchline.site.schema import Defaults

_DEFAULTS = tuple(Defaults.model_fields)


def shared_keys(site: Site) -> dict[str, Any]:
    """The settings that all of a site's cameras share."""
    first, *others = [_given(camera) for camera in site.cameras.values()] or [{}]
    keys = (key for key in _DEFAULTS if key in first)
    return {key: first[key] for key in keys if all(its.get(key) == first[key] for its in others)}


def keys_of(site: Site, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """With names for all points, long paths, and cameras that give only what is their own."""
    site = finally_named(site)
    data, usual = site.to_dict(), _given(camera_of("", defaults))
    given = {name: _given(camera) for name, camera in site.cameras.items()}
    # A camera cannot overrule a default with "unlimited", or with a value that is left unwritten.
    usual = {
        key: value for key, value in usual.items() if all(key in its for its in given.values())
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
