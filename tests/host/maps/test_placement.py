import itertools
import math
import random

import pytest

from support import make_site
from watchline.io.errors import WatchlineError
from watchline.maps.layout import Layout
from watchline.maps.names import finally_named
from watchline.maps.placement import Target, binary_program, place, targets
from watchline.planning import plan
from watchline.planning.deaths import deaths_of
from watchline.site import Camera, site_from_dict

REACH_M = 10
MODEL = Camera("", reach=REACH_M)


def random_site(seed):
    rng = random.Random(seed)
    size_m = rng.choice([9, 25, 60])
    points = {f"n{at}": (rng.uniform(0, size_m), rng.uniform(0, size_m)) for at in range(8)}
    paths = [list(points), *(rng.sample(list(points), 2) for _ in range(rng.randint(0, 14)))]
    cameras = {name: {"reach": rng.uniform(0, 30)} for name in rng.sample(list(points), seed % 4)}
    return make_site(points, paths, cameras)


def placed_on(site, **options):
    """The result as a site file would give it back."""

    def as_written(site):
        return site_from_dict(finally_named(site).to_dict())

    placed = place(Layout.of(site), MODEL, Target(**options), as_written)
    return placed, as_written(placed.site)


def fewest(site):
    """Try every set of points, and walk each edge putting a camera where sight runs out."""
    free, counts = [point for point in site.points if point not in site.cameras], []
    for size in range(len(free) + 1):
        for chosen in itertools.combinations(free, size):
            reach = dict.fromkeys(chosen, REACH_M) | {n: c.reach for n, c in site.cameras.items()}
            count = size
            for edge in site.edges:
                seen_m = reach.get(edge.a, 0)
                while seen_m < edge.length_m - reach.get(edge.b, 0):
                    count, seen_m = count + 1, seen_m + 2 * REACH_M
            counts.append(count)
    return min(counts)


@pytest.mark.parametrize("seed", range(60))
def test_the_count_is_that_of_brute_force_and_everything_is_covered(seed):
    site = random_site(seed)
    placed, result = placed_on(site)
    assert placed.added == placed.least == fewest(site)
    assert not any(map(result.uncovered_m, result.edges))
    assert result.length_m == pytest.approx(site.length_m, abs=0.01)
    assert all(result.cameras[name] == camera for name, camera in site.cameras.items())


@pytest.mark.parametrize("most_exact", [0, 100])
def test_choices_are_bounded_by_brute_force(most_exact, monkeypatch):
    monkeypatch.setattr(binary_program, "_MOST_EXACT", most_exact)
    for seed in range(80):
        rng = random.Random(seed)
        own = [rng.randint(-3, 3) for _ in range(8)]
        pairs = [(*rng.sample(range(8), 2), rng.choices(range(4), k=4)) for _ in range(seed % 30)]

        def cost(yes, own=own, pairs=pairs):
            alone = sum(itertools.compress(own, yes))
            return alone + sum(table[2 * yes[i] + yes[j]] for i, j, table in pairs)

        problem = binary_program.BinaryProgram(own)
        for pair in pairs:
            problem.add(*pair)
        yes, least = problem.solve()
        best = min(map(cost, itertools.product((0, 1), repeat=8)))
        assert least <= best <= cost(yes) <= (least if most_exact else best + 4), seed


@pytest.mark.parametrize("end", [(100, 0), (100 * math.cos(1), 100 * math.sin(1))])
def test_a_line_that_fits_exactly_takes_no_spare_camera(end):
    placed, result = placed_on(make_site({"a": (0, 0), "b": end}, ["ab"], []))
    assert placed.added == 5
    assert not any(map(result.uncovered_m, result.edges))


def test_a_limit_toward_a_point_follows_the_edge_when_it_is_split():
    site = make_site({"a": (0, 0), "b": (43, 0)}, ["ab"], {"a": {"reach_toward": {"b": 3}}})
    placed, result = placed_on(site)
    assert (placed.added, result.cameras["a"].reach_toward) == (2, {"c1": 3})


@pytest.mark.parametrize("seed", range(12))
def test_dynamic_gives_a_rendezvous_and_within_keeps_its_time(seed, monkeypatch):
    monkeypatch.setattr(targets, "MOST_SWEPT_EDGES", 0)
    site = random_site(seed)
    assert plan(placed_on(site, dynamic=True)[1]).method == "rendezvous"
    placed, result = placed_on(site, within_s=15)
    assert plan(result).static_s <= 15
    assert placed.least <= placed.added


@pytest.mark.parametrize("seed", range(12))
def test_spare_cameras_are_the_fewest_that_leave_nothing_blind_after_any_death(seed):
    site = random_site(seed)
    placed, result = placed_on(site, spare=True)
    assert not any(result.blind_m([name]) for name in result.cameras)
    assert result.length_m == pytest.approx(site.length_m, abs=0.01)
    reach = dict.fromkeys(site.points, REACH_M) | {n: c.reach for n, c in site.cameras.items()}
    count = len(site.points) - len(site.cameras)
    for edge in site.edges:
        if edge.length_m > min(reach[edge.a], reach[edge.b]):
            count, left_m = count + 1, edge.length_m - min(reach[edge.a], REACH_M)
            while left_m > min(reach[edge.b], REACH_M):
                count, left_m = count + 1, left_m - REACH_M
    assert (placed.added, placed.spare) == (count, count - fewest(site))


def test_spare_cameras_keep_a_rendezvous_after_any_death_and_a_time_before_it():
    points = {"a": (0, 0), "b": (8, 0), "c": (4, 7), "d": (4, 3)}
    site = make_site(points, ["abca", "adb", "dc"], [])
    _, result = placed_on(site, spare=True, dynamic=True, within_s=12)
    planned = plan(result)
    assert planned.dynamic_s <= 12
    assert all(death.dynamic_s < math.inf for death in deaths_of(result, planned).values())


def test_a_camera_that_could_not_stand_in_for_a_neighbour_is_named():
    site = make_site({"a": (0, 0), "b": (9, 0)}, ["ab"], {"a": {"reach_toward": {"b": 0}}})
    with pytest.raises(WatchlineError, match="camera 'a' has no reach"):
        placed_on(site, spare=True)


def test_a_time_on_a_fence_takes_the_count_of_the_closed_form():
    site = make_site({"a": (0, 0), "b": (99, 0)}, ["ab"], [])
    placed, result = placed_on(site, within_s=20, dynamic=True)
    assert (placed.added, placed.least) == (10, 10)
    assert plan(result).dynamic_s == pytest.approx(19.8, abs=0.01)


def test_a_time_that_the_planner_never_confirms_is_refused(monkeypatch):
    monkeypatch.setattr(targets, "worst_case_s", lambda _: 21)
    with pytest.raises(WatchlineError, match="Raise --within"):
        placed_on(make_site({"a": (0, 0), "b": (9, 0)}, ["ab"], []), within_s=20)


def test_dynamic_adds_no_camera_that_a_guarded_sweep_does_without():
    """Four spokes of 8 m, with a camera on the hub and on two of the tips."""
    points = {"hub": (0, 0), "a": (8, 0), "b": (0, 8), "c": (-8, 0), "d": (0, -8)}
    site = make_site(points, [("hub", tip) for tip in "abcd"], ["hub", "a", "b"], reach=REACH_M)
    placed, result = placed_on(site, dynamic=True)
    assert (placed.added, placed.is_guarded) == (0, True)
    assert placed.time_s == plan(result).dynamic_s < math.inf
    assert placed_on(site, dynamic=True, within_s=placed.time_s)[0].added == 0
    quicker, result = placed_on(site, dynamic=True, within_s=0.9 * placed.time_s)
    assert quicker.added > 0
    assert plan(result).dynamic_s <= 0.9 * placed.time_s
