"""The firmware's live heap over a long run, and the cost of its motion step, on the rig."""

import re
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.shapes import SITES
from watchline.config.firmware import firmware_source
from watchline.config.secrets import throwaway_key
from watchline.planning import plan
from watchline.rig.rig import Rig
from watchline.rig.runner import Options, running_rig
from watchline.rig.sandbox import Sandbox
from watchline.scenario.conditions import Scenario
from watchline.scenario.run import recorded_run

SITE = SITES["depot"]()

# Appended to patrol.py. It reads the host's clock, and includes the PWM stand-in's own cost.
STOPWATCH = """
from _rig.wire import _host_time
_move, _spent = Patrol.move, [0, 0]
def _timed(self, now_ms, elapsed_ms):
    began = _host_time.ticks_us()
    actions = _move(self, now_ms, elapsed_ms)
    _spent[0] += _host_time.ticks_us() - began
    _spent[1] += 1
    if _spent[1] == 500:
        print("step_us", _spent[0] / 500)
        _spent[:] = [0, 0]
    return actions
Patrol.move = _timed
"""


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


def on_rig(folder, trajectory, duration_s, firmware=None):
    """Each board's heap every 10 s, and its serial output."""
    scenario = Scenario(loss=0.2)
    planned, heaps = plan(SITE, trajectory), {name: [] for name in SITE.cameras}
    with (
        recorded_run("rig", SITE, planned, scenario, throwaway_key(), folder / "run.mcap") as run,
        running_rig(run, Options(time_scale=100, firmware=firmware)) as running,
    ):
        while running.rig.now_s < duration_s:
            running.rig.wait_for(lambda: False, 10)
            for name, health in list(run.telemetry.health.items()):
                heaps[name].append(health["heap_bytes"])
        return heaps, [module.log for module in running.rig.modules.values()]


def main(duration_s=900):
    base = stand_ins_bytes()
    print(f"the rig's stand-ins and littlefs: {base / 1024:.1f} KB")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        heaps, _ = on_rig(folder, None, duration_s)
        peak = max(max(series) for series in heaps.values())
        print(f"most live heap: {peak / 1024:.1f} KB, so {(peak - base) / 1024:.1f} KB of firmware")
        growths = [median(s[-len(s) // 4 :]) - median(s[: len(s) // 4]) for s in heaps.values()]
        print(f"most growth, first to last quarter of {duration_s} s: {max(growths):.0f} bytes")
        timed = Path(shutil.copytree(firmware_source(), folder / "firmware"))
        with (timed / "watchline_board" / "patrol.py").open("a") as file:
            file.write(STOPWATCH)
        for trajectory in ("df", None):
            _, logs = on_rig(folder, trajectory, 100, timed)
            means = [float(us) for log in logs for us in re.findall(rb"step_us (\S+)", log)]
            print(
                f"motion step, {plan(SITE, trajectory).trajectory}: means of 500 steps have a "
                f"median of {median(means):.1f} µs and reach {max(means):.1f} µs"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
