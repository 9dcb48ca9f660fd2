"""The firmware's live heap on the rig: beside the first release's, and over a long run."""

import re
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.measuring import row, table
from benchmarks.shapes import SITES
from rigging import chip_rig, first_release, survey
from support import REFERENCE_SITES
from watchline.protocol.serial_port import BoardPort
from watchline.rig.rig import Rig
from watchline.rig.sandbox import Sandbox
from watchline.scenario.conditions import Scenario
from watchline.site import load_site

SITE = SITES["depot"]()


def stand_ins_bytes():
    with Sandbox() as sandbox:
        files = sandbox.folder / "files"
        files.mkdir()
        (files / "main.py").write_text(
            "import gc; gc.collect(); print('heap', gc.mem_alloc(), '.')"
        )
        with Rig(SITE, files, Scenario(), sandbox) as rig:
            module = next(iter(rig.modules.values()))
            assert rig.wait_for(lambda: re.search(rb"heap \d+ ", module.log), 10)
            return int(re.search(rb"heap (\d+)", module.log)[1])


@contextmanager
def patrolling(folder, site, firmware=None):
    """Gives the rig with its link, and what takes each board's heap every 5 s for so long."""

    def heaps(duration_s, meanwhile=lambda: None):
        rows, until_s = [], running.rig.now_s + duration_s
        while running.rig.now_s < until_s:
            meanwhile()
            running.rig.wait_for(lambda: False, 5)
            rows.append([health["heap_bytes"] for health in list(run.telemetry.health.values())])
        return np.array(rows[3:])  # the first may be from before

    with chip_rig(site, None, folder, firmware, loss=0.2) as (running, run):
        running.rig.wait_for(lambda: False, 5)
        for is_on in (False, True):  # as on the way from the bench to the pole
            for name in site.cameras:
                running.rig.power(name, is_on)
        yield running, heaps


def most_bytes(folder, site, firmware):
    """Of any board: left alone, asked for its status by MQTT, and asked by cable."""
    with patrolling(folder, site, firmware) as (running, heaps):

        def by_cable(name):
            with BoardPort(running.rig.ports[name]) as port:
                return port.status()["health"]["heap_bytes"]

        alone = heaps(200).max()
        running.rig.time_scale = 4
        watched = heaps(60, lambda: survey(running)).max()
        running.rig.wait_for(lambda: False, 35)
        return alone, watched, max(map(by_cable, site.cameras))


def main(folder, duration_s=900):
    base = stand_ins_bytes()
    print(f"the rig's stand-ins and littlefs, which are left out below: {base / 1024:.1f} KB")
    ring = load_site(REFERENCE_SITES / "ring6.toml")
    table("Site", "Firmware", "Patrolling", "With a dashboard", "On a cable")
    for site, source in ((ring, first_release(folder)), (ring, None), (SITE, None)):
        cells = (f"{(size - base) / 1024:.1f} KB" for size in most_bytes(folder, site, source))
        row(site.name, "First release" if source else "This one", *cells)
    with patrolling(folder, SITE) as (_, heaps):
        first, *_, last = (np.median(part, axis=0) for part in np.array_split(heaps(duration_s), 4))
    print(f"most growth, first to last quarter of {duration_s} s: {max(last - first):.0f} bytes")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), *map(int, sys.argv[1:]))
