"""One scale for each edge, along which both of its cameras move at their one `Mount.speed`.

A metre of ground counts for as much of the scale as the slower of the two needs there. A change of
scale alters no meeting and no gap, so the paper's algorithms run on the scaled site as they are.
Its unit is called a metre, which it is wherever both cameras can keep their speed on the ground.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from watchline.site.curve import Curve
from watchline.site.model import Edge, Site, mount_of
from watchline.site.mount import Mount
from watchline.site.track import Track, mapped

_LIGHTEST = 1e-3  # of the scale to a metre of ground, so that far ground keeps some length
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class ScaledSite(Site):
    """A site whose lengths and reaches are given, whatever its points' positions."""

    reaches_m: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def reach_m(self, point: str, toward: str) -> float:
        if point not in self.cameras:
            return 0.0
        return min(self.reaches_m[point][toward], self.edges_at[point][toward].length_m)


def part_of(site: Site, edges: tuple[Edge, ...], cameras: list[str] | None = None) -> Site:
    """These edges of a site, with these cameras or else all of theirs."""
    points = {point: site.points[point] for edge in edges for point in (edge.a, edge.b)}
    names = [point for point in points if point in site.cameras] if cameras is None else cameras
    reaches_m = {name: {to: site.reach_m(name, to) for to in site.edges_at[name]} for name in names}
    living = {name: site.cameras[name] for name in names}
    return ScaledSite(site.name, points, edges, living, reaches_m=reaches_m)


@dataclass(frozen=True)
class Scale:
    """`curves[point][toward]` leads from an edge's scale to the ground, where the two differ."""

    site: Site
    mounts: Mapping[str, Mount]
    curves: Mapping[str, Mapping[str, Curve]]

    def to_ground(self, point: str, toward: str, scaled_m: float) -> float:
        curve = self.curves[point].get(toward)
        return curve.at(scaled_m) if curve else scaled_m

    def from_ground(self, point: str, toward: str, distance_m: float) -> float:
        curve = self.curves[point].get(toward)
        return curve.inverse().at(distance_m) if curve else distance_m

    def holds_on_ground(
        self, holds_m: Mapping[str, Mapping[str, float]]
    ) -> dict[str, dict[str, float]]:
        return {
            name: {toward: self.to_ground(name, toward, m) for toward, m in holds.items()}
            for name, holds in holds_m.items()
        }

    def track_on_ground(self, name: str, track: Track) -> Track:
        return mapped(track, self.curves[name])


def scale_of(site: Site, *, ideal: bool = False, least: bool = False) -> Scale:
    """On the `least` scale a metre counts for what the quicker camera needs.

    No camera can go along that faster than its speed, so a lower bound there holds on the ground.
    """
    usual = _scale_of(site, ideal, False)
    is_plain = all(mount.is_plain for mount in usual.mounts.values())
    return _scale_of(site, ideal, True) if least and not is_plain else usual


@lru_cache(maxsize=4)
def _scale_of(site: Site, ideal: bool, least: bool) -> Scale:
    mounts = {name: mount_of(site, name, ideal=ideal) for name in site.cameras}
    curves: dict[str, dict[str, Curve]] = {point: {} for point in site.points}
    edges = []
    for edge in site.edges:
        if curve := _curve(edge, mounts, least):
            curves[edge.a][edge.b], curves[edge.b][edge.a] = curve, curve.mirrored()
        edges.append(Edge(edge.a, edge.b, curve.xs[-1]) if curve else edge)
    scale = Scale(site, mounts, curves)
    if not any(curves.values()):
        return scale
    reaches_m = {
        name: {to: scale.from_ground(name, to, arm.reach_m) for to, arm in mount.arms.items()}
        for name, mount in mounts.items()
    }
    scaled = ScaledSite(site.name, site.points, tuple(edges), site.cameras, reaches_m=reaches_m)
    return replace(scale, site=scaled)


def _curve(edge: Edge, mounts: Mapping[str, Mount], least: bool) -> Curve | None:
    """From the edge's point `a`. None where the scale is the ground."""
    ends = [name for name in (edge.a, edge.b) if name in mounts]
    if all(mounts[name].is_plain for name in ends):
        return None
    sides = []
    for name in ends:
        mount, toward = mounts[name], edge.other(name)
        rows_m = mount.tables[toward].distances_m
        weights = mount.speed * mount.paces(toward, least=least)
        sides.append(
            (rows_m, weights) if name == edge.a else (edge.length_m - rows_m[::-1], weights[::-1])
        )
    inner_m = np.unique(np.concatenate([rows_m for rows_m, _ in sides]))
    is_apart = (np.diff(inner_m, prepend=0) > _ROUNDING) & (inner_m < edge.length_m - _ROUNDING)
    places_m = np.concatenate([[0.0], inner_m[is_apart], [edge.length_m]])
    middles_m = (places_m[:-1] + places_m[1:]) / 2
    needs = [np.pad(w, 1, constant_values=np.nan)[np.searchsorted(m, middles_m)] for m, w in sides]
    weights = np.nan_to_num((np.fmin if least else np.fmax).reduce(needs), nan=1.0)
    weights = weights if least else np.maximum(weights, _LIGHTEST)
    if np.allclose(weights, 1, rtol=0, atol=_ROUNDING):
        return None
    scaled_m = np.concatenate([[0.0], np.cumsum(weights * np.diff(places_m))])
    kept = np.concatenate([[True], np.abs(np.diff(weights)) > 1e-12, [True]])
    return Curve(scaled_m[kept].tolist(), places_m[kept].tolist())
