"""Watchline: plan, run and check a fleet of patrolling pan-tilt cameras.

The names here and `watchline.testing` are the public API, described in docs/api.md. Every other
module may change from one release to the next.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from watchline.io.errors import InputError, WatchlineError

if TYPE_CHECKING:
    from watchline.planning import NoScheduleError, Plan, plan
    from watchline.site import Site, load_site
    from watchline.site.track import Motion, Track
    from watchline.verifier import Verdict, check_tracks, verify_motions, verify_tracks

__all__ = [
    "InputError",
    "Motion",
    "NoScheduleError",
    "Plan",
    "Site",
    "Track",
    "Verdict",
    "WatchlineError",
    "check_tracks",
    "load_site",
    "plan",
    "verify_motions",
    "verify_tracks",
]


def __getattr__(name: str) -> Any:
    """Loads numpy and the solvers on first use, so that `--help` is instant."""
    for module in ("site", "site.track", "verifier", "planning") if name in __all__ else ():
        if found := getattr(import_module(f"watchline.{module}"), name, None):
            return found
    raise AttributeError(f"module 'watchline' has no attribute {name!r}")
