"""What makes a site unusable. Each fault names the item, the cause and the cure."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import urlsplit

import shapely

from watchline.io.wording import named, suggest
from watchline.site.camera import ONVIF, PELCO_D, SERVOS, Camera, shown
from watchline.site.coverage import limit_of
from watchline.site.model import TRAJECTORIES, Site, mount_of
from watchline.site.obstacles import ON_WALL_M
from watchline.site.paths import MIN_EDGE_M
from watchline.site.schema import SiteFile

MAX_EDGE_M = 5000.0  # with MAX_EDGES_PER_CAMERA, keeps a board's load below 2³⁰ tenths of a mm
MAX_EDGES_PER_CAMERA = 16  # ESP-NOW has room for 20 peers
MAX_OBSTACLES = 100_000
MAX_CORNERS_PER_OBSTACLE = 1000
_THINNEST_M = 0.001
_NARROWEST_STEPPING_DEG = 1.0
_ONE_HEAD = {ONVIF: "an ONVIF camera", PELCO_D: "a Pelco-D head"}


def naming_faults(file: SiteFile) -> Iterator[str]:
    def unknown(point: str) -> str:
        return f"unknown point {point!r}. {suggest(point, file.points, 'Add it under [points].')}"

    if file.trajectory not in (None, *TRAJECTORIES):
        yield f"trajectory: {file.trajectory!r} is unknown. Use one of: {', '.join(TRAJECTORIES)}."
    if not file.paths:
        yield 'paths: there is nothing to watch. Add a path such as ["gate", "shed"].'
    for index, path in enumerate(file.paths):
        if len(path) < 2:
            yield f"paths[{index}]: a path needs two points or more. Extend it or remove it."
        names = (item for item in path if isinstance(item, str))
        yield from (f"paths[{index}]: {unknown(p)}" for p in names if p not in file.points)
    yield from (f"cameras: {unknown(name)}" for name in file.cameras if name not in file.points)


def outline_faults(outlines: Mapping[str, Sequence[Sequence[float]]]) -> Iterator[str]:
    if len(outlines) > MAX_OBSTACLES:
        yield f"obstacles: more than {MAX_OBSTACLES:,}. Keep those that are near a path."
        return
    for name, corners in outlines.items():
        if len(corners) > MAX_CORNERS_PER_OBSTACLE:
            yield (
                f"obstacles.{name}: it has {len(corners):,} corners, and "
                f"{MAX_CORNERS_PER_OBSTACLE:,} is the most. Simplify it, or cut it in two."
            )
        elif len(set(map(tuple, corners))) < 3 or _is_thin(shapely.Polygon(corners).convex_hull):
            yield (
                f"obstacles.{name}: its outline encloses nothing. Give three corners or more that "
                "are not in line; draw a wall with its thickness."
            )
        elif not (shape := shapely.Polygon(corners)).is_valid:
            x, y = map(float, re.findall(r"-?\d[\d.e+-]*", shapely.is_valid_reason(shape))[-2:])
            yield (
                f"obstacles.{name}: its outline crosses or touches itself at {shown((x, y))}. "
                "List the corners in order around it, or make it two obstacles."
            )


def shape_faults(site: Site) -> Iterator[str]:
    for edge in site.edges:
        if edge.length_m < MIN_EDGE_M:
            yield f"{edge.label} has zero length (under 1 mm). Move a point or drop the step."
        elif edge.length_m > MAX_EDGE_M:
            yield f"{edge.label} is over {MAX_EDGE_M:.0f} m long. Give positions in metres."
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
        yield from (f"cameras.{name}: {fault}" for fault in _picture_faults(camera))


def head_faults(site: Site) -> Iterator[str]:
    addresses: dict[tuple[object, ...], str] = {}
    for name, camera in site.cameras.items():
        if camera.onvif and camera.head != SERVOS:
            yield f"cameras.{name}: it has both onvif and head = {camera.head!r}. Remove one."
        elif camera.is_measured and not camera.steps:
            yield (
                f"cameras.{name}: {_ONE_HEAD[camera.head_kind]} can go to a position, but cannot "
                'hold a speed. Add motion = "step", and a dwell.'
            )
        if camera.onvif:
            url = urlsplit(camera.onvif)
            if (twin := addresses.setdefault((url.hostname, url.port or 80), name)) != name:
                yield f"cameras.{name}.onvif: {twin!r} has this address too. Give each its own."
    if addresses and (boards := [name for name, its in site.cameras.items() if not its.onvif]):
        yield (
            "the site mixes ONVIF cameras with boards. The host drives the first and has no radio, "
            "so the two could neither share out the ground nor meet. Give an onvif address to "
            f"{named('camera', boards)}, or make two sites."
        )


def pole_faults(site: Site) -> Iterator[str]:
    """For a site with no `shape_faults`. Plans count on each camera to see its own home."""
    for name, camera in site.cameras.items():
        pole = site.pole(name)
        wall = site.obstacle_index.around(pole)
        if wall and (depth_m := math.dist(pole, wall[1])) > ON_WALL_M:
            yield (
                f"cameras.{name}: its pole is {depth_m:.2f} m inside the obstacle {wall[0]!r}. "
                f"Move it out, or hang it on the wall with pole = {shown(wall[1])}."
            )
        elif math.dist(pole, site.points[name]) > MAX_EDGE_M:
            yield (
                f"cameras.{name}: its pole is over {MAX_EDGE_M:.0f} m from its point. Give the "
                "pole's own position, in the same metres as [points]."
            )
        elif camera.pole and (arm := mount_of(site, name).blind_home):
            yield (
                f"cameras.{name}: from its pole it cannot see its own point, as it is stopped by "
                f"{limit_of(site, name, arm)}. Move the pole, or move the point along the path."
            )


def _picture_faults(camera: Camera) -> Iterator[str]:
    if camera.steps and not camera.dwell:
        yield 'motion = "step" needs a dwell, the seconds that a picture stands. Add dwell = 1.0.'
    if camera.steps and camera.fov < _NARROWEST_STEPPING_DEG:
        yield f'motion = "step" needs a fov of {_NARROWEST_STEPPING_DEG:g}° or more. Widen it.'
    if camera.detail and not camera.pixels:
        yield "detail needs pixels, across the picture's narrower side. Add pixels = 1080, say."
    if camera.detail_range_m <= camera.height:
        yield (
            f"its picture has that detail only within {camera.detail_range_m:.3g} m, and it is "
            f"{camera.height:g} m up. Narrow its fov, give it more pixels, or ask for less detail."
        )


def _is_thin(shape: shapely.Geometry) -> bool:
    return bool(shape.area < _THINNEST_M * shape.length / 4)
