"""Time and memory to import large maps in degrees, with cameras placed."""

import json
import math
import random
import tempfile
from pathlib import Path

from benchmarks.measuring import alone, row, table, timed
from drawing import geojson
from watchline.maps.importer import Request, import_maps
from watchline.maps.placement import Target


def streets(segments, rng):
    """A grid drawn block by block, with ends that miss each other."""
    side = math.isqrt(segments // 2)
    for i in range(side + 1):
        for j in range(side):
            for ends in (((i, j), (i, j + 1)), ((j, i), (j + 1, i))):
                yield [[30 * at + rng.uniform(-0.15, 0.15) for at in end] for end in ends]


def tracks(segments, rng):
    """Wandering lines that cross."""
    size_m = 25 * math.sqrt(segments)
    for _ in range(segments // 50):
        line, turn = [(rng.uniform(0, size_m), rng.uniform(0, size_m))], rng.uniform(0, math.tau)
        for _ in range(50):
            turn += rng.gauss(0, 0.2)
            line.append((line[-1][0] + 10 * math.cos(turn), line[-1][1] + 10 * math.sin(turn)))
        yield line


def fence(segments, rng):
    """One ring, surveyed every 2 m."""
    turns = (math.tau * at / segments for at in range(segments))
    radii = ((segments / math.pi + rng.uniform(-0.5, 0.5), turn) for turn in turns)
    line = [(radius * math.cos(turn), radius * math.sin(turn)) for radius, turn in radii]
    yield [*line, line[0]]


def importing(source):
    request = Request(defaults={"reach": 40}, target=Target())
    found, time_s = timed(import_maps, [source], source.with_suffix(".toml"), request)
    return time_s, found.placed.added, found.placed.least


def main():
    table("Map", "Segments", "Time", "Memory", "Cameras", "Lower bound")
    with tempfile.TemporaryDirectory() as folder:
        for draw in (fence, tracks, streets):
            for segments in (10_000, 100_000):
                lines = draw(segments, random.Random(0))
                degrees = [[(8 + x / 71_700, 50 + y / 111_200) for x, y in line] for line in lines]
                (source := Path(folder) / "map.geojson").write_text(json.dumps(geojson(degrees)))
                (time_s, *counts), mb = alone(importing, source)
                cells = f"{segments:,}", f"{time_s:.1f} s", f"{mb:.0f} MB"
                row(draw.__name__, *cells, *(f"{count:,}" for count in counts))


if __name__ == "__main__":
    main()
