"""Whole verdicts against a pursuit on a grid, which knows only the site and the recorded samples.

A grid cannot tell whether two views that nearly touch do touch. So it is played twice, with views a
little wider and a little narrower than the judge's, and the judge must lie between the two.
"""

import math
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np
import pytest

from staging import Stage
from support import make_site, ring
from watchline import verify_motions
from watchline.evaluation import judge_files
from watchline.planning import plan
from watchline.recording import read_recording
from watchline.scenario.conditions import Cut, Scenario, Switch

CELL_M, TICK_S, DOUBT_M, DOUBT_S = 0.05, 0.04, 0.13, 0.3
END_S, SEEDS = 130, range(12)


class Found(NamedTuple):
    static_s: float
    dynamic_s: float
    kept_share: float


def views_of(positions, ticks_s):
    """For each tick the far point and the distance, or None. A turn goes by way of the camera."""
    p = positions
    for t_s, at in zip(ticks_s, np.searchsorted(p.t_s, ticks_s), strict=True):
        if not 0 < at < len(p.t_s) or not p.joined[at]:
            yield None
            continue
        share = (t_s - p.t_s[at - 1]) / (p.t_s[at] - p.t_s[at - 1])
        to_m = p.distance_m[at] if p.arm[at] == p.arm[at - 1] else -p.distance_m[at]
        out_m = p.distance_m[at - 1] * (1 - share) + to_m * share
        yield p.towards[p.arm[at if out_m < 0 else at - 1]], abs(out_m)


def pursue(recording, from_s, wider_m):
    site, promise = recording.site, recording.promise
    cells, ends, count = {}, {}, 0
    for edge in site.edges:  # in one row, with a cell between edges that is always seen
        row = np.arange(count, count + round(edge.length_m / CELL_M) + 1)
        cells[edge.a, edge.b], cells[edge.b, edge.a], count = row, row[::-1], row[-1] + 2
        ends.setdefault(edge.a, []).append(row[0])
        ends.setdefault(edge.b, []).append(row[-1])
    between = np.ones(count, bool)
    between[np.concatenate(list(cells.values()))] = False
    ticks_s = np.arange(from_s, recording.end_s, TICK_S)
    cameras = recording.positions["commanded"]
    seen_s, born_s = np.full(count, from_s), np.full(count, from_s)
    waits_s, lives_s = [], []
    for t_s, *views in zip(ticks_s, *(views_of(p, ticks_s) for p in cameras.values()), strict=True):
        seen = between.copy()
        for name, view in zip(cameras, views, strict=True):
            if view:
                side_m = recording.footprints[name] + wider_m
                low, high = (round((view[1] + m) / CELL_M) for m in (-side_m, side_m))
                seen[cells[name, view[0]][max(0, low) : high + 1]] = True
        for point in ends.values():
            seen[point] = seen[point].any()
        seen_s[seen] = born_s[seen] = t_s
        gaps = np.cumsum(seen)
        oldest_s = np.full(gaps[-1] + 1, t_s)
        np.minimum.at(oldest_s, gaps, born_s)
        joins = [gaps[point] for point in ends.values() if not seen[point[0]]]
        for joined in joins * len(joins):
            oldest_s[joined] = oldest_s[joined].min()
        born_s = np.where(seen, t_s, oldest_s[gaps])
        waits_s.append(t_s - seen_s.min())
        lives_s.append(t_s - born_s.min())
    lost = np.zeros(len(ticks_s), bool)
    for ages_s, promised_s in ((waits_s, promise.static_s), (lives_s, promise.dynamic_s)):
        for tick, age_s in enumerate(ages_s):
            if age_s > 1.05 * promised_s:
                lost[tick - round(age_s / TICK_S) : tick + 1] = True
    return Found(max(waits_s), max(lives_s), 1 - lost.mean())


def random_stage(seed):
    random = Random(seed)
    if seed % 3:
        site = ring([random.uniform(9, 14) for _ in range(random.randint(3, 4))], speed=2.5)
    else:
        points = {"hub": (0, 0), "n": (0, random.uniform(6, 12)), "e": (9, 0), "w": (-11, -2)}
        site = make_site(points, [["n", "hub", "e"], ["hub", "w"]], speed=2.5)
    faults = {"switches": [], "cuts": [], "parks": [], "mutes": []}
    for _ in range(seed % 4):
        one, other = random.sample(list(site.cameras), 2)
        from_s = random.uniform(25, 60)
        until_s = from_s + random.choice([0.5, 3, 12, 25])
        kind = random.choice(list(faults))
        faults[kind] += {
            "switches": [Switch(from_s, False, one), Switch(until_s, True, one)],
            "cuts": [Cut(frozenset([one]), frozenset([other]), from_s, until_s)],
        }.get(kind, [(one, from_s, until_s)])
    scenario = Scenario(
        seed=seed, loss=0.1, switches=tuple(sorted(faults["switches"])), cuts=tuple(faults["cuts"])
    )
    planned = plan(site, random.choice(["sync", "sync", "df"]))
    return Stage(site, planned, scenario, faults["parks"], faults["mutes"])


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    found = []
    for seed in SEEDS:
        path = tmp_path_factory.mktemp("run") / "run.mcap"
        outcome = random_stage(seed).from_power_on(END_S, path)
        recording = read_recording(path)
        assert outcome.whole.from_s < 25, "start-up must not swallow a fault"
        bounds = [pursue(recording, outcome.whole.from_s, m) for m in (DOUBT_M, -DOUBT_M)]
        found.append((path, recording, outcome, *bounds))
    return found


def disagreement(outcome, best, worst):
    promise, whole = outcome.promise, outcome.whole
    for key in ("static_s", "dynamic_s"):
        time_s = min(getattr(whole, key), whole.length_s)
        if not getattr(best, key) - DOUBT_S <= time_s <= getattr(worst, key) + DOUBT_S:
            return key
        if outcome.verdict in ("held", "undecided") and getattr(best, key) > 1.05 * getattr(
            promise, key
        ):
            return "verdict"
    if worst.kept_share == 1 and outcome.verdict != "held":
        return "verdict"
    if not worst.kept_share - 0.01 <= whole.kept_share <= best.kept_share + 0.01:
        return "kept_share"
    return None


def test_the_judge_agrees_with_the_grid_and_one_that_starts_afresh_does_not(runs):
    assert [disagreement(*run[2:]) for run in runs] == [None] * len(runs)
    assert {outcome.verdict for _, _, outcome, *_ in runs} == {"held", "degraded", "broken"}

    flattered = 0
    for path, _, outcome, best, worst in runs:
        afresh = judge_files([path], since_s=outcome.steady_from_s)
        if afresh.verdict == "held" and best.kept_share < 1:
            assert disagreement(afresh, best, worst)
            flattered += 1
    assert flattered >= 5

    for _, recording, outcome, *_ in runs:  # a stretch at a time is the same as all at once
        motions = [m for p in recording.positions["commanded"].values() for m in p.motions()]
        for found, from_s in (
            (outcome.whole, outcome.whole.from_s),
            (outcome, outcome.steady_from_s),
        ):
            once = verify_motions(
                recording.site, motions, from_s, outcome.end_s, footprint_m=recording.footprints
            )
            assert (found.static_s, found.dynamic_s) == pytest.approx(
                (once.static_s, once.dynamic_s), abs=1e-5
            )
        lapses = outcome.lapses
        assert (outcome.verdict == "held") == (not lapses)
        assert all(one.until_s < other.from_s for one, other in pairwise(lapses))
        assert all(x.worst_s <= x.until_s - x.from_s + 1e-5 < math.inf for x in lapses)
