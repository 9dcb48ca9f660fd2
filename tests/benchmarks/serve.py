"""`serve` on one core with 1,000 cameras, and `history` on a year of lapses.

An argument gives the minutes to run for. The dashboard is open in the second half.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil

from benchmarks.measuring import peak_mb, row, table, timed
from benchmarks.shapes import ring_of
from playing import playing
from rigging import Mosquitto, answer, until
from serving import service, webhook
from support import write_site
from watchline.history.store import History, Judged, PastLapse

CAMERAS, ROWS, LAPSES_A_DAY = 1000, 6, 100


class Page:
    """Asks as the dashboard's page does."""

    def __init__(self, url):
        self._url, self.state = url, {"epoch": "", "cursor": 0}

    def poll(self):
        query = "state?epoch={epoch}&cursor={cursor}".format(**self.state)
        self.state = json.load(build_opener(ProxyHandler({})).open(self._url + query))


def following(folder, minutes):
    site_file = write_site(ring_of(CAMERAS), folder)
    *others, core = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others)
    with Mosquitto(folder) as broker, webhook() as hook:
        broker.start()
        options = "--broker", broker.url, "--webhook", hook.url
        with (
            playing(site_file, broker.port) as fleet,
            service(site_file, *options, preexec_fn=lambda: os.sched_setaffinity(0, [core])) as it,
        ):
            process, page = psutil.Process(it.pid), Page(it.url)
            table("Minute", "Dashboard", "Memory", "Of one core")
            for part in range(1, ROWS + 1):
                began_s, cpu_s = time.monotonic(), sum(process.cpu_times()[:2])
                while time.monotonic() < began_s + 60 * minutes / ROWS:
                    time.sleep(0.5)
                    if part > ROWS / 2:
                        page.poll()
                share = (sum(process.cpu_times()[:2]) - cpu_s) / (time.monotonic() - began_s)
                state = page.state.get("status", {}).get("state", "closed")
                mb = process.memory_info().rss / 1e6
                row(f"{part * minutes / ROWS:g}", state, f"{mb:.0f} MB", f"{share:.0%}")
            lapses, alerts = len(answer("history", site_file)["lapses"]), len(hook.alerts)
            size = sum(x.stat().st_size for x in site_file.with_suffix(".recordings").iterdir())
            fleet.off.add("c500")
            _, alert_s = timed(until, lambda: len(hook.alerts) > alerts)
            print(
                f"\n{lapses} lapses, {alerts} alerts, {size / 1e6 / minutes:.0f} MB recorded a "
                f"minute, and at most {peak_mb(it.pid):.0f} MB of memory. A camera fell silent, "
                f"and after {alert_s:.1f} s came: {hook.alerts[-1]['text']}"
            )


def asking(folder):
    site_file, rng, now_s = folder / "year.toml", random.Random(1), time.time()
    began_s = now_s - 365 * 86_400
    times_s = sorted(rng.uniform(began_s, now_s - 60) for _ in range(365 * LAPSES_A_DAY))
    lapses = [
        PastLapse(n, t_s, t_s + 40, True, 38.0, "silent", [f"c{n}"], f"camera 'c{n}' silent")
        for n, t_s in enumerate(times_s, 1)
    ]
    days = [Judged(n, began_s + n * 86_400, began_s + n * 86_400 + 86_000) for n in range(365)]
    History(site_file).save(lapses, days, {})
    print(f"\nA year of {len(lapses):,} lapses, from the command's start to its end:")
    for options in ((), ("--since", "365d"), ("--json",)):
        command = [sys.executable, "-m", "watchline", "history", site_file, *options]
        runs = [timed(subprocess.check_output, command)[1] for _ in range(5)]
        print(f"  history {' '.join(options)}: {min(runs):.2f} to {max(runs):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        asking(Path(name))
        following(Path(name), float(sys.argv[1]) if sys.argv[1:] else 12)
