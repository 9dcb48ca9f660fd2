"""What a settled board costs, beside the first release: bytes, processor time and instructions."""

import json
import math
import re
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import row, table
from benchmarks.shapes import SITES
from rigging import first_release
from support import REFERENCE_SITES, ROOT, micropython
from watchline.config.agent import agent_configs
from watchline.config.firmware import slot_files
from watchline.config.settings import Network, revision_for, settings_for
from watchline.planning import plan
from watchline.protocol.broker import Broker
from watchline.protocol.serial_port import settings_file
from watchline.scenario.conditions import Scenario
from watchline.sim.world import World
from watchline.site import load_site

FROM_S, UNTIL_S = 100, 400


class Cost(NamedTuple):
    """Of one board second."""

    cpu_s: float
    allocated: float


def lay_out(folder, site, camera, source, until_s, trace):
    """A board's files, and the frames that reach it in `sim` at 20% loss. Returns its seed."""
    planned = plan(site, "sync")
    configs = agent_configs(site, planned, "relaxed", bytes(32))
    world = World(configs, Scenario(loss=0.2, drift_ppm=0))
    world.run_until(60)
    # All start again on the borders that they have found, and this one sends nothing but its part.
    for board in world.boards.values():
        board.power_off()
    board, heard = world.boards[camera], []
    state = {"format": 1, "terms": board.config["terms"], "holds": board.saved, "kept": []}
    for each in world.boards.values():
        world._start(each, world.now_ms)
    seed, deliver = board.agent._radio._session, world.deliver

    def noted(to, data, arrival_ms):
        if to is board:
            heard.append(struct.pack(">IB", int(arrival_ms - 60_000), len(data)) + data)
        deliver(to, data, arrival_ms)

    world.deliver = noted
    world.run_until(62 + until_s)
    network = Network("any", "thing", Broker("127.0.0.1", 1))
    revision = revision_for(site, camera, configs[camera], planned.trajectory)
    settings = settings_for(site, camera, revision, bytes(32), network, trace=trace)
    files = {f".a/{path}": data for path, data in slot_files(source).items()}
    files |= {"frames": b"".join(heard), "settings.cbor": settings_file(settings)}
    if board.saved:
        files["state.cbor"] = settings_file(state)
    for path, data in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)
    return seed


def cost(folder, seed, until_s):
    spent = json.loads(_run(folder, seed, until_s, micropython()).stdout)
    return Cost(*(each / (until_s - FROM_S) for each in spent))


def instructions(folder, seed, until_s):
    """In one board second, if Valgrind is there to count them."""
    if not shutil.which("valgrind"):
        return None
    counter = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts"]
    short, long = (
        int(re.search(r"I +refs: +(\S+)", done.stderr)[1].replace(",", ""))
        for done in (_run(folder, seed, s, counter + micropython()) for s in (FROM_S, until_s))
    )
    return (long - short) / (until_s - FROM_S)


def _run(folder, seed, until_s, interpreter):
    script = ROOT / "tests" / "micropython" / "settled_board.py"
    shutil.rmtree(copy := folder.with_suffix(".run"), ignore_errors=True)
    shutil.copytree(folder, copy)
    command = [*interpreter, "-X", "heapsize=176k", script, FROM_S, until_s, seed]
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as quiet_port:
        done = subprocess.run(
            list(map(str, command)),
            cwd=copy,
            stdin=quiet_port.stdout,
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def side_by_side(folder, site, camera, sources, trace):
    """For each source: KB allocated, ms of processor time and million instructions, in a second."""
    places = [folder / f"{site.name}-{camera}-{trace}-{at}" for at in range(len(sources))]
    laid = [
        (place, lay_out(place, site, camera, source, UNTIL_S, trace), UNTIL_S)
        for place, source in zip(places, sources, strict=True)
    ]
    rounds = [[cost(*each) for each in laid] for _ in range(9)]  # in turn, as the machine varies
    for each, costs in zip(laid, zip(*rounds, strict=True), strict=True):
        best = min(costs)
        yield best.allocated / 1024, best.cpu_s * 1000, (instructions(*each) or math.nan) / 1e6


def main(folder):
    sources = first_release(folder), None
    table("Camera", "Trace", "KB allocated", "ms of CPU", "Million instructions")
    for name, site, camera in (
        ("On ring6", load_site(REFERENCE_SITES / "ring6.toml"), "c0"),
        ("The hub of star-5", SITES["star-5"](), "c0"),
        ("The centre of grid-25", SITES["grid-25"](), "c2-2"),
    ):
        for trace in (False, True):
            pairs = zip(*side_by_side(folder, site, camera, sources, trace), strict=True)
            cells = (f"{new:.3g} of {old:.3g} ({new / old:.1%})" for old, new in pairs)
            row(name, "on" if trace else "off", *cells)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
