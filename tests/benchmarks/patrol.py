"""`patrol` on one core with 100 stand-in ONVIF cameras and a broker, which have the other cores.

A move is late by the time from the agent's step that called for it until the stand-in has it.
Arguments give the seconds to run for, and the number of cameras.
"""

import asyncio
import gc
import math
import multiprocessing
import os
import sys
import tempfile
import time
from bisect import bisect_left
from pathlib import Path

import numpy as np
import psutil

from benchmarks.measuring import peak_mb, row, table
from rigging import Mosquitto
from support import make_site
from watchline.onvif.patrol import Access, HostPatrol
from watchline.onvif.stand_ins import stand_ins
from watchline.planning import plan
from watchline.protocol.broker import Broker
from watchline.scenario.conditions import Scenario
from watchline.scenario.run import recorded_run
from watchline.site.heads import with_heads

LOGIN = "guard", "benchmark"


def fence(count):
    """A ring with a camera every 60 m, 4 m outside it, and the reservoir's keys."""
    radius_m = 60 * count / math.tau
    ways = [
        (math.cos(math.tau * at / count), math.sin(math.tau * at / count)) for at in range(count)
    ]
    points = {f"c{at}": (radius_m * x, radius_m * y) for at, (x, y) in enumerate(ways)}
    poles = ([(radius_m + 4) * x, (radius_m + 4) * y] for x, y in ways)
    cameras = {name: {"pole": pole} for name, pole in zip(points, poles, strict=True)}
    site = make_site(points, [[*points, "c0"]], cameras, height=5.0, reach=45.0, dwell=1.0)
    return with_heads(site, "onvif", "benchmark")


def serve(count, pipe):
    site = fence(count)
    arrivals_s = {name: [] for name in site.cameras}

    async def work():
        loop, logins = asyncio.get_running_loop(), dict.fromkeys(site.cameras, LOGIN)
        began_s, ports = loop.time(), dict.fromkeys(site.cameras, 0)
        async with stand_ins(site, Scenario(), lambda: loop.time() - began_s, logins, ports) as it:
            for name, camera in it.cameras.items():
                camera.on_request = lambda operation, _, its=arrivals_s[name]: (
                    operation == "AbsoluteMove" and its.append(time.monotonic())
                )
            gc.freeze()
            pipe.send({name: camera.url for name, camera in it.cameras.items()})
            await asyncio.to_thread(pipe.recv)
        pipe.send(arrivals_s)

    asyncio.run(work())


def main(duration_s, count, folder):
    *others, core = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others)
    site, (pipe, theirs) = fence(count), multiprocessing.Pipe()
    multiprocessing.get_context("spawn").Process(target=serve, args=(count, theirs)).start()
    with Mosquitto(folder) as mosquitto:
        mosquitto.start()
        broker, logins = Broker("127.0.0.1", mosquitto.port), dict.fromkeys(site.cameras, LOGIN)
        access, moves = Access(pipe.recv(), logins, {}, broker), []
        os.sched_setaffinity(0, [core])
        about = "patrol", site, plan(site), Scenario(), bytes(32), folder / "run.mcap"
        with recorded_run(*about, started_s=int(time.time())) as run:
            began_s, before = time.monotonic(), psutil.cpu_times(percpu=True)[core]
            patrol = HostPatrol(run, access, lambda: time.monotonic() - began_s, print)
            patrol.on_move = lambda name, due_s: moves.append(
                (name, began_s + due_s, time.monotonic())
            )
            asyncio.run(patrol.run(asyncio.Event(), lambda: duration_s))
            idle_s = psutil.cpu_times(percpu=True)[core].idle - before.idle
            share = 1 - idle_s / (time.monotonic() - began_s)
    pipe.send("end")
    arrivals_s = pipe.recv()
    late_ms = [
        1000 * (arrivals_s[name][at] - due_s)
        for name, due_s, sent_s in moves
        if (at := bisect_left(arrivals_s[name], sent_s)) < len(arrivals_s[name])
    ]
    outcome = run.outcome()
    table("Cameras", "Moves", "Median", "99%", "Latest", "Of one core", "Memory", "Verdict")
    figures = (f"{ms:.0f} ms" for ms in np.percentile(late_ms, [50, 99, 100]))
    row(
        count, f"{len(late_ms):,}", *figures, f"{share:.0%}", f"{peak_mb():.0f} MB", outcome.verdict
    )
    print(f"\n{outcome.reason}")


if __name__ == "__main__":
    seconds, cameras = [*map(int, sys.argv[1:]), *(300, 100)[len(sys.argv) - 1 :]]
    with tempfile.TemporaryDirectory() as name:
        main(seconds, cameras, Path(name))
