"""`record` on Mosquitto, with 1,000 cameras for 60 s."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.measuring import peak_mb
from benchmarks.shapes import ring_of
from playing import playing
from rigging import Mosquitto
from support import write_site
from watchline.recording import read_recording

CAMERAS, DURATION_S = 1000, 60


def main(folder):
    site_file, out = write_site(ring_of(CAMERAS), folder), folder / "run.mcap"
    with Mosquitto(folder) as broker:
        broker.start()
        command = [sys.executable, "-m", "watchline", "record", site_file, "--broker", broker.url]
        with (
            playing(site_file, broker.port, quiet=True) as fleet,
            subprocess.Popen([*command, "--out", out], stderr=subprocess.PIPE) as recorder,
        ):
            next(line for line in recorder.stderr if b"connected" in line)
            process = psutil.Process(recorder.pid)
            cpu_s, fleet.off = sum(process.cpu_times()[:2]), set()
            time.sleep(DURATION_S)
            fleet.off = set(fleet.cameras)
            time.sleep(1)  # what has not arrived by then counts as lost
            mb, cpu_s = peak_mb(recorder.pid), sum(process.cpu_times()[:2]) - cpu_s
            recorder.terminate()
    sent = sum(camera.samples for camera in fleet.cameras.values())
    kept = sum(len(found.t_s) for found in read_recording(out).positions["commanded"].values())
    print(
        f"{kept:,} of {sent:,} samples kept: {mb:.0f} MB of memory, {cpu_s / DURATION_S:.0%} of a "
        f"core, {out.stat().st_size / 1e6:.1f} MB file"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
