"""From sightings to a commercial head's heading, its tilt's zero, and both scales and directions.

The numbers fitted are the bearing and the tilt at the furthest sighting, and each scale as a
multiple of the usual one. That sighting is taken not to be past straight down.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from watchline.provisioning.dials import Dials
from watchline.provisioning.head_units import HeadUnits
from watchline.provisioning.linkage import Linkage, Start, require_two, solve
from watchline.provisioning.marks import sights_of
from watchline.provisioning.sightings import Sighting
from watchline.site import Site, bearings, mount_of
from watchline.site.stops import stops_of
from watchline.site.track import Floats

# The least, those to start from, and the most. A pan may travel 36° to 378°, a tilt 18° to 270°.
_PAN_SCALES, _TILT_SCALES = (0.1, (0.95, 0.6, 0.3), 1.05), (0.2, (1.2,), 3.0)
_DEGREES = 1 - 1e-7, (1.0,), 1 + 1e-7
_FIRM = 1e5  # the oddness that keeps a scale in degrees from adding to the doubt


def fit_head(
    site: Site, camera: str, sightings: Sequence[Sighting], dials: Dials
) -> tuple[HeadUnits, list[float]]:
    """With how far the fitted view lands from each mark, on the ground."""
    require_two(sightings)
    mount, lines = mount_of(site, camera), sights_of(site, camera, [it.mark for it in sightings])
    furthest = int(lines[:, 2].argmin())
    (east, north, down), anchor = lines[furthest], sightings[furthest]
    stops = [stop for toward in mount.arms for stop in stops_of(mount, toward)]

    def units_of(values: Floats) -> HeadUnits:
        scales = np.sign(values[2:]) if dials.in_degrees else values[2:] * dials.usual_deg
        heading_deg, zero_deg = (values[:2] - scales * [anchor.pan, anchor.tilt]).tolist()
        return HeadUnits(heading_deg, float(scales[0]), zero_deg, float(scales[1]))

    def angles_deg(values: Floats, own: Floats) -> Floats:
        turns = own - [anchor.pan, anchor.tilt]
        return np.asarray(values[:2] + turns * values[2:] * dials.usual_deg)

    def oddness(values: Floats) -> list[float]:
        firmness = _FIRM if dials.in_degrees else 1.0
        return [*(firmness * (np.abs(values[2:]) - 1)), float(values[2] < 0)]

    def aims(values: Floats) -> Floats:
        own, heading_deg = units_of(values).own, mount.heading_deg
        found = [own(heading_deg + stop.pan_deg, stop.tilt_deg, dials.middle) for stop in stops]
        return np.array(found or [dials.middle])

    starts = _starts(*np.degrees([np.arctan2(east, north), np.arccos(down)]), dials=dials)
    premise = "its positions " + ("are degrees" if dials.in_degrees else "grow evenly as it turns")
    linkage = Linkage(angles_deg, oddness, aims, starts, premise)
    values, errors_m = solve(site, camera, sightings, linkage)
    return _rounded(units_of(values)), errors_m


def _starts(bearing_deg: float, tilt_deg: float, *, dials: Dials) -> list[Start]:
    pans, tilts = (_DEGREES, _DEGREES) if dials.in_degrees else (_PAN_SCALES, _TILT_SCALES)
    starts = []
    for pan_way, tilt_way, pan, tilt in product((1, -1), (1, -1), pans[1], tilts[1]):
        bounds = [
            (bearing_deg - 90, bearing_deg + 90),
            (tilt_deg - 45, tilt_deg + 45),
            sorted(pan_way * scale for scale in (pans[0], pans[2])),
            sorted(tilt_way * scale for scale in (tilts[0], tilts[2])),
        ]
        starts.append(([bearing_deg, tilt_deg, pan_way * pan, tilt_way * tilt], np.array(bounds).T))
    return starts


def _rounded(units: HeadUnits) -> HeadUnits:
    return HeadUnits(
        round(units.heading_deg % 360, 3),
        float(f"{units.pan_deg_per_unit:.6g}"),
        round(bearings.turn_deg(0, units.tilt_zero_deg), 3),
        float(f"{units.tilt_deg_per_unit:.6g}"),
    )
