"""Each way in which a run can be too little to judge, beside the nearest run that is not."""

import json
import math
import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from staging import Stage
from support import ring, write_site
from watchline.cli import app
from watchline.evaluation import judge_files
from watchline.planning import plan
from watchline.scenario.conditions import Scenario, parse_cuts, parse_switches
from watchline.scenario.run import recorded_run

SITE = ring([12] * 4, speed=3.0)
PLAN = plan(SITE, "sync")


def assert_undecided(outcome, words):
    assert (outcome.verdict, outcome.lapses, outcome.failed) == ("undecided", (), False)
    assert words in outcome.reason


def unheard(end_s, crash=False, blank=False):
    """The outcome of a run in which no board reports."""
    with recorded_run("rig", SITE, PLAN, Scenario(), bytes(32), None, blank=blank) as run:
        if crash:
            run.note(end_s / 2, "crashed", "c0", "MemoryError")
        run.writer.close(end_s)
    return run.outcome()


def test_a_camera_has_five_seconds_to_be_heard():
    def outcome(end_s):
        return Stage(SITE, PLAN, mutes=[("c1", 0, math.inf)]).from_power_on(end_s)

    assert_undecided(outcome(4.5), "before every camera had reported")
    late = outcome(6.5)
    assert (late.verdict, "'c1' never reported" in late.reason) == ("broken", True)


def test_blank_boards_need_not_report_and_provisioned_ones_must():
    assert_undecided(unheard(60, blank=True), "started blank")
    assert unheard(60).verdict == "broken"


def test_a_crash_counts_however_short_the_run():
    assert_undecided(unheard(1), "before every camera had reported")
    assert unheard(1, crash=True).verdict == "broken"


def test_a_recording_that_is_cut_off_before_any_report_blames_no_camera(tmp_path):
    path = tmp_path / "run.mcap"
    with recorded_run("rig", SITE, PLAN, Scenario(), bytes(32), path) as run:
        run.note(0.0, "boot", "c0")
        run.writer.positions("c0", "modelled", [(30.0, "c1", 0.0, 0.0, 0.0)], joined=False)
    outcome = judge_files([path])
    assert_undecided(outcome, "before every camera had reported")
    assert "cut off at 30.0 s" in outcome.reason


def test_a_run_that_ends_during_start_up_says_so():
    assert_undecided(Stage(SITE, PLAN).from_power_on(1.1), "ended during start-up")


def test_a_verdict_takes_two_periods_and_the_advice_is_enough_for_one():
    short = Stage(SITE, PLAN).from_power_on(15)
    assert_undecided(short, f"a verdict needs {2 * PLAN.dynamic_s:.1f} s")
    enough_s = short.steady_from_s + 2 * PLAN.dynamic_s
    assert_undecided(Stage(SITE, PLAN).from_power_on(enough_s - 0.2), "could be judged")
    assert Stage(SITE, PLAN).from_power_on(enough_s + 0.2).verdict == "held"
    assert enough_s < int(re.search(r"at least (\d+) s", short.reason)[1]) < enough_s + 5


def test_a_run_that_ends_while_a_camera_is_settling_names_it():
    scenario = Scenario(cuts=parse_cuts(SITE.cameras, (), ["c0@52"]))
    outcome = Stage(SITE, PLAN, scenario).from_power_on(60)
    assert_undecided(outcome, "no lapse so far")
    assert re.search(r"'c\d' settling", outcome.reason)


def test_a_kill_just_before_the_end_shows_nothing_of_how_the_rest_cope():
    site = ring([20] * 4, speed=1.0)
    scenario = Scenario(switches=parse_switches(site.cameras, ["c3@113"], (), ()))
    planned = plan(site, "df")
    assert_undecided(Stage(site, planned, scenario).from_power_on(122), "'c3' was killed too late")
    assert Stage(site, planned, scenario).from_power_on(300).verdict == "degraded"


def test_a_plan_that_promises_no_time_cannot_be_held():
    planned = plan(SITE, "df")
    empty = replace(planned, verdict=replace(planned.verdict, static_s=math.inf))
    assert_undecided(Stage(SITE, empty).from_power_on(40), "promises no detection time")
    assert Stage(SITE, planned).from_power_on(40).verdict == "held"


@pytest.mark.parametrize("command", ["sim", "report"])
def test_a_command_says_undecided_and_exits_with_0(command, tmp_path):
    Stage(SITE, PLAN).from_power_on(10, tmp_path / "run.mcap")
    arguments = {
        "sim": ["sim", str(write_site(SITE, tmp_path)), "--duration", "10"],
        "report": ["report", str(tmp_path / "run.mcap")],
    }[command]
    plain, as_json = (CliRunner().invoke(app, [*arguments, *more]) for more in ([], ["--json"]))
    assert (plain.exit_code, as_json.exit_code) == (0, 0), plain.output
    assert "Undecided. Only " in plain.stdout
    assert json.loads(as_json.stdout)["verdict"] == "undecided"
