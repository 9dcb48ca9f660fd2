"""`rig --chip`: what it charges the first release, and how that and this one keep time under it."""

import json
import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean, median
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import row, table
from benchmarks.shapes import SITES
from rigging import answer, chip_rig, copied_firmware, first_release, survey
from support import REFERENCE_SITES, write_site
from watchline.config.settings import settings_for
from watchline.rig import runner
from watchline.rig.chips import ESP32C3, ESP32S3
from watchline.rig.module import Module
from watchline.site import load_site

RING, CHAIN = REFERENCE_SITES / "ring6.toml", REFERENCE_SITES / "chain8-mixed.toml"

TELL = """
from _rig.wire import meter as _meter, wire as _wire
def _tell(*numbers):
    _wire.tell(99, str(list(numbers)).encode())
"""

# For the first release's app.py. Of each step it tells the microseconds
# taken, and how many frames, reports, saves and collections those held.
STOPWATCH = """
from watchline_board import patrol as _patrol, radio as _radio, storage as _storage
from watchline_core import agent as _agent
{speed_up}
_counts = [0] * 5
def _count(owner, name, place):
    plain = getattr(owner, name)
    def counted(*arguments):
        _counts[place] += 1
        return plain(*arguments)
    setattr(owner, name, counted)
_count(_agent.Agent, "stored", 3)
_count(_patrol.Patrol, "_report", 2)
_count(_radio.Radio, "learn", 1)
_count(_radio.Radio, "send", 1)
_count(_meter, "_collection_us", 4)
_sleep = _wire.sleep_us
def _timed_sleep(us):
    _tell(_wire.now_us() - _counts[0], _counts[1], _counts[2], _counts[3], _counts[4])
    _sleep(us)
    _counts[0] = _wire.now_us()
    _counts[1] = _counts[2] = _counts[3] = _counts[4] = 0
_wire.sleep_us = _timed_sleep
"""

# For patrol.py. Twice a second it tells the common clock and the load.
PROBE = """
_move, _steps = Patrol.move, [0]
def _probed(self, now_ms, elapsed_ms):
    actions = _move(self, now_ms, elapsed_ms)
    _steps[0] += 1
    if _steps[0] % 25 == 1:
        clock, since_ms = self.agent.clock, (ticks_ms() - now_ms) & 0x3FFFFFFF
        _tell(clock.s * 1000 + clock.ms + since_ms, sum(self.agent.swept()))
    return actions
Patrol.move = _probed
"""

# For patrol.py. It tells how long each save took.
SAVES = """
_store = Patrol._store
def _timed_store(self, holds):
    began_us = _wire.now_us()
    _store(self, holds)
    _tell((_wire.now_us() - began_us) / 1000)
Patrol._store = _timed_store
"""


def probed(source, folder, module, text):
    """A copy with a probe, which is run from a string so that its own work is not charged."""
    shutil.rmtree(copy := folder / "probed", ignore_errors=True)
    with (Path(shutil.copytree(source, copy)) / "watchline_board" / module).open("a") as file:
        file.write(f"exec({TELL + text!r}, globals())\n")
    return copy


def told_rows(site, chip, folder, firmware, until_s, **conditions):
    """For each board, the time of the rig and the numbers whenever its probe told any."""
    rows, take = defaultdict(list), Module._take

    def overhear(module, kind, t_us, payload):
        if kind == 99:
            rows[module.name].append([t_us, *json.loads(payload)])
        take(module, kind, t_us, payload)

    with (
        patch.object(Module, "_take", overhear),
        chip_rig(site, chip, folder, firmware, loss=0.2, **conditions) as (running, _),
    ):
        running.rig.wait_for(lambda: running.rig.now_s >= until_s)
    return list(map(np.array, rows.values()))


def charges(old, _, folder):
    """Without a trace, as the figures that the meter is fitted to were taken."""
    table("Clock", "Idle", "One frame", "Report", "Collection", "Worst", "Settled", "Save")
    for chip, mhz in ((ESP32C3, 160), (ESP32S3, 240)):
        stopwatch = STOPWATCH.format(speed_up=f"machine.freq({mhz}_000_000)")
        timed = probed(old, folder, "app.py", stopwatch)
        with patch.object(
            runner, "settings_for", lambda *a, **k: settings_for(*a, **k | {"trace": False})
        ):
            boards = told_rows(load_site(RING), chip, folder, timed, 70)
        t_us, busy_us, frames, reports, stores, collections = np.concatenate(boards).T
        busy_ms, settled = busy_us / 1000, t_us > 40e6
        plain = settled & (reports == 0)
        idle_ms = median(busy_ms[plain & (frames == 0) & (collections == 0)])
        times_ms = (
            idle_ms,
            median(busy_ms[plain & (frames == 1) & (collections == 0)]),
            mean(busy_ms[settled & (reports == 1)]),
            median(busy_ms[plain & (frames == 0) & (collections == 1)]) - idle_ms,
            max(busy_ms[settled]),
        )
        share = sum(busy_ms[settled]) / len(boards) / 30e3
        saving = spread(busy_ms[(stores == 1) & (reports == 0)])
        row(f"{mhz} MHz", *(f"{ms:.1f} ms" for ms in times_ms), f"{share:.0%}", saving)


def saves(_, new, folder):
    """This firmware's, with borders that gossip keeps moving until littlefs has compacted."""
    timed = probed(new, folder, "patrol.py", SAVES)
    boards = told_rows(SITES["ring-15"](), ESP32C3, folder, timed, 60, algorithm="gossip")
    took_ms = np.concatenate(boards)[:, 1]
    print(f"{len(took_ms)} saves: {spread(took_ms)}; {sum(took_ms > 100)} took over 100 ms")


def spread(times_ms):
    return f"{min(times_ms):.0f} to {max(times_ms):.0f} ms, median {median(times_ms):.0f}"


def watched_late_ms(site, folder):
    """While a dashboard asks for the status: from its first request, and once it is under way."""
    with chip_rig(site, ESP32C3, folder, loss=0.2) as (running, run):
        rig = running.rig
        rig.wait_for(lambda: run.telemetry.settled_from_s() < rig.now_s - 20)
        rig.time_scale, began_s = 4, rig.now_s
        while rig.now_s < began_s + 90:
            survey(running)
            rig.wait_for(lambda: False, 2)
        return [running.lateness.worst_ms(began_s + after_s) for after_s in (-10, 10)]


def lateness(old, _, folder):
    table("Site", "First release", "This one", "Its verdict", "A dashboard starts", "And goes on")
    files = {"ring6": RING, "reservoir": REFERENCE_SITES.parent / "sight" / "reservoir.toml"}
    for name in ("star-5", "grid-25"):
        (folder / name).mkdir()
        files[name] = write_site(SITES[name](), folder / name)
    for name, file in files.items():
        command = "rig", file, "--chip", "esp32c3", "--loss", 0.2, "--time-scale", 100
        ours = answer(*command, status=None)
        theirs = "cannot play it"
        if name != "reservoir":
            theirs = f"{answer(*command, '--firmware', old, status=None)['late_ms']} ms"
        watched = (f"{ms} ms" for ms in watched_late_ms(load_site(file), folder))
        row(name, theirs, f"{ours['late_ms']} ms", ours["verdict"], *watched)


def clocks_and_settling(source, folder, seed, until_s=45):
    """The widest spread of the clocks from 10 s on, and when a load last moved by 0.1% and at all.

    Times count from the moment at which the last board began to patrol.
    """
    firmware = probed(source, folder, "patrol.py", PROBE)
    boards = told_rows(load_site(CHAIN), ESP32C3, folder, firmware, until_s, seed=seed)
    began_us = max(its[0, 0] for its in boards)
    times_us = np.arange(began_us + 10e6, (until_s - 1) * 1e6, 250e3)
    offsets_ms = [np.interp(times_us, its[:, 0], its[:, 1] - its[:, 0] / 1000) for its in boards]

    def last_off_s(share):
        off = (np.flatnonzero(abs(its[:, 2] - its[-1, 2]) > share * its[-1, 2]) for its in boards)
        ends_us = [its[rows[-1] + 1, 0] for its, rows in zip(boards, off, strict=True) if len(rows)]
        return (max(ends_us) - began_us) / 1e6

    return np.ptp(offsets_ms, axis=0).max(), last_off_s(0.001), last_off_s(0)


def chain(old, new, folder, seeds=20):
    table("Firmware", "Seeds", "Clocks spread by", "Within 0.1% after", "Still after")
    for name, source, count in (("First release", old, 3), ("This one", new, seeds)):
        found = np.array([clocks_and_settling(source, folder, seed) for seed in range(count)])
        cells = zip(np.median(found, axis=0), found.max(axis=0), ("ms", "s", "s"), strict=True)
        row(name, count, *(f"{mid:.1f} ({most:.1f}) {unit}" for mid, most, unit in cells))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        old, new = first_release(Path(name)), copied_firmware(Path(name) / "new")
        for part in (charges, saves, lateness, chain):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(old, new, Path(name))
