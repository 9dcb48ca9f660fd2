"""The verifier against a pursuit played out cell by cell, which shares no code with it.

Views move a whole metre a second or stand still, so on a grid of quarter metres and quarter seconds
nothing can happen between two ticks.
"""

import math
from itertools import pairwise
from random import Random

import networkx as nx
import numpy as np
import pytest

from random_sites import random_site
from watchline.site.curve import Curve
from watchline.site.margin import Sides
from watchline.site.track import Motion, Track
from watchline.verifier import verify_motions, verify_tracks

FINE = 4


def walk(site, name, seconds, random):
    """A camera's stops, a second apart, on a walk from home and back."""
    toward, out, heading = random.choice(list(site.edges_at[name])), 0, 1
    stops = [(0.0, toward, 0.0)]
    for second in range(1, seconds + 1):
        if out == 0:
            toward, heading = random.choice(list(site.edges_at[name])), 1
            stops.append((second - 1.0, toward, 0.0))
        elif out == round(site.edges_at[name][toward].length_m) or random.random() < 0.05:
            heading = -1
        if out + 1 >= seconds - second:
            out = max(0, out - 1)
        elif random.random() < 0.85:
            out += heading
        stops.append((float(second), toward, float(out)))
    return stops


def node(edge, cell):
    return edge.a if cell == 0 else edge.b if cell == round(edge.length_m * FINE) else (edge, cell)


def seen_at(site, name, stops, t_s, side):
    """The grid points in view. At the instant of a turn, the view is on both edges."""
    seen = set()
    for (t0, _, from_m), (t1, toward, to_m) in pairwise(stops):
        if t0 <= t_s <= t1 and t1 > t0:
            edge = site.edges_at[name][toward]
            cells = round(edge.length_m * FINE)
            out = round(FINE * (from_m + (to_m - from_m) * (t_s - t0) / (t1 - t0)))
            if isinstance(side, dict):
                low, high = (FINE * np.interp(out / FINE, *curve) for curve in side[toward])
            else:
                low, high = out - side * FINE, out + side * FINE
            near = range(max(0, round(low)), min(cells, round(high)) + 1)
            seen |= {node(edge, cell if edge.a == name else cells - cell) for cell in near}
    return seen


def pursue(site, views, ticks):
    """The longest wait of a grid point, and the longest life of an intruder."""
    grid = nx.Graph()
    for edge in site.edges:
        nx.add_path(grid, [node(edge, cell) for cell in range(round(edge.length_m * FINE) + 1)])
    near = {point: list(grid[point]) for point in grid}
    last, born = dict.fromkeys(grid, -1), dict.fromkeys(grid, -1)
    wait = life = 0
    for tick in range(ticks + 1):
        seen = views(tick)
        wait = max(wait, tick - max(0, min(last.values())))
        life = max(life, tick - max(0, min(born.values(), default=tick)))
        last.update(dict.fromkeys(seen, tick))
        old, born = born, {}
        for start in sorted((p for p in grid if p not in seen), key=lambda p: old.get(p, tick)):
            queue = [start]
            for point in queue:
                if point not in born and point not in seen:
                    born[point] = old.get(start, tick - 1)
                    queue += near[point]
    static_s = math.inf if -1 in last.values() else wait / FINE
    return static_s, math.inf if -1 in born.values() else life / FINE


def agrees(exact_s, grid_s):
    """The grid misses the very ends of a wait, by up to a cell on each side."""
    return exact_s == grid_s or grid_s - 1e-5 <= exact_s <= grid_s + 2 / FINE + 1e-5


def assert_route_is_unseen(site, verdict, views):
    route = verdict.escape
    assert [place[0] for place in route] == sorted(place[0] for place in route)
    for (t0, *one, from_m), (t1, *other, to_m) in pairwise(route):
        assert set(one) & set(other)
        edge = site.edges_at[one[0]][one[1]]
        for tick in range(math.ceil(t0 * FINE + 0.01), math.floor(t1 * FINE - 0.01) + 1):
            cell = FINE * (from_m + (to_m - from_m) * (tick / FINE - t0) / (t1 - t0))
            assert one == other
            assert abs(cell - round(cell)) > 1e-3 or node(edge, round(cell)) not in views(tick)


def widening(site, name, random):
    """The near side stands still until the view is 1 m wide, and the far side stops at the end."""
    found = {}
    for toward, edge in site.edges_at[name].items():
        aims_m, ahead_m = range(round(edge.length_m) + 1), random.choice([0, 1, 2])
        near_m = [max(0, m - 1) for m in aims_m]
        far_m = [min(aims_m[-1], m + ahead_m) for m in aims_m]
        found[toward] = Sides(Curve(aims_m, near_m), Curve(aims_m, far_m))
    return found


def periodic_case(seed):
    random = Random(seed)
    site, seconds = random_site(random, 5, lattice=True), random.choice([16, 24])
    stops = {name: walk(site, name, seconds, random) for name in site.cameras}
    sides = {name: random.choice([0, 0, 1]) for name in stops}
    if seed % 3 == 0:
        sides = {name: widening(site, name, random) for name in stops}
    lap = [
        set().union(*(seen_at(site, n, stops[n], tick / FINE, sides[n]) for n in stops))
        for tick in range(seconds * FINE + 1)
    ]
    lap[0] |= lap.pop()
    tracks = {name: Track(float(seconds), tuple(its)) for name, its in stops.items()}
    return site, tracks, sides, lambda tick: lap[tick % len(lap)], len(lap)


def test_periodic_tracks():
    kinds = set()
    for seed in range(150):
        site, tracks, sides, views, lap = periodic_case(seed)
        verdict = verify_tracks(site, tracks, footprint_m=sides)
        static_s, dynamic_s = pursue(site, views, 6 * lap)
        assert agrees(verdict.static_s, static_s), seed
        assert agrees(verdict.dynamic_s, dynamic_s), seed
        assert_route_is_unseen(site, verdict, views)
        if dynamic_s < math.inf and verdict.escape:
            lasted_s = verdict.escape[-1][0] - verdict.escape[0][0]
            assert lasted_s == pytest.approx(verdict.dynamic_s, abs=1e-5), seed
        kinds.add((static_s < math.inf, dynamic_s < math.inf, dynamic_s > static_s))
    assert len(kinds) == 4  # a hole, an escape, a long chase, and a short one


def test_recorded_motion_with_outages():
    finite = 0
    for seed in range(150):
        random = Random(seed)
        site = random_site(random, 5, lattice=True)
        runs = []
        for name in site.cameras:
            stops = walk(site, name, 60, random)
            lost_s = random.randint(5, 50)
            back_s = lost_s + random.randint(0, 6)
            runs.append(
                (name, [stop for stop in stops if stop[0] <= lost_s], random.choice([0, 1]))
            )
            runs.append((name, [stop for stop in stops if stop[0] >= back_s], runs[-1][2]))
        motions = [
            Motion(name, np.array(t_s) + 1000, toward, np.array(out_m))
            for name, stops, _ in runs
            for t_s, toward, out_m in [zip(*stops, strict=True)]
        ]
        sides = {name: side for name, _, side in runs}
        verdict = verify_motions(site, motions, 1000, 1060, footprint_m=sides)
        frames = [
            set().union(*(seen_at(site, name, stops, t / FINE, side) for name, stops, side in runs))
            for t in range(60 * FINE + 1)
        ]
        static_s, dynamic_s = pursue(site, frames.__getitem__, 60 * FINE)
        assert agrees(verdict.static_s, static_s), seed
        assert agrees(verdict.dynamic_s, dynamic_s), seed
        finite += dynamic_s < math.inf
    assert 30 < finite < 140


def test_cameras_out_of_step_are_never_promised_less_than_some_phase_gives():
    for seed in range(150):
        site, tracks, sides, _, _ = periodic_case(seed)
        together = verify_tracks(site, tracks, footprint_m=sides)
        apart = verify_tracks(site, tracks, footprint_m=sides, in_step=False)
        assert apart.static_s >= together.static_s - 1e-5, seed
        assert apart.dynamic_s == math.inf or len(tracks) == 1
