"""A patrol of stand-in cameras, judged on their true angles and on their own word."""

import re
import tomllib

import pytest

from hosting import patrolled, stepping_ring
from support import ROOT
from watchline.io.errors import WatchlineError
from watchline.recording import read_recording
from watchline.scenario.head_faults import faults_of
from watchline.site import site_from_dict

# What must come of each fault when a camera has it from the start.
KEPT = (
    *("always-moving", "late-idle", "no-move-status", "one-speed", "ignores-timeout"),
    *("refuses-timeout", "no-stop", "stop-action", "nat", "digest", "profile-token"),
    *("clock-reset", "frozen-position", "park-action"),
)
REFUSED = {
    "no-absolute": "has no AbsoluteMove",
    "no-position": "no position in GetStatus",
    "echoed-position": "reports the position that it was sent",
    "blocking-status": "GetStatus blocks while it moves",
    "slow": r"too slow .* settle = [\d.]+",
    "generic": "from -1 to 1 .* `watchline calibrate",
    "odd-generic": "from 0 to 360 .* `watchline calibrate",
}
DEAD = {
    "ignores-absolute": ("not arriving", "accepts AbsoluteMove and stays put"),
    "jam": ("not arriving", "stays put"),
    "hijack": ("not arriving", "it moves, but does not arrive"),
    "silent": ("not answering", "did not answer"),
}
# And when it comes in the middle of a run.
LAPSES = {
    "hijack": "not arriving",
    "ignores-absolute": "not arriving",
    "no-absolute": "not arriving",
    "silent": "not answering",
    "no-position": "not answering",
    "slow": "not answering",
}


def told_s(run, words):
    return next(float(line.split()[0]) for line in run.said if re.search(words, line))


def test_every_fault_of_the_stand_in_is_tried():
    assert {*KEPT, *REFUSED, *DEAD} == set(faults_of("onvif"))


def test_the_reservoir_holds_on_eight_cameras(tmp_path):
    path = ROOT.parent / "shared" / "sight" / "reservoir.toml"
    if not path.exists():
        pytest.skip("no reference sites here")
    keys = tomllib.loads(path.read_text())
    keys["defaults"]["motion"] = "step"
    run = patrolled(tmp_path, site_from_dict(keys), None)
    assert (run.true.source, run.measured.source) == ("modelled", "measured")
    assert (run.true.verdict, run.measured.verdict) == ("held", "held")
    assert run.true.whole.dynamic_s == pytest.approx(run.true.perfect.dynamic_s, abs=0.2)
    assert run.measured.whole.dynamic_s == pytest.approx(run.true.whole.dynamic_s, abs=0.2)


@pytest.mark.parametrize("faults", [KEPT[at::3] for at in range(3)], ids="+".join)
def test_these_faults_cost_nothing(tmp_path, faults):
    each = (f"{'abc'[at % 3]}:{fault}" for at, fault in enumerate(faults))
    timed = (f"{fault}@15" if "clock" in fault else fault for fault in each)
    run = patrolled(tmp_path, stepping_ring(), 28, *timed)
    assert (run.true.verdict, run.measured.verdict) == ("held", "held")
    assert len(run.said) == 1
    assert all(its["head_steady_ms"] > 15_000 for its in read_recording(run.path).health.values())


@pytest.mark.parametrize("fault", ["silent@12-14", "no-position@12-12.5", "blocking-status@12"])
def test_a_lost_request_or_an_odd_reply_kills_no_camera(tmp_path, fault):
    run = patrolled(tmp_path, stepping_ring(fov=14.0, dwell=0.2), 19, f"b:{fault}")
    assert len(run.said) == 1
    assert set(run.measured.states.values()) == {"alive"}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_camera_that_cannot_do_the_job_is_refused_with_the_cause(tmp_path, fault):
    with pytest.raises(WatchlineError, match=f"^camera 'b'.*{REFUSED[fault]}"):
        patrolled(tmp_path, stepping_ring(), 200, f"b:{fault}")


@pytest.mark.parametrize("fault", DEAD)
def test_a_camera_that_may_mend_counts_as_dead_and_the_rest_patrol(tmp_path, fault):
    (state, words), run = DEAD[fault], patrolled(tmp_path, stepping_ring(), 15, f"b:{fault}")
    assert told_s(run, f"warning: camera 'b'.*{words}") <= told_s(run, "patrolling with 2") < 11
    assert (run.measured.verdict, run.measured.to_dict()["lost"]) == ("broken", {"b": state})
    assert re.search(f"Camera 'b' said of its head: .*{words}", run.measured.reason)


@pytest.mark.parametrize("fault", LAPSES)
def test_a_fault_in_the_middle_of_a_run_is_a_lapse_that_names_it(tmp_path, fault):
    run = patrolled(tmp_path, stepping_ring(reach=14.0), 21, f"b:{fault}@9")
    for outcome in (run.true, run.measured):
        assert outcome.verdict == "broken"
        assert outcome.to_dict()["lost"] == {"b": LAPSES[fault]}
    assert {(x.cause, *x.cameras) for x in run.true.lapses + run.measured.lapses} == {
        (LAPSES[fault], "b")
    }
    assert 9 < told_s(run, f"camera 'b' {LAPSES[fault]}") < 19


def test_a_jam_too_short_for_a_death_is_still_a_lapse_and_the_head_tells_of_it(tmp_path):
    run = patrolled(tmp_path, stepping_ring(fov=14.0, dwell=0.2), 45, "b:jam@20-22")
    assert (run.true.verdict, run.measured.verdict, len(run.said)) == ("broken", "broken", 1)
    assert "Camera 'b' said of its head: it comes late to its stops" in run.measured.reason
    assert read_recording(run.path).health["b"]["head_steady_ms"] < 25_000


def test_neighbours_cover_a_jammed_head_and_it_rejoins(tmp_path):
    (tmp_path / "jammed").mkdir()
    jammed = patrolled(tmp_path / "jammed", stepping_ring(), 65, "b:jam@12")
    assert told_s(jammed, "camera 'b' not arriving") < 22
    assert (jammed.true.verdict, jammed.true.uncovered_m) == ("broken", 0)
    assert jammed.true.conclusive
    assert jammed.true.dynamic_s < 3 * jammed.true.promise.dynamic_s

    run = patrolled(tmp_path, stepping_ring(), 55, "b:jam@12-25")
    assert 25 < told_s(run, "camera 'b' follows its track again") < 32
    for outcome in (run.true, run.measured):
        assert (outcome.lapses[0].cause, outcome.lapses[-1].ended) == ("not arriving", True)
        assert set(outcome.states.values()) == {"alive"}
        assert outcome.loads_m["b"] == pytest.approx(outcome.promise.loads_m["b"], rel=0.2)
    assert [event.kind for event in read_recording(run.path).events] == ["head", "head"]


@pytest.mark.parametrize(("from_s", "until_s"), [(0, 20), (0.5, 11)])
def test_a_camera_that_is_away_at_the_start_or_in_its_trial_joins_later(tmp_path, from_s, until_s):
    run = patrolled(tmp_path, stepping_ring(), until_s + 35, f"b:silent@{from_s}-{until_s}")
    assert told_s(run, "patrolling with 2 of 3 cameras") < 11
    assert told_s(run, "camera 'b' has passed its trial") > until_s
    assert run.measured.verdict == "held"
    assert run.measured.whole.from_s > until_s


def test_a_camera_that_is_switched_off_and_on_is_a_planned_kill(tmp_path):
    run = patrolled(tmp_path, stepping_ring(fov=24.0), 30, kills=["b@10"], revivals=["b@20"])
    assert {(lapse.cause, *lapse.cameras) for lapse in run.true.lapses} == {("dead", "b")}
    assert (run.true.verdict, run.measured.verdict) == ("degraded", "degraded")


def test_every_slow_camera_is_named_at_once(tmp_path):
    with pytest.raises(WatchlineError, match=r"(camera '.': it is too slow .*\n?){3}"):
        patrolled(tmp_path, stepping_ring(), 100, delay_s=1.0)


def test_with_no_camera_answering_there_is_no_patrol(tmp_path):
    with pytest.raises(WatchlineError, match=r"(camera '.' at http.* did not answer .*\n?){3}"):
        patrolled(tmp_path, stepping_ring(), 30, "silent")


@pytest.mark.parametrize("faults", [(), ("no-stop", "refuses-timeout"), ("stop-action",)], ids=str)
def test_the_end_of_a_patrol_leaves_every_head_still(tmp_path, faults):
    """They turn so slowly that the end finds them on their way."""
    run = patrolled(tmp_path, stepping_ring(turn_rate=2.0), 3, *faults, slew=2.5)
    for dome in run.domes.values():
        assert dome.moves >= 2
        assert dome.angles(4.5) == dome.angles(60)
