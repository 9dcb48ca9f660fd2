"""Seeded random sites for property tests."""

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
