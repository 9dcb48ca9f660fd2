"""The ground that a picture of a site shows, and the part of it that is in a camera's picture.

`coneOf` in static/footprint.js is the `cone` of the pages, which need it for every frame.
"""

import math
from functools import cached_property

import numpy as np
import shapely

from watchline.site import Site
from watchline.site.camera import Camera, Position
from watchline.site.track import Floats

_RIM = np.linspace(0, math.tau, 64, endpoint=False)
_NEARBY = 0.15  # of the site's size: what is no further out may widen a picture
_EDGE_ON_M = 1e-6  # a wall whose line passes so near the pole casts no shadow


def cone(camera: Camera, pole: Position, aim: Position, reach_m: float) -> Floats:
    """The outline of the ground inside the cone of a camera's `fov`, and within reach."""
    east, north = aim[0] - pole[0], aim[1] - pole[1]
    tilt, half = math.atan2(math.hypot(east, north), camera.height), math.radians(camera.fov / 2)
    up, aside = math.sin(half) * np.cos(_RIM), math.sin(half) * np.sin(_RIM)
    out = math.sin(tilt) * math.cos(half) + math.cos(tilt) * up
    down = math.cos(tilt) * math.cos(half) - math.sin(tilt) * up
    ranges_m = np.minimum(camera.height * np.hypot(out, aside) / np.maximum(down, 1e-9), reach_m)
    turns = math.atan2(north, east) + np.arctan2(aside, out)
    return np.asarray(pole + ranges_m[:, None] * np.column_stack([np.cos(turns), np.sin(turns)]))


def outlines_of(shape: shapely.Geometry) -> list[Floats]:
    """The corners of each part that has an area. None that comes from `Ground` has a hole."""
    parts = (part for part in shapely.get_parts(shape) if part.area)
    return [shapely.get_coordinates(part.exterior)[:-1] for part in parts]


class Ground:
    def __init__(self, site: Site) -> None:
        self._site = site
        shapes = np.array([shapely.Polygon(each) for each in site.obstacles.values()], dtype=object)
        self._tree = shapely.STRtree(shapes)

    @cached_property
    def frame(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the paths, the poles and the obstacles near them."""
        site = self._site
        bends = (bend for edge in site.edges for bend in edge.bends)
        places = shapely.multipoints([*site.points.values(), *bends, *map(site.pole, site.cameras)])
        around = _grown(places.bounds, _NEARBY)
        near = shapely.intersection(self._tree.geometries[self._tree.query(around)], around)
        west, south, east, north = shapely.total_bounds([places, *near]).tolist()
        return west, south, east, north

    @property
    def size_m(self) -> float:
        west, south, east, north = self.frame
        return max(east - west, north - south)

    def obstacles(self) -> list[tuple[str, Position, Floats]]:
        """The name, a place for the name, and the corners of each that a picture may show."""
        names, frame = list(self._site.obstacles), shapely.box(*self.frame)
        found = []
        for index in sorted(self._tree.query(_grown(self.frame, 1.0))):
            shape = self._tree.geometries[index]
            shown = part if (part := shape & frame).area else shape
            middle = shown.centroid if shown.contains(shown.centroid) else shown.point_on_surface()
            found.append((names[index], (middle.x, middle.y), outlines_of(shape)[0]))
        return found

    def obstacles_near(self, place: Position, within_m: float) -> list[shapely.Polygon]:
        found = self._tree.query(shapely.Point(place), "dwithin", within_m)
        return list(self._tree.geometries[found])

    def nearby(self, places: Floats) -> Floats:
        """The places, with those that are far outside the frame moved in."""
        west, south, east, north = _grown(self.frame, _NEARBY).bounds
        return np.clip(places, (west, south), (east, north))

    def reach_m(self, name: str, toward: str) -> float:
        """How far from its pole a footprint is drawn.

        It may go to the horizon, so it ends at twice the range of its edge if `reach` is more.
        """
        site, camera = self._site, self._site.cameras[name]
        furthest_m = max(math.dist(site.pole(name), place) for place in site.line(name, toward))
        reach_m = camera.reach_toward.get(toward, camera.reach)
        return min(reach_m, 2 * max(furthest_m, camera.height))

    def unhidden(self, name: str) -> shapely.Geometry | None:
        """A square round all of a camera's footprints, less shadows. None if it has no shadow."""
        site, (x, y) = self._site, self._site.pole(name)
        reach_m = max(self.reach_m(name, toward) for toward in site.edges_at[name])
        if not (shapes := self.obstacles_near((x, y), reach_m)):
            return None
        wall = site.obstacle_index.around((x, y))
        eye = np.array(wall[1] if wall else (x, y))
        shadows = [shadow for shape in shapes for shadow in _shadows(eye, shape, reach_m)]
        square = shapely.box(x - reach_m, y - reach_m, x + reach_m, y + reach_m)
        return square - shapely.union_all([*shapes, *shadows])

    def footprint(self, name: str, toward: str, distance_m: float) -> list[Floats]:
        """The outlines of the ground in a camera's picture, while it aims so far along an edge."""
        site = self._site
        aim = site.place(name, toward, distance_m)
        outline = cone(site.cameras[name], site.pole(name), aim, self.reach_m(name, toward))
        if (unhidden := self.unhidden(name)) is None:
            return [outline]
        return outlines_of(shapely.Polygon(outline).buffer(0) & unhidden)


def _grown(bounds: tuple[float, float, float, float], share: float) -> shapely.Polygon:
    west, south, east, north = bounds
    by_m = share * max(east - west, north - south)
    return shapely.box(west - by_m, south - by_m, east + by_m, north + by_m)


def _shadows(eye: Floats, shape: shapely.Polygon, reach_m: float) -> list[shapely.Polygon]:
    """What lies behind each wall through which a line of sight would leave an obstacle."""
    corners = shapely.get_coordinates(shape.exterior)[:: 1 if shape.exterior.is_ccw else -1]
    rays, walls = corners - eye, np.diff(corners, axis=0)
    areas = rays[:-1, 0] * walls[:, 1] - rays[:-1, 1] * walls[:, 0]
    first = np.flatnonzero(areas > _EDGE_ON_M * np.hypot(*walls.T))
    turns = np.arctan2(rays[:, 1], rays[:, 0])
    # A shadow may be nearly half a turn wide, so its far side has a corner in the middle.
    middles = turns[first] + (turns[first + 1] - turns[first]) % math.tau / 2
    far_m = 2 * (reach_m + np.hypot(*rays.T).max())
    far = (
        eye + far_m * np.column_stack([np.cos(each), np.sin(each)])
        for each in (turns[first + 1], middles, turns[first])
    )
    return list(shapely.polygons(np.stack([corners[first], corners[first + 1], *far], axis=1)))
