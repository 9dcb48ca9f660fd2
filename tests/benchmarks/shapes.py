"""Large sites with a camera on every point, and edges of about 20 to 40 m."""

import math
import random
from itertools import accumulate

from support import make_site, ring


def ring_of(count):
    rng = random.Random(count)
    return ring([rng.uniform(20, 40) for _ in range(count)])


def tree_of(count):
    rng, points, paths = random.Random(count), {"c0": (0.0, 0.0)}, []
    for number in range(1, count):
        parent = f"c{rng.randrange(max(0, number - 20), number)}"
        (x, y), length_m, turn = points[parent], rng.uniform(20, 40), rng.uniform(0, math.tau)
        points[f"c{number}"] = x + length_m * math.cos(turn), y + length_m * math.sin(turn)
        paths.append((parent, f"c{number}"))
    return make_site(points, paths)


def grid_of(count):
    rng = random.Random(count)
    wide = next(side for side in range(math.isqrt(count), 0, -1) if not count % side)
    xs, ys = ([*accumulate(rng.uniform(20, 40) for _ in range(n))] for n in (wide, count // wide))
    rows = [[f"c{i}-{j}" for i in range(len(xs))] for j in range(len(ys))]
    points = {f"c{i}-{j}": (x, y) for i, x in enumerate(xs) for j, y in enumerate(ys)}
    return make_site(points, [*rows, *zip(*rows, strict=True)])


SHAPES = {"ring": ring_of, "tree": tree_of, "grid": grid_of}
