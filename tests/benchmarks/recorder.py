"""`record` on Mosquitto, with 1,000 cameras that each send 5 samples a second for 60 s."""

import os
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from paho.mqtt.client import CallbackAPIVersion, Client

from benchmarks.measuring import peak_mb
from benchmarks.shapes import ring_of
from rfc7518 import cbc_sealed
from rigging import Mosquitto
from support import write_site
from watchline.config.secrets import site_key
from watchline.protocol.cbc_seal import cbc_key
from watchline.protocol.keys import board_key
from watchline.protocol.numbers import camera_id
from watchline.protocol.topics import camera_topic
from watchline.recording import read_recording
from watchline_core.report import EDGE, ENVELOPE, FIXED, REPORT_VERSION, SAMPLE

CAMERAS, DURATION_S, REPORT_MS, SAMPLE_MS = 1000, 60, 500, 200


def messages(site, key):
    """Sealed beforehand, so that sending them takes little of the machine."""
    keys = {name: cbc_key(board_key(key, name)) for name in site.cameras}
    for count in range(1, 1000 * DURATION_S // REPORT_MS + 1):
        began_ms = (count - 1) * REPORT_MS
        body = struct.pack(FIXED, count * REPORT_MS, REPORT_MS, began_ms, 60_000, 0, 1, 0, 2)
        body += 2 * struct.pack(EDGE, 150_000, 0)
        for ms in range(-began_ms % SAMPLE_MS, REPORT_MS, SAMPLE_MS):
            body += struct.pack(SAMPLE, ms, 0, began_ms + ms)
        text = struct.pack(ENVELOPE, REPORT_VERSION, 1, count, 0, len(body), 8, 0) + body
        for name, own_key in keys.items():
            fars = struct.pack(">II", *map(camera_id, site.edges_at[name]))
            topic, iv = f"{camera_topic(site.name, name)}/telemetry", os.urandom(16)
            padded = (text + fars).ljust(255, b"\0")
            yield topic, b"\2" + iv + cbc_sealed(own_key, b"\2" + topic.encode(), iv, padded)


def main(folder):
    site, out = ring_of(CAMERAS), folder / "run.mcap"
    site_file = write_site(site, folder)
    sealed = list(messages(site, site_key(site_file)))
    with Mosquitto(folder) as broker:
        broker.start()
        command = [sys.executable, "-m", "watchline", "record", site_file, "--broker", broker.url]
        with subprocess.Popen([*command, "--out", out], stderr=subprocess.PIPE) as recorder:
            next(line for line in recorder.stderr if b"connected" in line)
            client, process = Client(CallbackAPIVersion.VERSION2), psutil.Process(recorder.pid)
            client.connect("127.0.0.1", broker.port)
            client.loop_start()
            began_s, cpu_s = time.monotonic(), sum(process.cpu_times()[:2])
            for number, message in enumerate(sealed):
                time.sleep(max(0, began_s + DURATION_S * number / len(sealed) - time.monotonic()))
                client.publish(*message)
            sent_s = time.monotonic() - began_s
            time.sleep(1)  # what has not arrived by then counts as lost
            mb, cpu_s = peak_mb(recorder.pid), sum(process.cpu_times()[:2]) - cpu_s
            recorder.terminate()
    kept = sum(len(found.t_s) for found in read_recording(out).positions["commanded"].values())
    print(
        f"{kept:,} of {CAMERAS * DURATION_S * 1000 // SAMPLE_MS:,} samples kept in {sent_s:.1f} s: "
        f"{mb:.0f} MB of memory, {cpu_s / sent_s:.0%} of a core, "
        f"{out.stat().st_size / 1e6:.1f} MB file"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
