"""Seeded random sites for property tests."""

import cmath
import math
from random import Random

from support import make_site


def random_site(random, most_points=8, *, lattice=False):
    """A connected site with loops, bare points, unequal speeds and limited reach.

    On a `lattice` every edge runs east or north for a whole number of metres.
    """
    points, paths = {"p0": (0, 0)}, []
    for _ in range(100):
        if len(points) >= random.randint(2, most_points) and random.random() < 0.5:
            break
        start = random.choice(list(points))
        x, y = points[start]
        if lattice:
            dx, dy = random.choice([(1, 0), (-1, 0), (0, 1), (0, -1)])
            place = (x + 3 * dx, y + 4 * dy)
        else:
            place = (x + random.uniform(-30, 30), y + random.uniform(-30, 30))
        end = next((name for name, at in points.items() if at == place), None)
        if not lattice and random.random() < 0.25:
            end = random.choice(list(points))
        if end is None and len(points) < most_points:
            points[end := f"p{len(points)}"] = place
        if end not in (None, start) and not any({start, end} == set(path) for path in paths):
            paths.append((start, end))
    bare = set()
    for name in points:
        if random.random() < 0.25 and not any(name in p and bare & set(p) for p in paths):
            bare.add(name)
    cameras = {
        name: {"speed": random.choice([1, 1, 2, 0.5])} for name in points if name not in bare
    }
    for a, b in () if lattice else paths:
        if a in cameras and b in cameras and random.random() < 0.25:
            length_m = abs(complex(*points[a]) - complex(*points[b]))
            share = random.uniform(0.1, 0.9)
            cameras[a].setdefault("reach_toward", {})[b] = length_m * share
            if random.random() < 0.5:
                cameras[b].setdefault("reach_toward", {})[a] = length_m * (1.05 - share)
    return make_site(points, paths, cameras)


SHAPES = ("ring", "chain", "tree", "mesh")


def shaped_site(shape, seed, count=None):
    """A camera on every point, with unequal speeds. A mesh is a tree with chords.

    A chord has a camera of its own halfway, or few meshes would have a rendezvous.
    """
    rng = Random(f"{shape} {seed}")
    count = count or rng.randint(5, 12)
    chords = 1 + count // 8 if shape == "mesh" else 0
    points, paths = {"c0": 0j}, []
    for at in range(1, count - chords):
        start = f"c{at - 1 if shape in ('ring', 'chain') else rng.randrange(max(0, at - 4), at)}"
        turn = math.tau * (at + rng.uniform(-0.2, 0.2)) / count
        turn = {"ring": turn, "chain": turn / 3}.get(shape, rng.uniform(0, math.tau))
        points[f"c{at}"] = points[start] + cmath.rect(rng.uniform(15, 30), turn)
        paths.append({start, f"c{at}"})
    if shape == "ring":
        paths.append({"c0", f"c{count - 1}"})
    corners = list(points)
    for at in range(count - chords, count):
        a = rng.choice(corners)
        apart = [b for b in corners if not any({a, b} <= path for path in paths)]
        b = min(
            apart or set(corners) - {a}, key=lambda b: (abs(abs(points[a] - points[b]) - 40), b)
        )
        points[f"c{at}"] = (points[a] + points[b]) / 2 + cmath.rect(6, rng.uniform(0, math.tau))
        paths += [{a, f"c{at}"}, {b, f"c{at}"}]
    cameras = {name: {"speed": round(rng.uniform(1.5, 3), 2)} for name in points}
    places = {name: (place.real, place.imag) for name, place in points.items()}
    return make_site(places, map(sorted, paths), cameras)
