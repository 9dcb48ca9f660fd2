import math
import random
import re

import pytest
import shapely

from drawing import box, collection, feature, geojson, paths_of, said
from watchline.io.errors import InputError
from watchline.maps.placement import Target
from watchline.site.advice import warnings_for


@pytest.fixture
def tidy(in_metres):
    return lambda lines, points=None, **options: in_metres(geojson(lines, points), **options)


def junctions(site):
    return sorted(site.points[point] for point, edges in site.edges_at.items() if len(edges) > 2)


@pytest.mark.parametrize("miss_m", [-0.4, 0, 0.4])
def test_an_end_that_falls_short_or_overshoots_joins_the_line(tidy, miss_m):
    site = tidy([[(0, 0), (20, 0)], [(10, 10), (10, miss_m)]]).site
    assert (junctions(site), site.length_m) == ([(10, 0)], 30)


def test_a_wider_miss_is_left_and_reported(tidy):
    found = tidy([[(0, 0), (20, 0)], [(10, 10), (10, 1.5)]])
    assert len(found.site.pieces) == 2
    assert "--snap 2 joins them" in said(found)
    assert len(tidy([[(0, 0), (20, 0)], [(10, 10), (10, 1.5)]], snap_m=2).site.pieces) == 1


def test_a_crossing_is_a_junction_unless_it_is_a_bridge(tidy):
    lines = [[(0, 0), (20, 20)], [(0, 20), (20, 0)]]
    assert junctions(tidy(lines).site) == [(10, 10)]
    assert len(tidy(lines, bridges=True).site.pieces) == 2


def test_lines_drawn_twice_count_once(tidy):
    lines = [[(0, 0), (30, 0)], [(30, 0), (0, 0)], [(5, 0), (12, 0)], [(10, 0.2), (40, 0.1)]]
    site = tidy(lines).site
    assert (len(site.edges), site.length_m) == (1, pytest.approx(40, abs=0.01))


def test_with_straight_cameras_move_onto_the_path_and_the_rest_are_named(tidy):
    points = {"gate": (7, 2), "twin": (7, -1), "end": (20.2, 0), "tree": (7, 30)}
    found = tidy([[(0, 0), (20, 0)]], points, straight=True)
    assert {c: found.site.points[c] for c in found.site.cameras} == {"gate": (7, 0), "end": (20, 0)}
    notes = said(found)
    assert all(word in notes for word in ("'twin'", "'tree'", "up to 2.00 m"))


def test_a_line_too_long_for_one_edge_is_divided(tidy):
    site = tidy([[(0, 0), (12_000, 0)], [(0, 9), (0, 7009)]]).site
    assert sorted(edge.length_m for edge in site.edges) == [3500, 3500, 4000, 4000, 4000]


def test_a_curve_stays_within_the_tolerance(tidy):
    circle = [(50 * math.cos(a / 100), 50 * math.sin(a / 100)) for a in range(629)]
    site = tidy([[*circle, circle[0]]], simplify_m=1, snap_m=0).site
    assert sum(len(edge.bends) for edge in site.edges) <= 20
    assert paths_of(site).distance(shapely.Point(0, 0)) >= 49


@pytest.mark.parametrize("seed", range(40))
def test_scribbles_end_up_joined_near_where_they_were_and_accounted_for(tidy, seed):
    rng = random.Random(seed)
    size_m, digits = rng.choice([8, 30, 100]), rng.choice([0, 3])

    def place():
        return round(rng.uniform(0, size_m), digits), round(rng.uniform(0, size_m), digits)

    lines = [[place() for _ in range(rng.randint(2, 5))] for _ in range(10)]
    found = tidy(lines, {f"m{at}": place() for at in range(3)}, snap_m=rng.choice([0, 0.2, 0.5]))
    site = found.site
    kept = paths_of(site)
    assert warnings_for(site) == []
    assert shapely.hausdorff_distance(kept, shapely.MultiLineString(lines), 0.05) < 1.5
    accounted_m = found.report.drawn_m + sum(m for _, m in found.report.steps)
    assert accounted_m == pytest.approx(site.length_m, abs=0.06)


def test_a_tangle_is_refused(tidy):
    lines = [line for k in range(600) for line in ([(k, -1), (k, 600)], [(-1, k), (600, k)])]
    with pytest.raises(InputError, match="cross over 200,000 times"):
        tidy(lines)


def test_a_curve_is_bends_of_few_edges_unless_it_is_to_be_straight(tidy):
    arc = [(50 * math.cos(a / 10), 50 * math.sin(a / 10)) for a in range(16)]
    bent, straight = tidy([arc]), tidy([arc], straight=True)
    assert [len(edge.bends) + 1 for edge in bent.site.edges] == [len(straight.site.edges)]
    assert all(word in said(bent) for word in ("views follow bends", "--obstacles", "--straight"))
    assert not any(edge.bends for edge in straight.site.edges)
    assert "views follow" not in said(straight)


def test_what_no_edge_may_be_gets_points(tidy):
    """A hairpin, two ways between two junctions, a loop, and too many bends."""
    zigzag = [(3 * at, 100 + 3 * (at % 2)) for at in range(1100)]
    eye = [[(0, 0), (9, 0), (19, 5), (29, 0), (38, 0)], [(9, 0), (19, -5), (29, 0)]]
    lines = [[(0, 30), (400, 30), (0, 32)], *eye, box(50, 0, 60, 9), zigzag]
    found = tidy(lines, snap_m=0)
    assert found.site.length_m == pytest.approx(shapely.MultiLineString(lines).length, abs=0.01)
    assert len(found.site.edges) == 2 + 5 + 3 + 2


def walked(corners, seed, metres=None):
    """A fix every 1.4 m, with an error that drifts by about a metre."""
    rng, line, error = random.Random(seed), shapely.LineString(corners), [0, 0]
    for at in range(int((metres or line.length) / 1.4)):
        error = [0.8 * each + rng.gauss(0, 0.5) for each in error]
        fix = line.interpolate(at * 1.4 % line.length)
        yield fix.x + error[0], fix.y + error[1]


@pytest.mark.parametrize(("seed", "metres"), [(0, 399), (1, 400), (2, 415)])
def test_a_walk_is_smoothed_within_the_stated_distance_and_closed(tidy, seed, metres):
    fixes = list(walked(box(0, 0, 130, 70), seed, metres))
    found = tidy([fixes], defaults={"reach": 40}, target=Target())
    assert found.report.steps[0][0] == "GPS walks smoothed within 3 m: 1"
    assert shapely.distance(paths_of(found.site), shapely.points(fixes[:280])).max() <= 3.5
    assert found.site.length_m == pytest.approx(400, rel=0.03)
    assert {len(edges) for edges in found.site.edges_at.values()} == {2}
    assert len(found.site.cameras) <= 6
    assert tidy([fixes], smooth_m=0).site.length_m > 410


def test_a_staircase_and_a_fine_curve_are_no_walks(tidy):
    stairs = [(2 * ((at + 1) // 2), 2 * (at // 2)) for at in range(60)]
    wave = [(at, 200 + 4 * math.sin(at / 5)) for at in range(100)]
    assert not any("GPS" in what for what, _ in tidy([stairs, wave]).report.steps)


OPEN = {
    "a side": ([box(0, 0, 80, 50)[:-1]], 50),
    "in two lines": ([[(0, 0), (80, 0), (80, 50)], [(0, 50), (80, 50)]], 50),
    "with a spur": ([box(0, 0, 80, 50)[:-1], [(40, 0), (40, -9)]], 50),
    "two gates": (
        [[(44, 0), (80, 0), (80, 50), (46, 50)], [(40, 0), (0, 0), (0, 50), (40, 50)]],
        10,
    ),
}


@pytest.mark.parametrize(("lines", "gap_m"), OPEN.values(), ids=OPEN)
def test_an_open_perimeter_is_named_and_closed_only_if_asked(tidy, lines, gap_m):
    left, closed = tidy(lines), tidy(lines, close=True)
    assert "left open" in said(left)
    assert "--close" in said(left)
    assert closed.site.length_m == left.site.length_m + gap_m
    assert "open" not in said(closed)


def test_lines_that_are_no_perimeter_are_left_in_peace(tidy):
    lines = [[(0, 0), (80, 0), (80, 50)], [(0, 90), (80, 90)], [(0, 110), (80, 110)]]
    assert not any(words in said(tidy(lines)) for words in ("open", "side by side"))
    assert "found no open perimeter" in said(tidy(lines[1:], close=True))


@pytest.mark.parametrize("apart_m", [0.8, 2.6])
def test_a_fence_drawn_twice_is_named_with_the_snap_that_makes_it_one(tidy, apart_m):
    fields = [box(0, 0, 50, 90), box(50 + apart_m, 20, 100, 90)]
    advice = re.search(r"side by side for 70 m.* --snap ([\d.]+)", said(tidy(fields)))
    assert tidy(fields, snap_m=float(advice[1])).site.length_m == pytest.approx(450, abs=apart_m)


def test_a_pause_in_a_walk_is_one_place(tidy):
    fixes, rng = list(walked([(0, 0), (200, 0)], 0)), random.Random(0)
    fixes[70:70] = [(rng.gauss(98, 2), rng.gauss(0, 2)) for _ in range(300)]
    site = tidy([fixes]).site
    assert (len(site.edges), site.length_m) == (1, pytest.approx(200, rel=0.05))


def test_a_survey_is_smoothed_no_more_than_its_jitter_asks(tidy):
    rng, recess = random.Random(0), [(0, 0), (40, 0), (40, 2.5), (46, 2.5), (46, 0), (90, 0)]
    exact = shapely.get_coordinates(shapely.segmentize(shapely.LineString(recess), 1))
    fixes = [(x + rng.uniform(-0.1, 0.1), y + rng.uniform(-0.1, 0.1)) for x, y in exact]
    assert paths_of(tidy([fixes]).site).hausdorff_distance(shapely.LineString(recess)) < 1


def test_smoothing_keeps_junctions_and_goes_round_buildings(in_metres):
    fixes = list(walked([(0, 0), (100, 0), (200, 0)], 3))
    peak = max(fixes[20:60], key=lambda fix: fix[1])
    fixes[80:120] = [(x, 2.5 + y / 9) for x, y in fixes[80:120]]
    hut = feature("Polygon", [box(125, -9, 155, 2)], obstacle="yes")
    lines = feature("LineString", fixes), feature("LineString", [peak, (peak[0], 50)])
    found = in_metres(collection(*lines, hut))
    assert len(found.site.pieces) == 1
    assert found.site.length_m > 245


def test_a_fence_walked_there_and_back_is_named(tidy):
    assert "side by side" in said(
        tidy([list(walked([(0, 0), (150, 0), (150, 2.5), (40, 2.5)], 1))])
    )
