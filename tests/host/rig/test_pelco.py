"""Boards with Pelco-D heads, judged on where the stand-in heads really point."""

import pytest

from hosting import on_their_word
from rigging import chip_rig, survey
from support import make_site, ring
from watchline.evaluation import judge_files
from watchline.io.errors import WatchlineError
from watchline.recording.telemetry import Arms
from watchline.scenario.conditions import HeadFault, Heads
from watchline.site import site_from_dict
from watchline_core.report import FOLLOWING, NOT_ARRIVING

KEYS = {"head": "pelco-d", "motion": "step", "dwell": 0.5, "fov": 40.0, "height": 6.0}


def heads(faults):
    return Heads(faults=tuple(HeadFault(name, camera) for camera, name in faults))


def test_heads_with_bad_habits_keep_the_promise_and_a_jammed_one_is_covered(tmp_path):
    data = ring([8, 8, 8, 8], **KEYS).to_dict()
    data["cameras"]["c1"] |= {"baud": 9600, "address": 255, "tilt_convention": "nadir-up"}
    data["cameras"]["c2"] |= {"tilt_convention": "zenith-down"}
    data["cameras"]["c3"] |= {"settle": 0.6}
    site, path = site_from_dict(data), tmp_path / "run.mcap"
    faults = [("c0", "park-action"), ("c1", "noise"), ("c2", "frozen-position")]
    faults += [("c1", "echoed-position"), ("c2", "short-replies"), ("c3", "command-gap")]
    with chip_rig(site, None, tmp_path, trajectory="df", heads=heads(faults)) as (running, run):
        rig, reports = running.rig, run.telemetry.reports
        rig.modules["c2"].head.pair.echoes = True
        assert rig.wait_for(lambda: run.telemetry.settled_from_s() < rig.now_s - 3, 40)
        rig.wait_for(lambda: False, 2.2 * run.plan.static_s)
        with rig.lock:
            run.writer.flush()
            found = judge_files([path], running=True), on_their_word(path, running=True)
            rig.head_now("c0").jam("tilt", True)
        assert [(its.source, its.verdict) for its in found] == [
            ("modelled", "held"),
            ("measured", "held"),
        ], [its.reason for its in found]

        def held_toward_c0():
            return [Arms(site, name).holds_m(reports[name])["c0"] for name in ("c1", "c3")]

        assert run.telemetry.health["c2"]["head_steady_ms"] > 1000 * run.plan.static_s
        assert run.telemetry.health["c3"]["head"] == "it needs 300 ms between commands"
        assert rig.wait_for(lambda: reports["c0"]["head"] == NOT_ARRIVING, 10)
        assert rig.wait_for(lambda: min(held_toward_c0()) >= 7.999, 15)
        with rig.lock:
            rig.head_now("c0").jam("tilt", False)
        assert rig.wait_for(lambda: reports["c0"]["head"] == FOLLOWING, 15)
        assert rig.wait_for(lambda: sum(held_toward_c0()) < 10, 15)
        assert not any(module.last_crash for module in rig.modules.values())


def test_a_revision_for_another_kind_of_head_is_refused(tmp_path):
    points = {"a": (0, 0), "b": (9, 0)}
    with chip_rig(make_site(points, [points], ["a"], **KEYS), None, tmp_path) as (running, run):
        running.rig.time_scale, revision = 10, run.revision("a")
        revision["issued_s"] += 1000
        revision["mount"]["head"]["baud"] = 9600
        assert survey(running, {"do": "stage", "revision": revision})
        del revision["mount"]["head"]
        with pytest.raises(WatchlineError, match="another kind of head: provision again"):
            survey(running, {"do": "stage", "revision": revision})
        assert survey(running)[0]["heads"] == ["pelco-d"]


def test_heads_that_cannot_do_the_job_are_named(tmp_path):
    wanted = {
        "silent": "not answering",
        "hijack": "not arriving",
        "no-absolute": "not arriving",
        "flipped-tilt": "not arriving",
    }
    site, path = ring([8] * len(wanted), **KEYS), tmp_path / "run.mcap"
    faults = heads(zip(site.cameras, wanted, strict=True))
    with chip_rig(site, None, tmp_path, trajectory="df", heads=faults) as (running, run):
        running.rig.wait_for(lambda: False, 20)
        with running.rig.lock:
            run.writer.flush()
            found = judge_files([path], running=True), on_their_word(path, running=True)
    for outcome in found:
        assert outcome.verdict == "broken", outcome.reason
        assert list(outcome.states.values()) == list(wanted.values())
