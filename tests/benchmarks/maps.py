"""Time and memory to import large maps in degrees, with cameras placed."""

import gc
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


def walk(segments, rng):
    """One ring, with a GPS fix every 2 m."""
    turns = (math.tau * at / segments for at in range(segments))
    radii = ((segments / math.pi + rng.uniform(-0.5, 0.5), turn) for turn in turns)
    line = [(radius * math.cos(turn), radius * math.sin(turn)) for radius, turn in radii]
    yield [*line, line[0]]


def fence(segments, rng):
    """One ring that winds, with a corner every 2 m."""
    turns = (math.tau * at / segments for at in range(segments))
    radii = ((segments / 4 + 8 * math.sin(turn * segments / 40), turn) for turn in turns)
    line = [(radius * math.cos(turn), radius * math.sin(turn)) for radius, turn in radii]
    yield [*line, line[0]]


def village(segments, rng):
    """Winding lanes, with half of the segments in the outlines of houses beside them."""
    side = math.isqrt(segments // 8)
    for lane in range(side):
        yield [(8 * at, 70 * lane + 12 * math.sin(at * math.pi / 4)) for at in range(4 * side + 1)]
        for at in range(side):
            x, y = 32 * at + 16 + rng.uniform(-1, 1), 70 * lane + (-4 if at % 2 == 0 else 4)
            corners = ((-4, -4), (4, -4), (4, 4), (-4, 4), (-4, -4))
            yield [(x + east, y + north) for east, north in corners]


def importing(source):
    gc.set_threshold(50_000)  # as the command does
    request = Request(defaults={"reach": 40}, target=Target())
    found, time_s = timed(import_maps, [source], source.with_suffix(".toml"), request)
    return time_s, found.placed.added, found.placed.least


def main():
    table("Map", "Segments", "Time", "Memory", "Cameras", "Lower bound")
    with tempfile.TemporaryDirectory() as folder:
        for draw in (fence, walk, tracks, streets, village):
            for segments in (10_000, 100_000):
                lines = draw(segments, random.Random(0))
                degrees = [[(8 + x / 71_700, 50 + y / 111_200) for x, y in line] for line in lines]
                drawn = geojson(degrees)
                for feature, line in zip(drawn["features"], degrees, strict=True):
                    if draw is village and line[0] == line[-1]:
                        feature["properties"]["obstacle"] = "yes"
                (source := Path(folder) / "map.geojson").write_text(json.dumps(drawn))
                (time_s, *counts), mb = alone(importing, source)
                cells = f"{segments:,}", f"{time_s:.1f} s", f"{mb:.0f} MB"
                row(draw.__name__, *cells, *(f"{count:,}" for count in counts))


if __name__ == "__main__":
    main()
