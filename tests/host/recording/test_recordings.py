import csv
import json
import random
import resource
import subprocess
from itertools import pairwise

import pytest
from mcap.reader import make_reader

from rigging import answer
from support import ROOT, watchline
from watchline.evaluation import judge_files
from watchline.io.errors import InputError
from watchline.recording import read_recording

STORED = ROOT / "tests" / "stored"
RUN = STORED / "recording-1.mcap"


def test_a_recording_of_format_1_keeps_its_figures_and_replays():
    result = answer("report", RUN)
    assert result["verdict"] == "held"
    assert result["loads_m"] == pytest.approx(dict.fromkeys(["gate", "shed"], 6), abs=0.01)
    assert (result["static_s"], result["dynamic_s"]) == pytest.approx((4, 4), rel=0.1)
    assert answer("replay", RUN)["positions"] > 100


def test_a_recording_with_bends_and_steps_keeps_its_figures_and_replays():
    result = answer("report", run := STORED / "recording-1-bends.mcap")
    assert (result["verdict"], result["margin_deg"]) == ("held", {"gate": 7.2, "shed": 11.7})
    assert (result["static_s"], result["dynamic_s"]) == pytest.approx((2.48, 2.54), abs=0.01)
    assert answer("replay", run)["positions"] > 100


def test_a_recording_with_a_contingency_keeps_its_figures():
    result = answer("report", STORED / "recording-1-backup.mcap")
    assert (result["verdict"], result["dynamic_s"]) == ("degraded", pytest.approx(3.77, abs=0.01))


def test_a_recording_can_come_through_a_pipe(tmp_path):
    with subprocess.Popen(["cat", RUN], stdout=subprocess.PIPE) as cat:
        done = watchline("report", "/dev/stdin", "--html", tmp_path / "page.html", stdin=cat.stdout)
    assert (done.returncode, "Held." in done.stdout) == (0, True), done.stderr


def test_the_mcap_library_reads_the_same_samples():
    with RUN.open("rb") as file:
        messages = make_reader(file, validate_crcs=True).iter_messages("/watchline/positions")
        batches = [json.loads(message.data) for *_, message in messages]
    theirs = [m for batch in batches if batch["camera"] == "gate" for m in batch["distance_m"]]
    assert read_recording(RUN).positions["commanded"]["gate"].distance_m.tolist() == theirs


def test_a_cut_or_damaged_file_opens_as_far_as_it_is_whole_or_says_why_not(tmp_path):
    whole, rng, path = RUN.read_bytes(), random.Random(0), tmp_path / "cut.mcap"
    full, opened = read_recording(RUN).positions["commanded"]["gate"].t_s.tolist(), 0
    for _ in range(150):
        at = rng.randrange(len(whole))
        path.write_bytes(whole[:at] + rng.choice([b"", rng.randbytes(1) + whole[at + 1 :]]))
        try:
            recording = read_recording(path)
        except InputError:
            continue
        judge_files([path])
        if found := recording.positions.get("commanded", {}).get("gate"):
            assert found.t_s.tolist() == full[: len(found.t_s)]
            opened += 1
    assert opened > 30


def test_a_full_disk_ends_the_run_with_a_message_and_a_recording_that_opens(tmp_path):
    def fill_at_a_megabyte():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))

    out, site_file = tmp_path / "run.mcap", STORED / "site-1.toml"
    done = watchline(
        "sim", site_file, "--duration", 90_000, "--out", out, preexec_fn=fill_at_a_megabyte
    )
    assert (done.returncode, "cut off there" in done.stderr) == (1, True), done.stderr
    recording = read_recording(out)
    assert recording.cut_off
    assert recording.end_s > 1


def test_export_has_five_rows_a_second_in_time_order(tmp_path):
    assert watchline("export", RUN, "--positions", tmp_path / "views.csv").returncode == 0
    with (tmp_path / "views.csv").open() as file:
        assert file.readline() == "t_s,camera,toward,distance_m,pan_deg,tilt_deg\n"
        rows = list(csv.reader(file))
    assert [float(row[0]) for row in rows] == sorted(float(row[0]) for row in rows)
    gate = [(float(row[0]), float(row[3])) for row in rows if row[1] == "gate"]
    assert all(b[0] - a[0] < 0.201 and abs(b[1] - a[1]) < 0.61 for a, b in pairwise(gate))
    assert max(m for t_s, m in gate if t_s > 10) == pytest.approx(6, abs=0.01)
