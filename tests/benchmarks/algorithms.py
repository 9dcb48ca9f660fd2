"""The four algorithms on the named sites, in `sim`. It draws docs/images/algorithms.png."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import geometric_mean

from matplotlib.figure import Figure

from benchmarks.measuring import row, table
from benchmarks.shapes import SITES
from support import ROOT
from watchline.config.agent import agent_configs
from watchline.planning import plan
from watchline.scenario.conditions import Scenario
from watchline.sim.convergence import Convergence, least_load_m, load_of
from watchline.sim.world import World
from watchline.site.colours import PALETTE

ALGORITHMS = ("gradient", "broadcast", "gossip", "relaxed")
LONGEST_S, STAYS_S = 900, 20
AIRS = ((0.0, 1), (0.2, 5))  # loss and burst


def start(name, algorithm, loss=0.0, seed=0, burst=1):
    site = SITES[name]()
    planned = plan(site, "df")
    configs = agent_configs(site, planned, algorithm, bytes(32))
    scenario = Scenario(algorithm, seed=seed, loss=loss, burst=burst)
    return World(configs, scenario), least_load_m(site, planned)


def largest_load_m(world):
    return max(map(load_of, world.boards.values())) / 1e4


def describe():
    table("Site", "Cameras", "Edges", "Their lengths", "Largest load at the start")
    for name, make in SITES.items():
        site, (world, optimum_m) = make(), start(name, "relaxed")
        lengths_m = [edge.length_m for edge in site.edges]
        cells = len(site.cameras), len(lengths_m), f"{min(lengths_m):.1f} to {max(lengths_m):.1f} m"
        row(name, *cells, f"{largest_load_m(world) / optimum_m:.2f}")


def converge(case):
    """The seconds and frames until the largest load came within 0.1% and stayed."""
    world, optimum_m = start(*case)
    found = Convergence(world, optimum_m)
    world.on_event = found.look
    for t_s in range(1, LONGEST_S):
        world.run_until(t_s)
        if found.since_s is not None and t_s > found.since_s + STAYS_S:
            return found.since_s, found.frames
    raise AssertionError(f"{case} did not converge")


def draw(name):
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    by_time, by_frames = figure.subplots(1, 2, sharey=True)
    for algorithm, colour in zip(ALGORITHMS, PALETTE, strict=False):
        (world, optimum_m), points = start(name, algorithm), []
        while world.now_ms < 300_000 and (not points or points[-1][2] > 0.02):
            world.run_until(world.now_ms / 1000 + 0.1)
            most_m = largest_load_m(world)
            points.append(
                (world.now_ms / 1000, world.frames / 1000, 100 * (most_m / optimum_m - 1))
            )
        times_s, frames, excess = zip(*points, strict=True)
        by_time.semilogy(times_s, excess, color=colour, label=algorithm)
        by_frames.semilogy(frames, excess, color=colour)
    for axes, label in ((by_time, "board seconds"), (by_frames, "radio frames (thousands)")):
        axes.axhline(0.1, color="grey", ls=":")
        axes.set(xlabel=label, xlim=(0, None), ylim=(0.02, 200))
        axes.spines[["top", "right"]].set_visible(False)
    by_time.set_ylabel("largest load above the optimum (%)")
    by_time.legend(frameon=False)
    figure.suptitle(f"{name}, with no loss", x=0.01, ha="left", weight="bold")
    figure.savefig(ROOT / "docs" / "images" / "algorithms.png", dpi=110)


def main():
    describe()
    large = [name for name, make in SITES.items() if len(make().cameras) >= 12]
    cases = [*product(SITES, ALGORITHMS, (0.0, 0.3))]
    cases += [
        ("ring-64", "relaxed", loss, seed, burst) for loss, burst in AIRS for seed in range(5)
    ]
    with ProcessPoolExecutor() as pool:
        found = dict(zip(cases, pool.map(converge, cases), strict=True))
    table("Algorithm", "Slowest site", "At 30% loss", "Frames, against `gossip`")
    for algorithm in ALGORITHMS:
        slowest = [max((found[n, algorithm, loss][0], n) for n in SITES) for loss in (0, 0.3)]
        ratio = geometric_mean(found[n, algorithm, 0][1] / found[n, "gossip", 0][1] for n in large)
        row(f"`{algorithm}`", *(f"{t_s:.1f} s ({name})" for t_s, name in slowest), f"{ratio:.2f}")
    for loss, burst in AIRS:
        times_s = [found["ring-64", "relaxed", loss, seed, burst][0] for seed in range(5)]
        print(f"ring-64, loss {loss}, burst {burst}: {min(times_s):.1f} to {max(times_s):.1f} s")
    ours, theirs = (found["ring-64", algorithm, 0][1] for algorithm in ("relaxed", "gossip"))
    print(f"ring-64, frames to settle: {ours:,}, or {ours / theirs:.2f} of gossip's {theirs:,}")
    world, _ = start("ring-64", "relaxed")
    world.run_until(120)
    frames = world.frames
    world.run_until(180)
    print(f"a settled board sends {(world.frames - frames) / 60 / 64:.2f} frames a second")
    draw("ring-64")


if __name__ == "__main__":
    main()
