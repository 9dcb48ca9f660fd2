import math
import pickle

import pytest

from rigging import answer
from staging import Stage
from support import ring, watchline, write_site
from watchline.evaluation import Judge, judge_files
from watchline.io.wording import percent
from watchline.planning import plan
from watchline.recording.reader import open_records
from watchline.scenario.conditions import Scenario, parse_cuts, parse_switches

SITE = ring([12] * 4, speed=3.0)
PLAN = plan(SITE, "sync")
PERIOD_S = PLAN.dynamic_s
EVERYONE = list(SITE.cameras)


def staged(kills=(), revivals=(), splits=(), site=SITE, loss=0.0, **more):
    switches = parse_switches(site.cameras, kills, revivals, ())
    scenario = Scenario(loss=loss, switches=switches, cuts=parse_cuts(site.cameras, (), splits))
    return Stage(site, PLAN if site is SITE else plan(site, "sync"), scenario, **more)


def causes(outcome):
    return [(lapse.cause, sorted(lapse.cameras)) for lapse in outcome.lapses]


def test_a_hole_that_was_mended_is_broken_and_the_old_keys_tell_of_the_last_stretch(tmp_path):
    faults = ("--kill", "c0@30", "--kill", "c1@30", "--revive", "c0@130", "--revive", "c1@130")
    result = answer("sim", write_site(SITE, tmp_path), *faults, "--duration", 200, status=1)
    (lapse,) = result["lapses"]
    assert (result["verdict"], lapse["cause"], lapse["cameras"]) == ("broken", "dead", ["c0", "c1"])
    assert 30 - PERIOD_S <= lapse["from_s"] <= 30 < 130 < lapse["until_s"] < 130 + 3 * PERIOD_S
    assert (lapse["place"]["a"], lapse["place"]["b"]) == ("c0", "c1")
    assert lapse["blind_m"] == pytest.approx(12)
    whole = result["whole"]
    assert 100 < whole["static_s"] <= whole["dynamic_s"] == lapse["worst_s"]
    lost_s = lapse["until_s"] - lapse["from_s"]
    assert whole["kept_share"] == pytest.approx(1 - lost_s / (200 - whole["from_s"]))
    assert f"{lapse['worst_s']:.2f} s" in result["reason"]
    assert percent(whole["kept_share"]) in result["reason"]
    assert result["steady_from_s"] > 130
    assert result["dynamic_s"] == pytest.approx(PERIOD_S, rel=0.05)


@pytest.mark.parametrize(
    ("faults", "verdict", "expected"),
    [
        ({}, "held", []),
        ({"parks": [("c2", 40, 40 + 3 * PERIOD_S)]}, "broken", [("steered", ["c2"])]),
        ({"mutes": [("c1", 40, 60)]}, "broken", [("silent", ["c1"])]),
        ({"mutes": [(name, 40, 60) for name in EVERYONE]}, "broken", [("no telemetry", EVERYONE)]),
        ({"splits": ["c0@40-55"]}, "broken", [("settling", EVERYONE)]),
        ({"kills": ["c3@40"]}, "degraded", [("dead", ["c3"])]),
        ({"kills": ["c3@40"], "revivals": ["c3@70"]}, "degraded", [("dead", ["c3"])]),
        # A lost report nearby is not blamed for a park, and a kill excuses nothing but itself.
        ({"parks": [("c2", 40, 70)], "mutes": [("c0", 41, 42)]}, "broken", [("steered", ["c2"])]),
        ({"kills": ["c3@40"], "parks": [("c1", 150, 152)]}, "broken", [("dead", ["c3"])]),
        ({"kills": ["c3@40"], "splits": ["c0@120-135"]}, "broken", [("dead", ["c3"])]),
        ({"kills": ["c3@40"], "loss": 1.0}, "broken", [("dead", ["c3"])]),
        (
            {"kills": ["c3@40"], "revivals": ["c3@41"], "splits": ["c0@42-90"]},
            "broken",
            [("dead", ["c3"])],
        ),
        (
            {"mutes": [("c1", 40, 180), *((name, 42, 43) for name in EVERYONE)]},
            "broken",
            [("silent", ["c1"])],
        ),
        ({"kills": ["c3@60"], "splits": ["c0@30-58"]}, "broken", [("settling", EVERYONE)]),
        (
            {"kills": ["c3@40"], "revivals": ["c3@45"], "splits": ["c0@44"]},
            "broken",
            [("dead", ["c3"])],
        ),
        (
            {"kills": ["c0@1", "c1@1"], "revivals": ["c0@40", "c1@40"]},
            "broken",
            [("dead", ["c0", "c1"])],
        ),
    ],
)
def test_each_lapse_has_its_cause(faults, verdict, expected):
    outcome = staged(**faults).from_power_on(200)
    assert (outcome.verdict, causes(outcome)) == (verdict, expected), outcome.reason


def test_a_lost_report_is_not_blamed_for_a_view_that_is_stuck():
    stage = staged(mutes=[("c3", 41, 41.6)])
    take = stage.world.on_report

    def stick(board, report):
        if board.name == "c1" and stage.world.now_ms > 40_000:
            report["samples"][2::3] = [0] * (len(report["samples"]) // 3)
        take(board, report)

    stage.world.on_report = stick
    ((cause, cameras),) = causes(stage.from_power_on(200))
    assert (cause, "c1" in cameras) == ("off track", True)


def test_a_kill_that_leaves_ground_blind_is_broken_though_the_camera_returns():
    site = ring([12] * 4, speed=3.0, reach=9.0)
    outcome = staged(["c0@40"], ["c0@50"], site=site).from_power_on(120)
    assert (outcome.verdict, outcome.lapses[0].blind_m) == ("broken", pytest.approx(6))


@pytest.mark.parametrize("trajectory", ["df", "sync"])
def test_a_camera_may_return_long_after_the_survivors_have_settled(trajectory):
    site = ring([12] * 6, speed=3.0)
    for back_s in (150, 150.2, 150.4):
        switches = parse_switches(site.cameras, ["c3@30"], [f"c3@{back_s}"], ())
        outcome = Stage(site, plan(site, trajectory), Scenario(switches=switches)).from_power_on(
            200
        )
        assert outcome.verdict == "degraded", outcome.reason


def test_a_lapse_whose_cause_goes_on_has_not_ended():
    for end_s in range(100, 112, 3):
        (lapse,) = staged(["c3@40"]).from_power_on(end_s).lapses
        assert (lapse.ended, lapse.until_s) == (False, end_s)


def test_a_run_that_ends_just_after_a_fault_is_not_held():
    assert staged(parks=[("c0", 58, math.inf)]).from_power_on(60).verdict == "broken"
    outcome = staged(splits=["c0@52"]).from_power_on(60)
    assert (outcome.verdict, outcome.lapses) == ("undecided", ())


def test_start_up_has_a_bound(tmp_path):
    result = answer("sim", write_site(SITE, tmp_path), "--loss", 1, status=1)
    bound_s = 60 + 3 * PERIOD_S + 0.5 * 4
    assert f"overran its bound of {bound_s:.0f} s" in result["reason"]
    assert result["whole"]["from_s"] == pytest.approx(bound_s, abs=1)
    assert staged(loss=1.0).from_power_on(60).verdict == "broken"  # settled, but not on the plan


@pytest.mark.parametrize("end_s", [0.2, 3, 15])
def test_a_short_run_is_undecided_and_gives_no_times(end_s):
    result = staged().from_power_on(end_s).to_dict()
    assert (result["verdict"], set(result["whole"].values())) == ("undecided", {None})


@pytest.mark.parametrize("trajectory", ["df", "sync"])
def test_a_perfect_run_is_level_with_its_plan(trajectory):
    site = ring([6, 6, 6, 6], speed=1.0, reach=3.0 + 1e-6)
    planned = plan(site, trajectory)
    outcome = Stage(site, planned).from_power_on(100)
    in_view_s = 2 * outcome.margin_m["c0"] / 1.0
    assert outcome.perfect.static_s == pytest.approx(planned.static_s - in_view_s, abs=1e-4)
    assert outcome.whole.static_s < 0.96 * planned.static_s
    least = 0.99 if trajectory == "sync" else 0.94  # DF is planned for its worst phases
    assert least < outcome.whole.static_s / outcome.perfect.static_s < 1.005


def test_a_recorder_that_joins_is_judged_from_its_start(tmp_path):
    assert judge_files(staged().recorded(tmp_path, [50, 90])).verdict == "held"
    outcome = judge_files(staged(parks=[("c0", 30, 80)]).recorded(tmp_path, [60, 130]))
    assert (outcome.verdict, causes(outcome)) == ("broken", [("steered", ["c0"])])
    assert outcome.lapses[0].from_s == outcome.whole.from_s == pytest.approx(60, abs=0.5)
    mutes = [(name, 0, 100) for name in EVERYONE]
    outcome = judge_files(staged(mutes=mutes).recorded(tmp_path, [70, 150]))
    assert (causes(outcome), outcome.whole.from_s) == ([("no telemetry", EVERYONE)], 70)


def test_rotated_files_are_judged_as_one_and_a_missing_one_is_a_lapse(tmp_path):
    parks = [("c0", 55, 85)]
    (one,) = staged(parks=parks).recorded(tmp_path, [29, 200])
    paths = staged(parks=parks).recorded(tmp_path, [29.0, 60, 65, 140, 160, 200])
    together = answer("report", *reversed(paths), "--html", tmp_path / "page.html", status=1)
    assert together == answer("report", one, status=1)
    outcome = judge_files([*paths[:3], paths[4]])
    assert causes(outcome) == [("steered", ["c0"]), ("no telemetry", EVERYONE)]
    assert outcome.lapses[1].worst_s > 20


def test_the_files_of_two_recorders_are_set_apart_by_their_clock_times(tmp_path):
    first = staged().recorded(tmp_path, [20, 60])
    second = staged().recorded(tmp_path, [20, 60], started="2026-01-01T00:10:00Z")
    outcome = judge_files([*second, *first])
    assert (causes(outcome), outcome.end_s) == (
        [("no telemetry", EVERYONE)],
        pytest.approx(660, abs=1),
    )
    assert outcome.whole.static_s == pytest.approx(560 + PERIOD_S, abs=PERIOD_S)


def test_a_change_of_revision_between_files_is_a_lapse(tmp_path):
    before = staged().recorded(tmp_path, [20, 60])
    after = staged(site=ring([14] * 5, speed=3.0)).recorded(tmp_path, [60, 120])
    result = answer("report", *before, *after, "--html", tmp_path / "page.html", status=1)
    (lapse,) = result["lapses"]
    assert lapse["cause"] == "changing revision"
    assert lapse["from_s"] < 60 < lapse["until_s"] < 75
    assert result["whole"]["from_s"] < 21


def test_each_revision_is_held_to_its_own_promise(tmp_path):
    slow = ring([40] * 4, speed=2.0)
    before = Stage(slow, plan(slow, "df")).recorded(tmp_path, [20, 400])
    outcome = judge_files([*before, *staged().recorded(tmp_path, [400, 460])])
    (lapse,) = outcome.lapses
    assert (lapse.cause, lapse.from_s > 355) == ("changing revision", True)

    before = staged(parks=[("c0", 30, 90)]).recorded(tmp_path, [21, 401])
    after = Stage(slow, plan(slow, "sync")).recorded(tmp_path, [401, 402])
    assert f"promises {PERIOD_S:.2f} s" in judge_files([*before, *after]).reason
    calm = staged().recorded(tmp_path, [22, 401])
    assert judge_files([*calm, *after]).verdict == "undecided"


def test_damage_that_hides_the_rest_of_a_file_is_broken_and_a_cut_is_not(tmp_path):
    (path,) = staged().recorded(tmp_path, [20, 200])
    whole = path.read_bytes()
    half = len(whole) // 2
    for data in (whole[:half], whole[:half] + bytes(4096)):
        path.write_bytes(data)
        assert judge_files([path]).verdict == "held"
    for end in (len(whole), len(whole) - 2000):
        path.write_bytes(
            whole[:half]
            + bytes(b ^ 255 for b in whole[half : half + 9000])
            + whole[half + 9000 : end]
        )
        outcome = judge_files([path])
        assert (outcome.verdict, "is damaged" in outcome.reason) == ("broken", True)


def test_files_that_are_not_one_run_are_refused(tmp_path):
    (field,) = staged().recorded(tmp_path, [20, 30])
    staged().from_power_on(10, tmp_path / "sim.mcap")
    for other, cause in ((field, "covers the same time"), (tmp_path / "sim.mcap", "by itself")):
        done = watchline("report", field, other)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


def test_the_judge_keeps_no_more_late_in_a_run_than_early(tmp_path):
    """With a stretch that stays blind, an intruder who is never caught, and a flapping camera."""
    mutes = [("c2", t_s, t_s + 1) for t_s in range(40, 1200, 7)]
    staged(["c0@30", "c1@30"], mutes=mutes).from_power_on(1200, tmp_path / "run.mcap")
    head, records = open_records(tmp_path / "run.mcap")
    judge, sizes = Judge(head), []
    for number, record in enumerate(records):
        judge.take(record)
        if number % 50 == 0:
            sizes.append(len(pickle.dumps(judge)))
    quarter = len(sizes) // 4
    assert max(sizes[-quarter:]) < 1.05 * max(sizes[quarter : 2 * quarter])


def test_only_all_of_the_time_reads_as_100_percent():
    assert [percent(share) for share in (1, 0.99999, 0)] == ["100%", "99.9%", "0.0%"]
