"""The benchmarks' sites: `SHAPES` at any size, and the named `SITES`.

Each generator is seeded with its number of cameras, so there is no seed to choose.
"""

import math
import random
from functools import partial
from itertools import accumulate

from support import ROOT, make_site, ring
from watchline.site import load_site


def _step(place, length_m, turn):
    return place[0] + length_m * math.cos(turn), place[1] + length_m * math.sin(turn)


def ring_of(count):
    rng = random.Random(count)
    return ring([rng.uniform(20, 40) for _ in range(count)])


def tree_of(count):
    rng, points, paths = random.Random(count), {"c0": (0.0, 0.0)}, []
    for number in range(1, count):
        parent = f"c{rng.randrange(max(0, number - 20), number)}"
        points[f"c{number}"] = _step(points[parent], rng.uniform(20, 40), rng.uniform(0, math.tau))
        paths.append((parent, f"c{number}"))
    return make_site(points, paths)


def grid_of(count):
    rng = random.Random(count)
    wide = next(side for side in range(math.isqrt(count), 0, -1) if not count % side)
    xs, ys = ([*accumulate(rng.uniform(20, 40) for _ in range(n))] for n in (wide, count // wide))
    rows = [[f"c{i}-{j}" for i in range(len(xs))] for j in range(len(ys))]
    points = {f"c{i}-{j}": (x, y) for i, x in enumerate(xs) for j, y in enumerate(ys)}
    return make_site(points, [*rows, *zip(*rows, strict=True)])


def chain_of(count):
    """Bare ends, three speeds, and reaches of 60 to 100% of a camera's longer edge."""
    rng = random.Random(count)
    lengths_m = [rng.uniform(15, 40) for _ in range(count + 1)]
    names = ["west", *(f"c{number}" for number in range(count)), "east"]
    points = {name: (x, 0) for name, x in zip(names, accumulate(lengths_m, initial=0), strict=True)}
    speeds = [(0.5, 1.0, 2.0)[number % 3] for number in range(count)]
    rng.shuffle(speeds)
    cameras = {
        f"c{at}": {"speed": speed, "reach": rng.uniform(0.6, 1) * max(lengths_m[at : at + 2])}
        for at, speed in enumerate(speeds)
    }
    cameras[names[1]]["reach_toward"] = {"west": lengths_m[0] + 1}
    cameras[names[-2]]["reach_toward"] = {"east": lengths_m[-1] + 1}
    return make_site(points, [names], cameras)


def star_of(count):
    """A hub with a spoke to each other camera, and one to a bare point."""
    rng = random.Random(count)
    tips = [*(f"c{number}" for number in range(1, count)), "end"]
    points = {"c0": (0.0, 0.0)}
    for at, tip in enumerate(tips):
        points[tip] = _step(points["c0"], rng.uniform(10, 40), math.tau * at / count)
    return make_site(points, [("c0", tip) for tip in tips], [*tips[:-1], "c0"])


def spurs_of(count, each):
    """A tree of cameras, with so many bare dead ends at every one."""
    rng, points, paths = random.Random(count), {"c0": (0.0, 0.0)}, []
    cameras = [f"c{number}" for number in range(count)]
    paths += ((rng.choice(cameras[:at]), cameras[at]) for at in range(1, count))
    paths += ((name, f"{name}-end{number}") for name in cameras for number in range(each))
    for start, end in paths:
        points[end] = _step(points[start], rng.uniform(8, 30), rng.uniform(0, math.tau))
    return make_site(points, paths, cameras)


def corridors_of(count, loops, shortest_m, longest_m):
    """Corridors that wander and branch on an uneven lattice, with a camera on every point.

    Short edges are common and long ones rare. The cameras are listed in random order, as the
    earlier of two starts with the least of their edge.
    """
    rng, side = random.Random(count), math.isqrt(2 * count) + 1
    xs, ys = (
        [*accumulate(shortest_m * (longest_m / shortest_m) ** rng.random() for _ in range(side))]
        for _ in "xy"
    )

    def beside(i, j):
        near = (i + 1, j), (i, j + 1), (i - 1, j), (i, j - 1)
        return [cell for cell in near if min(cell) >= 0 and max(cell) < side]

    cells, edges = [(side // 2, side // 2)], []
    while len(cells) < count:
        start = cells[-1] if rng.random() < 0.75 else rng.choice(cells)
        if free := [cell for cell in beside(*start) if cell not in cells]:
            cells.append(rng.choice(free))
            edges.append(sorted((start, cells[-1])))
    touching = ([a, b] for a in cells for b in beside(*a) if a < b and b in cells)
    edges += rng.sample([edge for edge in touching if edge not in edges], loops)
    rng.shuffle(cells)
    names = {cell: f"c{number}" for number, cell in enumerate(cells)}
    points = {name: (xs[i], ys[j]) for (i, j), name in names.items()}
    return make_site(points, [(names[a], names[b]) for a, b in edges])


SHAPES = {"ring": ring_of, "tree": tree_of, "grid": grid_of}

SITES = {
    "ring-5": partial(ring_of, 5),
    "ring-6": partial(ring_of, 6),
    "ring-15": partial(ring_of, 15),
    "ring-64": partial(ring_of, 64),
    "chain-8": partial(chain_of, 8),
    "star-5": partial(star_of, 5),
    "tree-12": partial(tree_of, 12),
    "spurs-2": partial(spurs_of, 2, each=2),
    "spurs-7": partial(spurs_of, 7, each=1),
    "grid-25": partial(grid_of, 25),
    "corridors-27": partial(corridors_of, 27, loops=0, shortest_m=0.7, longest_m=9),
    "corridors-40": partial(corridors_of, 40, loops=5, shortest_m=2, longest_m=11),
    "corridors-160": partial(corridors_of, 160, loops=24, shortest_m=1.5, longest_m=16),
    "depot": partial(load_site, ROOT / "host" / "watchline" / "examples" / "depot.toml"),
}
