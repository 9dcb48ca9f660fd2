"""Seeded random sites with bends, poles, obstacles and mixed cameras."""

import copy
import math
from cmath import phase, rect
from itertools import pairwise
from random import Random

import shapely

from watchline.io.errors import InputError
from watchline.site import require_covered, site_from_dict

SHAPES = ("ring", "chain", "tree")


def real_site(seed, motion="sweep", shape=None, cameras=None):
    return site_from_dict(real_site_file(seed, motion, shape, cameras))


def real_site_file(seed, motion="sweep", shape=None, cameras=None):
    """The keys of a site file whose cameras reach every edge.

    A seed gives the same ground and cameras for both motions. Left out, the shape follows from the
    seed, and there are 3 to 6 cameras.
    """
    rng = Random(seed)
    lay_out = {"ring": _ring, "chain": _chain, "tree": _tree}[shape or SHAPES[seed % len(SHAPES)]]
    count = cameras or rng.randint(3, 6)
    while True:
        points, edges, bare = lay_out(rng, count)
        lines = {(a, b): _bent(rng, points[a], points[b]) for a, b in edges}
        file = {
            "format": 1,
            "name": f"real-{seed}",
            "paths": [[a, *map(_pair, line[1:-1]), b] for (a, b), line in lines.items()],
            "points": {name: _pair(place) for name, place in points.items()},
            "cameras": {name: _camera(rng) for name in points if name not in bare},
            "obstacles": {},
        }
        fence = shapely.MultiLineString([list(map(_pair, line)) for line in lines.values()])
        if fence.is_simple and _is_usable(file, fence):
            break
    lines |= {(b, a): line[::-1] for (a, b), line in lines.items()}
    for change in (_move_pole, _limit_pan, _block_view, _limit_reach):
        for name in list(file["cameras"]):
            its = {b: line for (a, b), line in lines.items() if a == name}
            for _ in range(4):
                change(rng, changed := copy.deepcopy(file), name, its)
                if _is_usable(changed, fence):
                    file = changed
                    break
    for camera in file["cameras"].values():
        if "dwell" in camera:
            camera["motion"] = motion
    return file


def _ring(rng, count):
    """Some have a corner with no camera."""
    if count < 2:
        raise ValueError("a ring needs two cameras")
    bare = ["corner"] * (count < 3 or rng.random() < 0.2)
    names = [*(f"c{number}" for number in range(count)), *bare]
    radius_m, step = rng.uniform(22, 40) / 2 / math.sin(math.pi / len(names)), math.tau / len(names)
    points = {
        name: rect(radius_m * rng.uniform(0.85, 1.15), step * (at + rng.uniform(-0.15, 0.15)))
        for at, name in enumerate(names)
    }
    return points, list(pairwise([*names, names[0]])), bare


def _chain(rng, count):
    first, last = ([end] * (rng.random() < 0.6 or count < 2) for end in ("start", "end"))
    names = [*first, *(f"c{number}" for number in range(count)), *last]
    points, place, turn = {}, 0j, rng.uniform(0, math.tau)
    for name in names:
        points[name] = place
        turn += rng.uniform(-1.2, 1.2)
        place += rect(rng.uniform(14, 40), turn)
    return points, list(pairwise(names)), first + last


def _tree(rng, count):
    """Its first camera is on a junction, and it may have a dead end with no camera."""
    bare = ["end"] * (count < 4 or rng.random() < 0.4)
    points, edges = {"c0": 0j}, []
    for name in [*(f"c{number}" for number in range(1, count)), *bare]:
        parent = "c0" if len(edges) < 3 else rng.choice(list(points)[1:])
        turn = math.tau / 3 * len(edges) if parent == "c0" else phase(points[parent])
        points[name] = points[parent] + rect(rng.uniform(14, 32), turn + rng.uniform(-0.8, 0.8))
        edges.append((parent, name))
    return points, edges, bare


def _bent(rng, start, end):
    """A straight line, a bow, an S or a zigzag."""
    count, waves = rng.choice([0, 1, 2, 3, 5, 8]), rng.choice([1, 1, 2])
    bulge, jitter = rng.uniform(-0.25, 0.25) / waves, rng.choice([0, 0.01, 0.06])
    shares = [(at + 1 + rng.uniform(-0.3, 0.3)) / (count + 1) for at in range(count)]
    asides = [bulge * math.sin(math.pi * waves * s) + rng.uniform(-jitter, jitter) for s in shares]
    bends = (start + (end - start) * complex(*each) for each in zip(shares, asides, strict=True))
    return [start, *bends, end]


def _camera(rng):
    keys = {
        "height": rng.choice([3.0, 4.0, 6.0, 9.0]),
        "fov": rng.choice([10.0, 16.0, 20.0, 30.0, 45.0]),
        "turn_rate": rng.choice([60.0, 120.0, 120.0, 240.0]),
        "pan_range": rng.choice([180.0, 270.0, 360.0]),
    }
    if rng.random() < 0.2:
        return keys | {"speed": rng.choice([2.0, 3.0, 5.0])}
    if rng.random() < 0.15:
        keys["speed"] = rng.choice([4.0, 8.0])
    return keys | {"dwell": rng.choice([0.5, 1.0, 1.0, 1.5])}


def _move_pole(rng, file, name, lines):
    """It stays above its home, or goes to either side of the path, perhaps on a wall."""
    home, onward = rng.choice(list(lines.values()))[:2]
    kind = rng.choice(["above", "close", "beside", "beside", "wall", "wall"])
    if kind == "above":
        return
    away = rect(1, phase(onward - home) + rng.choice([-1, 1]) * rng.uniform(0.8, 2.3))
    pole = home + away * (rng.uniform(0.05, 1) if kind == "close" else rng.uniform(1.5, 9))
    file["cameras"][name]["pole"] = _pair(pole)
    if kind == "wall":
        left, right, deep = rng.uniform(0.5, 4), rng.uniform(0.5, 4), rng.uniform(2, 5)
        corners = (1j * left, -1j * right, deep - 1j * right, deep + 1j * left)
        file["obstacles"][f"wall of {name}"] = [_pair(pole + away * each) for each in corners]


def _limit_pan(rng, file, name, lines):
    camera = file["cameras"][name]
    if rng.random() < 0.25:
        camera["pan_range"] = rng.choice([90.0, 120.0, 150.0])
    if rng.random() < 0.25:
        camera["heading"] = float(rng.randrange(360))


def _block_view(rng, file, name, lines):
    """A shed on the line of sight to the far half of an edge."""
    line = shapely.LineString(list(map(_pair, rng.choice(list(lines.values())))))
    spot = complex(*line.interpolate(rng.uniform(0.5, 0.95), normalized=True).coords[0])
    pole = complex(*file["cameras"][name].get("pole", file["points"][name]))
    middle, sides = pole + (spot - pole) * rng.uniform(0.3, 0.8), rng.randint(3, 5)
    size_m = min(2.0, 0.8 * line.distance(shapely.Point(_pair(middle))))
    turn = rng.uniform(0, math.tau)
    corners = (middle + rect(size_m, turn + math.tau * at / sides) for at in range(sides))
    file["obstacles"][f"shed by {name}"] = list(map(_pair, corners))


def _limit_reach(rng, file, name, lines):
    camera = file["cameras"][name]
    pole = complex(*camera.get("pole", file["points"][name]))
    toward = rng.choice(list(lines))
    reach_m = round(abs(lines[toward][-1] - pole) * rng.uniform(0.6, 1.1), 1)
    camera |= rng.choice([{}, {}, {"reach": reach_m}, {"reach_toward": {toward: reach_m}}])


def _is_usable(file, fence):
    if any(fence.distance(shapely.Polygon(each)) < 0.05 for each in file["obstacles"].values()):
        return False
    try:
        require_covered(site_from_dict(file), "site")
    except InputError:
        return False
    return True


def _pair(place):
    return [round(place.real, 2), round(place.imag, 2)]
