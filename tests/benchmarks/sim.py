"""The speed of `sim` and `replay` as commands, and how well a ring heals."""

import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.measuring import alone, timed
from benchmarks.shapes import SITES, ring_of
from rigging import answer
from support import write_site
from watchline.planning import optimal_partition, plan
from watchline.recording import read_recording
from watchline.replay.runner import replay
from watchline.replay.subjects import InProcess


def speed(folder):
    site_file = write_site(ring_of(100), folder)
    for trajectory in ("df", "sync"):
        for out in ((), ("--out", folder / "run.mcap")):
            options = ("--trajectory", trajectory, "--duration", 600, *out)
            _, time_s = timed(answer, "sim", site_file, *options)
            print(
                f"100 boards, 600 s, {trajectory}{' --out' * bool(out)}: {600 / time_s:.1f} times"
            )
    site_file = write_site(ring_of(1000), folder)
    found, time_s = timed(answer, "sim", site_file, "--trajectory", "df")
    print(f"1,000 boards: within 0.1% after {found['converged_s']:.1f} board seconds, steady from")
    print(
        f"  {found['steady_from_s']:.0f}, judged at {found['end_s']:.0f}: {time_s:.0f} s",
        flush=True,
    )


def resweep_s(run, dead, killed_s):
    """When both neighbours had been to the dead camera's point."""
    recording = read_recording(run)
    arrivals_s = []
    for name, edge in recording.site.edges_at[dead].items():
        seen = recording.positions["commanded"][name]
        there = (seen.arm == seen.towards.index(dead)) & (seen.t_s > killed_s)
        there &= seen.distance_m >= edge.length_m - recording.footprints[name]
        arrivals_s.append(seen.t_s[there][0])
    return max(arrivals_s) - killed_s


def healing(folder):
    site, run = SITES["ring-15"](), folder / "run.mcap"
    site_file = write_site(site, folder)
    for trajectory in ("df", "sync"):
        ratios, waits_s = [], []
        for number, dead in enumerate(site.cameras):
            killed_s = 60 + 3.7 * number
            options = ("--trajectory", trajectory, "--kill", f"{dead}@{killed_s}", "--out", run)
            found = answer("sim", site_file, *options)
            if trajectory == "df":
                best_m = optimal_partition(site, dead=[dead]).loads_m
                ratios.append(max(abs(found["loads_m"][n] / m - 1) for n, m in best_m.items()))
            else:
                live = {name: camera for name, camera in site.cameras.items() if name != dead}
                fresh_s = plan(replace(site, cameras=live), "sync").dynamic_s
                ratios.append(found["dynamic_s"] / fresh_s)
            waits_s.append(resweep_s(run, dead, killed_s))
        what = "loads off the optimum" if trajectory == "df" else "dynamic time over a fresh plan's"
        print(
            f"ring-15, {trajectory}, each camera killed in turn: {what}: {min(ratios):.4f} to "
            f"{max(ratios):.4f}; swept again after {max(waits_s):.1f} s at most, where the period "
            f"was {found['planned']['static_s']:.1f} s",
            flush=True,
        )


def replaying(run):
    finding, time_s = timed(replay, [run], None, InProcess, 0.0)
    assert finding.positions
    assert not finding.difference
    return time_s


def replays(folder):
    site_file, run = write_site(ring_of(10), folder), folder / "run.mcap"
    for duration_s in (360, 3600):
        answer("sim", site_file, "--duration", duration_s, "--loss", 0.2, "--out", run)
        time_s, mb = alone(replaying, run)
        print(f"replay of 10 cameras, {duration_s} s: {duration_s / time_s:.0f} times, {mb:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for part in (speed, replays, healing):
            part(Path(name))
