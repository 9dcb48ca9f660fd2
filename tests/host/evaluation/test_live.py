"""The live state against the ground itself, on simulated boards."""

import math

import pytest

from staging import Stage
from support import ring
from watchline import verify_motions
from watchline.evaluation.live import guarantee_now
from watchline.planning import plan
from watchline.recording import read_recording
from watchline_core.status import timetable

SITE = ring([12, 16, 10, 14], speed=2.0)


@pytest.mark.parametrize("trajectory", ["df", "sync"])
def test_with_no_history_it_holds_only_once_the_ground_is_cleared(trajectory, tmp_path):
    planned, resumed_s = plan(SITE, trajectory), 70
    stage, answers, states = Stage(SITE, planned, parks=[("c1", 40, resumed_s)]), {}, {}
    take = stage.world.on_report

    def ask(board, report):
        take(board, report)
        about = {"site": "one", "terms": 0, "health": board.agent.counters(), "report": report}
        answers[board.name] = about | timetable(board.agent)
        if board.name == "c1" and (t_s := stage.world.now_ms / 1000) > 41:
            states[t_s] = guarantee_now(SITE, planned, "one", answers, None).state

    stage.world.on_report = ask
    stage.from_power_on(120, tmp_path / "run.mcap")
    assert list(dict.fromkeys(states.values())) == ["suspended", "settling", "holds"]

    green_s = min(t_s for t_s, state in states.items() if state == "holds")
    recording = read_recording(tmp_path / "run.mcap")
    motions = [m for each in recording.positions["commanded"].values() for m in each.motions()]
    since = verify_motions(SITE, motions, resumed_s, green_s, footprint_m=recording.footprints)
    assert (since.static_s if trajectory == "df" else since.dynamic_s) < math.inf
    assert resumed_s + planned.static_s < green_s < resumed_s + 2 * planned.static_s

    answers["c2"]["health"]["head_steady_ms"] = round(1000 * planned.static_s) - 2000
    found = guarantee_now(SITE, planned, "one", answers, None)
    assert found.state == "settling"
    assert found.reasons[-1] == "a head was late for a stop, or away from it: c2"
    answers["c2"]["health"]["head_steady_ms"] *= 3
    assert guarantee_now(SITE, planned, "one", answers, None).state == "holds"
