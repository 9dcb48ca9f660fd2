"""Check a placement by the site's own rules, and close what gaps those find.

Placement counts on each camera for a stretch, with a heading that suits it. A site gives a camera
with no `heading` the one that suits all that it could see, which on a winding path may be another.
"""

from collections.abc import Mapping
from dataclasses import replace

from watchline.io.errors import WatchlineError
from watchline.maps.layout import Layout, PathRun, Stop
from watchline.maps.views import reaches_from
from watchline.site import Camera, Edge, Site
from watchline.site.camera import Position, shown

_ROUNDS = 50
_CLEAR_M = 0.02  # between a new point and the ends of its edge


def mended(
    layout: Layout, model: Camera, headings_deg: Mapping[Position, float | None], *, spare: bool
) -> Site:
    """Cameras beside a gap get the headings that were counted on. If it stays, it gets a camera."""
    layout = layout.cut({run: _border(layout, run) for run in layout.seconds}, None)
    site = layout.finished()
    plain = {place for place, heading_deg in headings_deg.items() if heading_deg is None}
    for _ in range(_ROUNDS):
        doubtful = (e for e in site.edges if not plain >= {site.points[e.a], site.points[e.b]})
        if not (gaps := [edge for edge in doubtful if _is_short(site, edge, spare)]):
            return site
        ends = {point: site.cameras.get(point) for edge in gaps for point in (edge.a, edge.b)}
        turned = {
            # A pole's home may be at the very end of its pan.
            name: replace(camera, heading=heading_deg if camera.pole else round(heading_deg, 3))
            for name, camera in ends.items()
            if camera and camera.heading is None
            if (heading_deg := headings_deg.get(site.points[name])) is not None
        }
        if turned:
            site = replace(site, cameras={**site.cameras, **turned})
        else:
            layout = Layout.of(site)
            runs = dict(zip(site.edges, layout.runs, strict=True))
            stops = {runs[edge]: [runs[edge].stop(_middle_m(site, edge))] for edge in gaps}
            site = layout.cut(stops, model).finished()
    raise WatchlineError(
        f"no placement was found that covers the path at {shown(site.points[gaps[0].a])}. "
        "Check the path and the obstacles there."
    )


def _border(layout: Layout, run: PathRun) -> list[Stop]:
    """The place nearest to a run's middle that the cameras on both its ends reach."""
    site, reaches_m = layout.site, []
    for way in (run, run.reversed):
        runs, camera = layout.runs_at[way.a], site.cameras.get(way.a)
        its_m = reaches_from(camera, runs, site.obstacle_index)[0] if camera else [0.0] * len(runs)
        reaches_m.append(its_m[runs.index(way)] / run.length_m)
    low, high = 1 - reaches_m[1], reaches_m[0]
    share = 0.5 if low + 0.01 < 0.5 < high - 0.01 else (low + high) / 2
    return [run.stop(_inside_m(share * run.length_m, run.length_m))]


def _is_short(site: Site, edge: Edge, spare: bool) -> bool:
    if spare:
        return any(site.uncovered_m(edge, [end]) for end in (edge.a, edge.b))
    return bool(site.uncovered_m(edge))


def _middle_m(site: Site, edge: Edge) -> float:
    """Of the gap between an edge's two views, or of their overlap."""
    middle_m = (site.reach_m(edge.a, edge.b) + edge.length_m - site.reach_m(edge.b, edge.a)) / 2
    return _inside_m(middle_m, edge.length_m)


def _inside_m(at_m: float, length_m: float) -> float:
    clear_m = min(_CLEAR_M, length_m / 2)
    return min(max(at_m, clear_m), length_m - clear_m)
