"""Known places on the ground, and those that a camera is usually calibrated on."""

from dataclasses import dataclass

import numpy as np

from watchline.site import Site, bearings, mount_of
from watchline.site.camera import Position, shown
from watchline.site.reader import position_of
from watchline.site.track import Floats

_SURE_SHARE = 0.9  # of a narrow pan's travel: a mount that is not yet calibrated may miss the rest
_SHARES = (0.1, 0.3, 0.6, 0.9)  # of a reach: the places to sight where no corner will do
# A further mark differs from the others by a quarter of the pan's sweep, kept within these.
_APART_DEG = 1.0, 20.0


@dataclass(frozen=True)
class Landmark:
    label: str
    place: Position


def mark_of(site: Site, text: str, source: str) -> Landmark:
    return Landmark(text, position_of(site, text, source))


def usual_marks(site: Site, camera: str) -> list[Landmark]:
    """The foot of the pole, the camera's own point, and what it can see and face of each edge.

    That is the edge's last corner in view, and one more mark if the pan needs it.
    """
    foot, home = site.pole(camera), Landmark(camera, site.points[camera])
    marks = [home if foot == home.place else Landmark("the foot of the pole", foot)]
    if foot != home.place and _is_in_view(site, camera, home):
        marks.append(home)
    choices = [_on_edge(site, camera, toward) for toward in site.edges_at[camera]]
    marks += [found[-1] for corners, places in choices if (found := corners or places)]
    tables = mount_of(site, camera).tables
    pans_deg = [pan for to in tables if site.reach_m(camera, to) for pan in tables[to].pans_deg]
    enough_deg = np.clip(np.ptp(pans_deg or [0]) / 4, *_APART_DEG)

    def apart_deg(mark: Landmark) -> float:
        turns_deg = (_pan_deg(foot, mark, bearings.toward_deg(foot, o.place)) for o in marks[1:])
        return min(turns_deg, default=90.0)

    for corners, places in choices:
        best = (max(found, key=apart_deg) for found in (corners, places) if found)
        marks += [mark for mark in best if apart_deg(mark) >= enough_deg][:1]
    return marks


def sights_of(site: Site, camera: str, marks: list[Landmark]) -> Floats:
    """Unit lines of sight: east, north and down."""
    (x, y), height_m = site.pole(camera), site.cameras[camera].height
    lines = np.array([(mark.place[0] - x, mark.place[1] - y, height_m) for mark in marks])
    return np.asarray(lines / np.linalg.norm(lines, axis=1, keepdims=True))


def _on_edge(site: Site, camera: str, toward: str) -> tuple[list[Landmark], list[Landmark]]:
    """Its corners in view, which are easy to find even beyond the reach, and places in reach."""
    _, *bends, end = site.line(camera, toward)
    corners = [Landmark(f"the bend at {shown(bend)}", bend) for bend in bends]
    corners.append(Landmark(toward, end))
    reach_m = site.reach_m(camera, toward)
    places = {m: site.place(camera, toward, m) for share in _SHARES if (m := share * reach_m)}
    return [mark for mark in corners if _is_in_view(site, camera, mark)], [
        Landmark(f"{m:.1f} m toward {toward}, at {shown(place)}", place)
        for m, place in places.items()
    ]


def _is_in_view(site: Site, camera: str, mark: Landmark) -> bool:
    pole, mount = site.pole(camera), mount_of(site, camera)
    pan_deg = _pan_deg(pole, mark, mount.heading_deg)
    pan_range = mount.camera.pan_range
    is_faced = pan_range >= 180 or pan_deg <= _SURE_SHARE * pan_range / 2
    return is_faced and not site.obstacle_index.first_hidden(pole, [mark.place])


def _pan_deg(pole: Position, mark: Landmark, from_deg: float) -> float:
    """How far the pan must turn from a bearing to face a mark."""
    return abs(bearings.folded(bearings.toward_deg(pole, mark.place) - from_deg)[0])
