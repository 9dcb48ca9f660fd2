"""What tests in several folders share."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from forking import forked_command
from watchline.io.errors import WatchlineError
from watchline.site import site_from_dict

ROOT = Path(__file__).parent.parent
REFERENCE_SITES = ROOT.parent / "shared" / "sites"


def reference_sites():
    """Parameters `(path, expected)` for the reference sites; one skip where they are missing."""
    answers = REFERENCE_SITES / "expected.json"
    if not answers.exists():
        return [pytest.param(None, None, marks=pytest.mark.skip("no reference sites here"))]
    return [
        pytest.param(REFERENCE_SITES / f"{name}.toml", expected, id=name)
        for name, expected in json.loads(answers.read_text()).items()
    ]


def missing(tool):
    """Skip the test for want of a tool; in CI, fail it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{tool} is not installed")


def make_site(points, paths, cameras=None, **defaults):
    """A site from its parts. `cameras` is names or tables; every point has one if left out."""
    cameras = points.keys() if cameras is None else cameras
    return site_from_dict(
        {
            "format": 1,
            "name": "test",
            "points": {name: list(place) for name, place in points.items()},
            "paths": [list(path) for path in paths],
            "defaults": defaults,
            "cameras": cameras if isinstance(cameras, dict) else {name: {} for name in cameras},
        }
    )


def ring(lengths_m, **defaults):
    """Cameras c0, c1, ... on a circle, with edges of these lengths."""
    low, high = max(lengths_m) / 2, sum(lengths_m)
    for _ in range(60):
        radius = (low + high) / 2
        angles = [2 * math.asin(length_m / 2 / radius) for length_m in lengths_m]
        low, high = (radius, high) if sum(angles) > math.tau else (low, radius)
    turns = [sum(angles[:at]) for at in range(len(angles))]
    points = {f"c{at}": (radius * math.cos(a), radius * math.sin(a)) for at, a in enumerate(turns)}
    return make_site(points, [[*points, "c0"]], **defaults)


def star():
    """A quick tree: the camera `hub`, and one at each of three tips."""
    points = {"hub": (0, 0), "a": (9, 0), "b": (0, 8), "c": (-7, 0)}
    return make_site(points, [["a", "hub", "c"], ["hub", "b"]], speed=3.0)


def write_site(site, folder):
    path = folder / "site.json"
    path.write_text(json.dumps(site.to_dict()))
    return path


def micropython():
    """The command that starts MicroPython."""
    from watchline.rig.sandbox import micropython_command

    try:
        return micropython_command()
    except WatchlineError:
        return missing("MicroPython")


def watchline(*arguments, **options):
    """Run the command line as a user does. Options that a fork would miss get a new interpreter."""
    forked = options.keys() <= {"cwd", "input", "stdin"} and forked_command()
    command = [*(forked or [sys.executable, "-m", "watchline"]), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
