"""Start the fleet that a test asks for."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from watchline.config.secrets import throwaway_key
from watchline.io.errors import InputError
from watchline.planning import plan
from watchline.rig.chips import chip_named
from watchline.rig.runner import Options, running_rig
from watchline.scenario.conditions import Scenario
from watchline.scenario.run import recorded_run
from watchline.site import Site, load_site, site_from_dict
from watchline.site.heads import require_boards
from watchline.testing.backend import Backend, RigBackend
from watchline.testing.bench import on_bench
from watchline.testing.bench_file import read_bench
from watchline.testing.fleet import Fleet
from watchline_core.balance import DEFAULT_ALGORITHM
from watchline_core.paper_algorithms import ALGORITHMS

_RIG_TIME_SCALE = 6.0


@contextmanager
def started(
    bench_file: str | None,
    beside: Path,
    scratch: Path,
    site: str | Path | None = None,
    trajectory: str | None = None,
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    chip: str | None = None,
    usual_site: str | None = None,
) -> Iterator[Fleet]:
    """The marker gives `site`, which is relative to `beside`, and the two after it."""
    if algorithm not in ALGORITHMS:
        raise InputError(f"no algorithm is called {algorithm!r}. Use {', '.join(ALGORITHMS)}.")
    if bench_file and chip:
        raise InputError("give --watchline-bench or --watchline-chip, not both.")
    options = Options(_RIG_TIME_SCALE, chip=chip_named(chip) if chip else None)
    bench = read_bench(Path(bench_file)) if bench_file else None
    folder = Path(bench_file or "").resolve().parent
    site_file = Path(usual_site) if usual_site else bench and bench.site and folder / bench.site
    site_file = beside / site if site else site_file
    chosen = (
        load_site(site_file) if site_file else desk_site(list(bench.ports if bench else "abcd"))
    )
    require_boards(chosen, site_file)
    if bench and (lacking := [name for name in chosen.cameras if name not in bench.ports]):
        pytest.skip(f"the bench file has no port for camera {lacking[0]!r}")
    path, place = scratch / "run.mcap", "bench" if bench else "rig"
    planned, scenario = plan(chosen, trajectory), Scenario(algorithm)
    with ExitStack() as stack:
        run = stack.enter_context(
            recorded_run(place, chosen, planned, scenario, throwaway_key(), path)
        )
        backend: Backend
        if bench:
            backend = stack.enter_context(on_bench(run, bench, folder))
        else:
            backend = RigBackend(stack.enter_context(running_rig(run, options)))
        yield Fleet(run, backend, path)


def desk_site(cameras: Sequence[str]) -> Site:
    """A small, quick site for any boards: an uneven ring, or a chain if there are too few."""
    names = list(cameras) if len(cameras) > 2 else [*cameras, max(cameras, key=len) + "-end"]
    turns = [(at + 0.2 * (at % 2)) / max(3, len(names)) * math.tau for at in range(len(names))]
    radius_m = 1.3 * max(4, len(names))
    return site_from_dict(
        {
            "format": 1,
            "name": "desk",
            "points": {
                name: [radius_m * math.cos(turn), radius_m * math.sin(turn)]
                for name, turn in zip(names, turns, strict=True)
            },
            "paths": [names + names[:1] if len(cameras) > 2 else names],
            "defaults": {"speed": 3.0},
            "cameras": {name: {} for name in cameras},
        }
    )
