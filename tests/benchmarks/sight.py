"""CPU time and memory to read, plan and verify large rings with bends, poles and obstacles."""

import json
import math
import random
import tempfile
import time
from cmath import rect
from pathlib import Path

from benchmarks.measuring import alone, row, table
from watchline.planning import plan
from watchline.site import load_site, mount_of

BENDS = 20


def real_ring_file(count, motion):
    """A fence that winds, with poles inside it. By each is a shed that hides some of an edge."""
    rng, radius_m = random.Random(count), 55 * count / math.tau

    def place(at, inside_m=0.0):
        found = rect(radius_m - inside_m, math.tau * at / count)
        return [round(found.real, 2), round(found.imag, 2)]

    path, points, cameras, obstacles = [], {}, {}, {}
    for number in range(count):
        name, at = f"c{number}", number + rng.uniform(-0.05, 0.05)
        bulge_m, inside_m = rng.uniform(-1.5, 1.5), rng.uniform(5, 8)
        points[name], cameras[name] = place(at), {"pole": place(at, inside_m)}
        path.append(name)
        for bend in range(1, BENDS + 1):
            share = bend / (BENDS + 1)
            aside_m = bulge_m * math.sin(math.tau * share) + rng.uniform(-0.2, 0.2)
            path.append(place(number + 0.05 + 0.9 * share, aside_m))
        middle = at + rng.uniform(0.28, 0.34)
        obstacles[f"shed {number}"] = [
            place(middle + along, inside_m / 2 + across_m)
            for along, across_m in ((0, 0), (0.05, 0), (0.05, 2), (0, 2))
        ]
    return {
        "format": 1,
        "name": "ring",
        "paths": [[*path, "c0"]],
        "points": points,
        "defaults": {"height": 5.0, "reach": 50.0, "dwell": 1.0, "motion": motion},
        "cameras": cameras,
        "obstacles": obstacles,
    }


def planning(path, trajectory):
    began_s = time.process_time()
    site = load_site(path)
    planned = plan(site, trajectory)
    time_s = time.process_time() - began_s
    blocking = {arm.obstacle for name in site.cameras for arm in mount_of(site, name).arms.values()}
    return time_s, len(blocking - {""}), planned.static_s


def main():
    table("Motion", "Trajectory", "Cameras", "Obstacles in the way", "Static", "CPU", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        for motion, trajectory in (("sweep", "sync"), ("sweep", "df"), ("step", "sync")):
            for count in (100, 1000, 10_000):
                path = Path(folder) / "ring.json"
                path.write_text(json.dumps(real_ring_file(count, motion)))
                (time_s, blocking, static_s), mb = alone(planning, path, trajectory)
                cells = f"{static_s:.2f} s", f"{time_s:.3g} s", f"{mb:.0f} MB"
                row(motion, f"`{trajectory}`", f"{count:,}", f"{blocking:,}", *cells)


if __name__ == "__main__":
    main()
