import subprocess
import sys
import time

import pytest

from rigging import answer, bent_site, fielded, until
from staging import Stage
from watchline.evaluation import judge_files
from watchline.planning import plan
from watchline.recording import read_recording


def recorder(site_file, url, *options):
    out = site_file.with_name("run.mcap")
    command = [
        sys.executable,
        "-m",
        "watchline",
        "record",
        site_file,
        "--broker",
        url,
        "--out",
        out,
    ]
    return subprocess.Popen([*command, *options], stderr=subprocess.PIPE, text=True)


def test_files_rotate_and_none_is_overwritten(site_file, mosquitto):
    mosquitto.start()
    out = site_file.with_name("run.mcap")
    out.write_text("mine")
    with fielded(site_file, mosquitto.url, "df", time_scale=1):
        options = ("--out", out, "--duration", 5, "--rotate", 2)
        result = answer("record", site_file, "--broker", mosquitto.url, *options)
    assert out.read_text() == "mine"
    assert result["files"][:2] == [str(out.with_name(f"run.000{n}.mcap")) for n in (2, 3)]
    recordings = [read_recording(out.with_name(f"run.000{n}.mcap")) for n in (2, 3)]
    first, second = (recording.positions["commanded"]["gate"].t_s for recording in recordings)
    assert 0 < second[0] - first[-1] < 0.25


@pytest.mark.parametrize(("parks", "verdict"), [([], "held"), ([("c1", 45, 55)], "broken")])
def test_a_recorders_files_of_cameras_that_step_are_judged_truly(parks, verdict, tmp_path):
    site = bent_site("step")
    outcome = judge_files(Stage(site, plan(site, "sync"), parks=parks).recorded(tmp_path, [30, 70]))
    assert outcome.verdict == verdict, outcome.reason
    assert [lapse.cause for lapse in outcome.lapses] == ["steered"] * len(parks)


def test_a_gap_is_marked_and_a_killed_recorder_loses_under_a_second(site_file, mosquitto):
    mosquitto.start()
    out = site_file.with_name("run.mcap")
    with (
        fielded(site_file, mosquitto.url, "df", time_scale=1),
        recorder(site_file, mosquitto.url) as process,
    ):
        try:
            assert "recording to" in process.stderr.readline()
            assert "connected" in process.stderr.readline()
            until(lambda: "gate" in read_recording(out).positions.get("commanded", ()))
            mosquitto.stop()
            assert "gap" in process.stderr.readline()
            mosquitto.start()
            assert "connected" in process.stderr.readline()
            back_s = time.monotonic()
            until(lambda: read_recording(out).end_s > 8)
            killed_s = time.monotonic()
        finally:
            process.kill()
    recording = read_recording(out)
    assert recording.cut_off
    assert [event.kind for event in recording.events] == ["connected", "gap", "connected"]
    assert recording.end_s > recording.events[-1].t_s + killed_s - back_s - 1
    assert not recording.positions["commanded"]["gate"].joined[1:].all()
