"""`record` on Mosquitto, with 1,000 cameras that each send 5 samples a second for 60 s."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cbor2
import psutil
from paho.mqtt.client import CallbackAPIVersion, Client

from benchmarks.measuring import peak_mb
from benchmarks.shapes import ring_of
from rigging import Mosquitto
from support import write_site
from watchline.config.secrets import site_key
from watchline.protocol.keys import board_key
from watchline.protocol.numbers import camera_id
from watchline.protocol.topics import camera_topic
from watchline.recording import read_recording
from watchline_core.seal import Seal

CAMERAS, DURATION_S, REPORT_MS, SAMPLE_MS = 1000, 60, 500, 200


def messages(site, key):
    """Sealed beforehand, so that sending them takes little of the machine."""
    seals = {name: Seal(board_key(key, name), b"mqtt") for name in site.cameras}
    for count in range(1, 1000 * DURATION_S // REPORT_MS + 1):
        began_ms = (count - 1) * REPORT_MS
        offsets_ms = range(-began_ms % SAMPLE_MS, REPORT_MS, SAMPLE_MS)
        for name, seal in seals.items():
            report = {"boot": 1, "count": count, "ticket": 0, "at": count * REPORT_MS}
            report |= {"span_ms": REPORT_MS, "steady_ms": began_ms, "period_ms": 60_000}
            report |= {"sync": True, "mode": 0, "holds": [150_000] * 2, "blind": [0, 0]}
            report["fars"] = [camera_id(toward) for toward in site.edges_at[name]]
            report["samples"] = [n for ms in offsets_ms for n in (ms, 0, began_ms + ms)]
            topic = f"{camera_topic(site.name, name)}/telemetry"
            text = cbor2.dumps(report).ljust(256, b"\0")
            yield topic, b"\1" + seal.close(b"\1" + topic.encode(), text)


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
