"""Give each of the map's own cameras a home: a point of the net from which its view sets out."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from watchline.maps.ground import Positions
from watchline.maps.joins import LEAST_M
from watchline.maps.net import Net
from watchline.maps.views import sees
from watchline.site import Camera
from watchline.site.camera import Position
from watchline.site.obstacles import ON_WALL_M, Obstacles

_APART_M = 0.5  # the least between two homes, and between a new one and a point of the net
_MOST_TRIES = 200


def stand_above(net: Net, xy: Positions, within_m: float, snap_m: float) -> None:
    """Put the first marks, which are at `xy`, on the nearest place of a path this close.

    One that comes within `snap_m` of a point takes that.
    """
    net.drop_stray_marks()
    waiting = np.flatnonzero(net.marked[: len(xy)] < 0)
    at, segments = net.tree().query_nearest(
        shapely.points(xy[waiting]), max(within_m, LEAST_M), all_matches=False
    )
    waiting = waiting[at]
    feet, ends = net.feet(xy[waiting], segments)[1], net.ends[segments]
    gaps_m = np.linalg.norm(net.xy[ends] - feet[:, None], axis=2)
    between = gaps_m.min(axis=1) >= max(snap_m, LEAST_M)
    net.marked[waiting] = ends[np.arange(len(ends)), gaps_m.argmin(axis=1)]
    net.marked[waiting[between]] = net.add_points(feet[between])
    net.route(segments[between], net.marked[waiting[between]])


def draw_paths_under(net: Net, xy: Positions, within_m: float) -> None:
    """A path that passes this close to a camera is bent to pass under it.

    From just beside a path, a camera would spend all of its pan on passing its own foot.
    """
    stand_above(net, xy, within_m, within_m)
    points, firsts = np.unique(net.marked[: len(xy)], return_index=True)
    gaps_m = np.hypot(*(net.xy[points] - xy[firsts]).T)
    moved = (points >= 0) & (gaps_m > LEAST_M)
    net.xy[points[moved]] = xy[firsts[moved]].round(3)


def on_its_wall(pole: Position, obstacles: Obstacles, within_m: float) -> Position | None:
    """A pole that is in an obstacle hangs on the nearest wall, if that is this close."""
    if not (wall := obstacles.around(pole)) or math.dist(pole, wall[1]) <= ON_WALL_M / 2:
        return pole
    moved = round(wall[1][0], 3), round(wall[1][1], 3)
    again = obstacles.around(moved)
    is_out = not again or math.dist(moved, again[1]) <= ON_WALL_M / 2
    return moved if is_out and math.dist(pole, moved) <= within_m else None


def stand_beside(
    net: Net, cameras: dict[int, tuple[Camera, float]], taken: set[int], obstacles: Obstacles
) -> None:
    """Give cameras with a `pole` the nearest free place that they see, within some distance.

    They are by the number of their mark, which gets no point if there is no such place. The
    points that are `taken` have a camera.
    """
    tree = net.tree()
    added: dict[int, list[tuple[int, Position]]] = {}
    for mark, (camera, within_m) in cameras.items():
        for segment, place in _places(net, tree, camera.pole or (0, 0), within_m):
            ends = net.ends[segment].tolist()
            point = min(ends, key=lambda end: math.dist(net.xy[end], place))
            if math.dist(net.xy[point], place) >= _APART_M:
                point = -1
                is_free = all(math.dist(place, xy) >= _APART_M for _, xy in added.get(segment, ()))
            else:
                place, is_free = tuple(net.xy[point].tolist()), point not in taken
            if is_free and sees(camera, place, obstacles):
                if point < 0:
                    added.setdefault(segment, []).append((mark, place))
                net.marked[mark] = point
                taken.add(point)
                break
    if rows := [(segment, *each) for segment, its in added.items() for each in its]:
        segments, marks, places = map(np.array, zip(*rows, strict=True))
        net.marked[marks] = net.add_points(places)
        net.route(segments, net.marked[marks])


def _places(
    net: Net, tree: shapely.STRtree, pole: Position, within_m: float
) -> Iterator[tuple[int, Position]]:
    """Segments and places on them: the nearest, and then a spread of others, the nearer first."""
    point, xy = shapely.Point(pole), np.array([pole])
    segments = tree.query_nearest(point, max(within_m, LEAST_M), all_matches=False)
    if not len(segments):
        return
    x, y = net.feet(xy, segments)[1].round(3)[0].tolist()
    yield int(segments[0]), (x, y)
    segments = tree.query(point, "dwithin", within_m)
    near = shapely.intersection(tree.geometries[segments], point.buffer(within_m))
    step_m = max(2 * _APART_M, shapely.length(near).sum() / _MOST_TRIES)
    places, at = shapely.get_coordinates(shapely.segmentize(near, step_m), return_index=True)
    for each in np.argsort(np.hypot(*(places - xy).T), kind="stable")[: 2 * _MOST_TRIES]:
        x, y = places[each].round(3).tolist()
        yield int(segments[at[each]]), (x, y)
