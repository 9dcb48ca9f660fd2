"""Fit to sightings the few numbers that link a head's own pan and tilt to its line of sight."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from watchline.io.errors import InputError, WatchlineError
from watchline.provisioning.marks import sights_of
from watchline.provisioning.sightings import Sighting
from watchline.site import Site
from watchline.site.track import Floats

Start = tuple[list[float], Floats]  # the numbers to begin with, and their least and most

_LEAN_DEG = 0.02  # how hard the fit is drawn to a usual head, which settles what sightings do not
_AIM_DEG = 0.25  # how well a person puts the view on a mark
_MOST_ERROR_DEG = 2.0
_MOST_DOUBT_DEG = 1.5


@dataclass(frozen=True)
class Linkage:
    """Each function takes the numbers first.

    `angles_deg` turns rows of own pan and tilt into a bearing and a tilt, and `aims` gives such
    rows for all that the camera looks at. `oddness` is all 0 for a usual head. `premise` is what is
    taken for granted, for a user to check.
    """

    angles_deg: Callable[[Floats, Floats], Floats]
    oddness: Callable[[Floats], list[float]]
    aims: Callable[[Floats], Floats]
    starts: Sequence[Start]
    premise: str

    def sights(self, values: Floats, own: Floats) -> Floats:
        """Unit lines of sight: east, north and down."""
        bearing, tilt = np.radians(self.angles_deg(values, own)).T
        out = np.sin(tilt)
        return np.column_stack([out * np.sin(bearing), out * np.cos(bearing), np.cos(tilt)])


def require_two(sightings: Sequence[Sighting]) -> None:
    if len({sighting.mark.place for sighting in sightings}) < 2:
        raise InputError("a calibration needs two different points or more.")


def solve(
    site: Site, camera: str, sightings: Sequence[Sighting], linkage: Linkage
) -> tuple[Floats, list[float]]:
    """The numbers, and how far the view then lands from each mark, on the ground."""
    require_two(sightings)
    marks, height_m = [each.mark for each in sightings], site.cameras[camera].height
    own = np.array([(each.pan, each.tilt) for each in sightings])
    wanted = sights_of(site, camera, marks)

    def misses_deg(values: Floats) -> Floats:
        apart = np.degrees(linkage.sights(values, own) - wanted)
        return np.append(apart, _LEAN_DEG * np.array(linkage.oddness(values)))

    found = [least_squares(misses_deg, x0, bounds=b, x_scale="jac") for x0, b in linkage.starts]
    found.sort(key=lambda each: each.cost)
    best = found[0]
    worst_deg = float(np.linalg.norm(best.fun[: wanted.size].reshape(-1, 3), axis=1).max())
    if worst_deg > _MOST_ERROR_DEG:
        raise WatchlineError(
            f"the sightings disagree by {worst_deg:.1f}°, so nothing was stored. Check that each "
            f"was on its point, that the mount is level and {height_m:g} m up, that its pole is "
            f"where the site file says, and that {linkage.premise}."
        )
    # Each edge must get the same aim from every fit that is as good, and from small slips of aim.
    aims = linkage.aims(best.x)
    spread, axes = np.linalg.eigh(best.jac.T @ best.jac)
    rivals = [each.x for each in found if each.cost < best.cost + _AIM_DEG**2]
    rivals += list(best.x + (axes * _AIM_DEG / np.sqrt(np.maximum(spread, 1e-12))).T)
    ours = linkage.sights(best.x, aims)
    doubt = max(np.linalg.norm(linkage.sights(each, aims) - ours, axis=1).max() for each in rivals)
    if math.degrees(doubt) > _MOST_DOUBT_DEG:
        raise WatchlineError(
            "these points leave the aim in doubt, so nothing was stored. Sight the foot of the "
            "pole, a far point on each edge and its widest bend; add one off to the side if they "
            "are all in line with the pole."
        )
    lines = linkage.sights(best.x, own)
    landed = site.pole(camera) + height_m * lines[:, :2] / np.maximum(lines[:, 2:], 1e-6)
    return best.x, np.linalg.norm(landed - [mark.place for mark in marks], axis=1).tolist()
