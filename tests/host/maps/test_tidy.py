import math
import random

import pytest
import shapely

from drawing import geojson
from watchline.io.errors import InputError
from watchline.maps.ground import Units
from watchline.maps.tolerances import Tolerances
from watchline.site.advice import warnings_for


@pytest.fixture
def tidy(imported):
    def run(lines, points=None, **tolerances):
        files, units = {"a.json": geojson(lines, points)}, Units(metres_per_unit=1)
        return imported(files, units=units, tolerances=Tolerances(**tolerances))

    return run


def junctions(site):
    return sorted(site.points[point] for point, edges in site.edges_at.items() if len(edges) > 2)


@pytest.mark.parametrize("miss_m", [-0.4, 0, 0.4])
def test_an_end_that_falls_short_or_overshoots_joins_the_line(tidy, miss_m):
    site = tidy([[(0, 0), (20, 0)], [(10, 10), (10, miss_m)]]).site
    assert (junctions(site), site.length_m) == ([(10, 0)], 30)


def test_a_wider_miss_is_left_and_reported(tidy):
    found = tidy([[(0, 0), (20, 0)], [(10, 10), (10, 1.5)]])
    assert len(found.site.pieces) == 2
    assert "--snap 2 joins them" in found.changes.notes[0]
    assert len(tidy([[(0, 0), (20, 0)], [(10, 10), (10, 1.5)]], snap_m=2).site.pieces) == 1


def test_a_crossing_is_a_junction_unless_it_is_a_bridge(tidy):
    lines = [[(0, 0), (20, 20)], [(0, 20), (20, 0)]]
    assert junctions(tidy(lines).site) == [(10, 10)]
    assert len(tidy(lines, bridges=True).site.pieces) == 2


def test_lines_drawn_twice_count_once(tidy):
    lines = [[(0, 0), (30, 0)], [(30, 0), (0, 0)], [(5, 0), (12, 0)], [(10, 0.2), (40, 0.1)]]
    site = tidy(lines).site
    assert (len(site.edges), site.length_m) == (1, pytest.approx(40, abs=0.01))


def test_points_near_a_path_are_cameras_and_the_rest_are_named(tidy):
    points = {"gate": (7, 2), "twin": (7, -1), "end": (20.2, 0), "tree": (7, 30)}
    found = tidy([[(0, 0), (20, 0)]], points)
    assert {c: found.site.points[c] for c in found.site.cameras} == {"gate": (7, 0), "end": (20, 0)}
    notes = " ".join(found.changes.notes)
    assert all(word in notes for word in ("'twin'", "'tree'", "up to 2.00 m"))


def test_a_line_too_long_for_one_edge_is_divided(tidy):
    site = tidy([[(0, 0), (12_000, 0)], [(0, 9), (0, 7009)]]).site
    assert sorted(edge.length_m for edge in site.edges) == [3500, 3500, 4000, 4000, 4000]


def test_a_curve_stays_within_the_tolerance(tidy):
    circle = [(50 * math.cos(a / 100), 50 * math.sin(a / 100)) for a in range(629)]
    site = tidy([[*circle, circle[0]]], simplify_m=1, snap_m=0).site
    middles = [site.place(edge.a, edge.b, edge.length_m / 2) for edge in site.edges]
    assert len(site.edges) <= 20
    assert min(math.hypot(*middle) for middle in middles) >= 49


@pytest.mark.parametrize("seed", range(40))
def test_scribbles_end_up_joined_near_where_they_were_and_accounted_for(tidy, seed):
    rng = random.Random(seed)
    size_m, digits = rng.choice([8, 30, 100]), rng.choice([0, 3])

    def place():
        return round(rng.uniform(0, size_m), digits), round(rng.uniform(0, size_m), digits)

    lines = [[place() for _ in range(rng.randint(2, 5))] for _ in range(10)]
    found = tidy(lines, {f"m{at}": place() for at in range(3)}, snap_m=rng.choice([0, 0.2, 0.5]))
    site = found.site
    kept = shapely.MultiLineString([(site.points[e.a], site.points[e.b]) for e in site.edges])
    assert warnings_for(site) == []
    assert shapely.hausdorff_distance(kept, shapely.MultiLineString(lines), 0.05) < 1.5
    accounted_m = found.changes.drawn_m + sum(m for _, m in found.changes.steps)
    assert accounted_m == pytest.approx(site.length_m, abs=0.06)


def test_a_tangle_is_refused(tidy):
    lines = [line for k in range(600) for line in ([(k, -1), (k, 600)], [(-1, k), (600, k)])]
    with pytest.raises(InputError, match="cross over 200,000 times"):
        tidy(lines)
