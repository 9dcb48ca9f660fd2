"""Time and memory to judge a recording of one hour, and one of ten."""

import tempfile
from pathlib import Path

from benchmarks.measuring import alone, row, table, timed
from benchmarks.shapes import ring_of
from rigging import answer
from support import write_site
from watchline.evaluation import judge_files

RUNS = {
    "calm": (),
    "fades": ("--loss", 0.3, "--burst", 5, "--range", 41),
    "blind throughout": ("--kill", "c0@100", "--kill", "c1@100"),
}


def judging(run):
    outcome, time_s = timed(judge_files, [run])
    return len(outcome.lapses), time_s


def main(folder):
    site_file, run = write_site(ring_of(6), folder), folder / "run.mcap"
    table("Run", "Hours", "Lapses", "Time", "Memory")
    for name, options in RUNS.items():
        for hours in (1, 10):
            answer(
                "sim", site_file, "--duration", 3600 * hours, *options, "--out", run, status=None
            )
            (lapses, time_s), mb = alone(judging, run)
            row(name, hours, lapses, f"{time_s:.1f} s", f"{mb:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
