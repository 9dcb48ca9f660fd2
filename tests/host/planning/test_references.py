"""Plans against the reference sites' answers, and the paper's closed forms."""

import math
import random

import pytest

from core.chaos import random_site
from rigging import answer
from support import make_site, reference_sites, ring, watchline, write_site
from watchline import NoScheduleError, WatchlineError, load_site, plan


@pytest.mark.parametrize(("path", "expected"), reference_sites())
def test_the_reference_answers(path, expected):
    site = load_site(path)
    found = plan(site, "df", ideal=True)
    assert found.loads_m == pytest.approx(expected["loads_m"], abs=0.01)
    assert found.static_s == pytest.approx(expected["df_static_s"], abs=0.02)
    if expected.get("sync") == "impossible":
        with pytest.raises(NoScheduleError, match="proved impossible") as error:
            plan(site, "sync", ideal=True)
        assert error.value.proved
        assert all(len(site.edges_at[name]) > 2 for name in error.value.junctions)
    elif "sync" in expected:
        synced = plan(site, "sync", ideal=True)
        most_s = min(1.005 * expected["sync_dynamic_s"], 3 * found.static_s)
        assert synced.lower_bound_s - 1e-6 <= synced.dynamic_s <= most_s


@pytest.mark.parametrize(
    ("count", "trajectory", "loads"),
    [
        (6, "ring-sync", 2),
        (6, "sync", 2),
        (5, "ring-sync", 3),
        (5, "sync", 2.5),
        (15, "sync", 15 / 7),
    ],
)
def test_rings_take_the_papers_multiples_of_the_load(count, trajectory, loads):
    found = plan(ring([20] * count), trajectory, ideal=True)
    assert found.dynamic_s == pytest.approx(20 * loads)


def test_tree_sync_takes_twice_the_longest_edge():
    points = {"r": (0, 0), "a": (10, 0), "b": (10, 17), "c": (22, 0), "d": (22, 5)}
    site = make_site(points, ["rab", "acd"], "abcd")
    assert plan(site, "tree-sync", ideal=True).dynamic_s == pytest.approx(34)
    with pytest.raises(WatchlineError, match="ring"):
        plan(site, "ring-sync")


def test_equal_waiting_takes_twice_the_largest_load():
    site = make_site({"a": (0, 0), "b": (10, 0), "c": (30, 0)}, ["abc"])
    assert plan(site, "equal-waiting", ideal=True).dynamic_s == pytest.approx(20)


def test_turning_time_is_part_of_the_promise():
    site = make_site({"a": (9, 0), "b": (0, 0), "c": (0, 9)}, ["abc"], "b", turn_rate=45)
    assert plan(site).dynamic_s == pytest.approx(2 * (18 + 90 / 45))


def test_the_command_explains_a_plan_and_draws_it(tmp_path):
    points = {"a": (0, 0), "b": (10, 0), "far": (50, 0)}
    site_file = write_site(make_site(points, [points], "ab"), tmp_path)
    found = answer("plan", site_file, "--ideal", "--plot", tmp_path / "plan.svg")
    assert (found["dynamic_s"], found["lower_bound_s"]) == pytest.approx((80, 80))
    assert (found["critical"], found["compared"]["df"]["dynamic_s"]) == (["b"], None)
    assert found["one_more_camera"]["point"] == "far"
    assert found["one_more_camera"]["time_s"] == pytest.approx(40)
    assert "longest wait" in (tmp_path / "plan.svg").read_text()


def test_the_command_names_the_junction_that_makes_sync_impossible(tmp_path):
    points = {f"t{k}": (9 * math.cos(2 * k), 9 * math.sin(2 * k)) for k in range(3)}
    site = make_site(points | {"hub": (0, 0)}, [["hub", tip] for tip in points], ["hub"])
    done = watchline("plan", write_site(site, tmp_path), "--trajectory", "sync")
    assert done.returncode == 1
    assert all(words in done.stderr for words in ("proved impossible", "'hub'", "one more camera"))


def test_the_solver_leaves_standard_output_to_the_json(tmp_path):
    site = random_site(random.Random(555))  # HiGHS prints a stray line on this one
    assert answer("plan", write_site(site, tmp_path), "--no-explain")["trajectory"] == "sync"
