"""How far to either side of its aim a camera is counted as seeing.

A picture reaches half the field of view from its aim. Part of that is the margin along the edge,
and the rest is left for aiming off it.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from watchline.site.angles import JUMP, TABLE_ERROR
from watchline.site.camera import Camera
from watchline.site.curve import Curve
from watchline.site.model import Site, mount_of
from watchline.site.scale import Scale

CLOCK_ERROR_S = 0.02  # the most that neighbours' clocks differ


class Sides(NamedTuple):
    """The nearest and the furthest place that a view takes in, by the place of its aim.

    Both have the same knots.
    """

    near: Curve
    far: Curve


Footprint = float | dict[str, Sides]  # metres to either side, or by the far point of each edge
Footprints = Mapping[str, Footprint]


def along_deg(camera: Camera) -> float:
    """The margin's part of the picture. A stop must take in the track up to half a jump away."""
    return camera.fov * (3 / 8 if camera.steps else 1 / 4)


def margins_deg(site: Site, *, ideal: bool = False) -> dict[str, float]:
    """The margins that are angles: of the cameras that aim by a table, less its error at both ends.

    An ideal view is a point, unless it has a dwell.
    """
    return {
        name: along_deg(camera) - 2 * TABLE_ERROR * camera.fov
        for name, camera in site.cameras.items()
        if camera.dwell or not (ideal or mount_of(site, name).is_plain)
    }


def margins_m(site: Site, *, ideal: bool = False) -> dict[str, float]:
    """The least ground that each margin spans, which is all that counts for a plain mount.

    An ideal view is a point, give or take the error of the common clock.
    """
    angles_deg = margins_deg(site, ideal=ideal)
    return {
        name: c.speed * CLOCK_ERROR_S
        if ideal and name not in angles_deg
        else 2 * c.height * math.tan(math.radians(angles_deg.get(name, along_deg(c)) / 2))
        for name, c in site.cameras.items()
    }


def footprints_of(
    site: Site, margin_m: Mapping[str, float], margin_deg: Mapping[str, float]
) -> Footprints:
    """A margin that is an angle follows the edge, and ends where the camera's reach does."""
    angular = {
        name: {to: _sides(table.turned, deg) for to, table in mount_of(site, name).tables.items()}
        for name, deg in margin_deg.items()
    }
    return {**margin_m, **angular}


def scaled_margins_m(site: Site, scale: Scale, *, ideal: bool = False) -> dict[str, float]:
    """The least of its scales that each camera sees to either side of its track."""
    least_m, angles_deg = margins_m(site, ideal=ideal), margins_deg(site, ideal=ideal)
    for name, angle_deg in angles_deg.items():
        camera, tables = site.cameras[name], scale.mounts[name].tables
        spare_deg = angle_deg - camera.steps * JUMP / 2 * camera.fov
        spans = (
            _least_span(table.turned, scale.curves[name].get(to)) for to, table in tables.items()
        )
        least_m[name] = spare_deg * min((span for span in spans if span), default=0.0)
    return least_m


def scaled_footprints(scale: Scale, margin_m: Mapping[str, float]) -> Footprints:
    """Margins on the scales, which end at the camera's reach unless it `passes_reach`."""

    def footprint(name: str) -> Footprint:
        if passes_reach(scale, name):
            return margin_m[name]
        reaches_m = {to: (0.0, scale.site.reach_m(name, to)) for to in scale.site.edges_at[name]}
        return {to: _sides(Curve(m, m), margin_m[name]) for to, m in reaches_m.items()}

    return {name: footprint(name) for name in margin_m}


def passes_reach(scale: Scale, name: str) -> bool:
    """A plain mount's margin is so narrow that it counts beyond the reach, but not on a scale.

    That is the neighbour's there, and its metres may be far more ground than the margin.
    """
    return scale.mounts[name].is_plain and not scale.curves[name]


def picture_m(camera: Camera) -> float:
    """How far the picture reaches on every side of a camera's aim, at the least."""
    return camera.height * math.tan(math.radians(camera.fov / 2))


def _sides(turned: Curve, margin: float) -> Sides:
    rows = np.array(turned.ys)
    aims = np.unique(np.concatenate([rows - margin, rows, rows + margin]).clip(0, rows[-1]))
    at_m, near_m, far_m = (np.interp(aims + by, rows, turned.xs) for by in (0, -margin, margin))
    return Sides(Curve(at_m.tolist(), near_m.tolist()), Curve(at_m.tolist(), far_m.tolist()))


def _least_span(turned: Curve, to_ground: Curve | None) -> float | None:
    """The least of a scale that a degree spans. None on an edge that the camera does not reach."""
    places_m = np.array(turned.xs)
    if len(places_m) < 2:
        return None
    degrees_a_m = np.diff(turned.ys) / np.diff(places_m)
    if to_ground is None:
        return float(1 / degrees_a_m.max())
    weights = np.diff(to_ground.xs) / np.diff(to_ground.ys)
    cuts_m = np.union1d(places_m, np.minimum(to_ground.ys, places_m[-1]))
    middles_m = ((cuts_m[:-1] + cuts_m[1:]) / 2)[np.diff(cuts_m) > 1e-6]
    spans = (
        weights[np.searchsorted(to_ground.ys, middles_m) - 1]
        / degrees_a_m[np.searchsorted(places_m, middles_m) - 1]
    )
    return float(spans.min()) if len(spans) else None
