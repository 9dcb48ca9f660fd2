"""Planned against measured times on the rig, and the pause of a TLS handshake there."""

import tempfile
from pathlib import Path

from benchmarks.measuring import row, table
from benchmarks.shapes import SITES
from rigging import Mosquitto, answer, fielded, flashed_rig, until
from support import ring, write_site
from watchline.protocol.serial_port import BoardPort

LOSSY = ("--trajectory", "sync", "--loss", 0.3, "--burst", 5, "--time-scale", 10)
RUNS = {
    "corridors-40": ("--algorithm", "gossip", "--trajectory", "df", "--duration", 150),
    "ring-6": LOSSY,
    "ring-5": LOSSY,
    "tree-12": LOSSY,
    "spurs-7": LOSSY,
}


def against_the_plan(folder):
    table("Site", "Options", "Largest load", "Static", "Dynamic", "Steady from")
    for name, options in RUNS.items():
        found = answer("rig", write_site(SITES[name](), folder), *options, status=None)
        plan = found["planned"]
        cells = [f"{max(found['loads_m'].values()):.2f} ({max(plan['loads_m'].values()):.2f}) m"]
        cells += (
            f"{found[key] or float('inf'):.2f} ({plan[key]:.2f}) s" if plan[key] else "no promise"
            for key in ("static_s", "dynamic_s")
        )
        row(name, f"`{' '.join(map(str, options))}`", *cells, f"{found['steady_from_s']:.0f} s")


def handshake(folder):
    site_file, lates_ms = write_site(ring([9, 9, 9]), folder), []
    with Mosquitto(folder) as broker:
        broker.configure(site_file, "--tls", "localhost")
        broker.start()
        with (
            fielded(site_file, broker.url, "df", 1) as (rig, _),
            BoardPort(rig.ports["c0"]) as port,
        ):

            def is_connected():
                health = port.status()["health"]
                lates_ms.append(health["late_ms"])
                return health["broker"] == "connected"

            for _ in range(10):
                broker.stop()
                until(lambda: not is_connected())
                broker.start()
                until(is_connected)
    print(f"the latest motion step through ten TLS handshakes: {max(lates_ms)} ms")


def mixed_fleet(folder):
    site_file = write_site(ring([7, 12, 9, 11], speed=4.0), folder)
    with flashed_rig(ring([9, 9, 9]), time_scale=1) as rig:
        found = answer("sim", site_file, "--board", f"c1={rig.ports['c0']}", status=None)
    print(f"one board among three simulated, planned {found['planned']['dynamic_s']:.2f} s:")
    print(f"  {found['reason']}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        against_the_plan(Path(name))
        handshake(Path(name))
        mixed_fleet(Path(name))
