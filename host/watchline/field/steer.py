"""Take cameras off their patrol, and send them back to it."""

import asyncio
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import shapely

from watchline.config.settings import site_id
from watchline.field.fleet import PATIENCE_S, FieldFleet
from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import DMM_PER_M, camera_id
from watchline.site import Site, mount_of
from watchline.site.reader import position_of
from watchline_core.agent import LOOKING

_MISS_M = 2.0  # a view that lands further than this from the point asked for does not show it


@dataclass(frozen=True)
class Aim:
    """`distance_m` is along the edge, to the middle of the picture."""

    camera: str
    toward: str
    distance_m: float


async def steer(
    fleet: FieldFleet, cameras: Iterable[str], mode: int, for_s: float = 0.0
) -> dict[str, str | None]:
    """Set a mode, for ever if `for_s` is 0. Returns each camera's fault, or None."""

    async def one(name: str) -> str | None:
        try:
            how = mode, 0, 0, math.ceil(1000 * for_s)
            await fleet.link.ask(name, {"do": "steer", "how": how}, PATIENCE_S)
        except WatchlineError as error:
            return str(error)
        return None

    names = fleet.named(cameras)
    return dict(zip(names, await asyncio.gather(*map(one, names)), strict=True))


async def look(fleet: FieldFleet, point: str, camera: str | None, for_s: float) -> Aim:
    """Point a camera at a named point or at `x,y`. The time includes the way there."""
    named = fleet.named([camera] if camera else [])
    answers = await fleet.survey(named)
    site = fleet.site_in_force(answers)
    place = position_of(site, point, site.name)
    able = [name for name, a in answers.items() if a["site"] == site_id(site) and a["report"]]
    if not able:
        raise WatchlineError(f"no answer from {camera or 'any camera'} on this site's revision.")
    aim = nearest_aim(site, place, able)
    edge = answers[aim.camera]["report"]["fars"].index(camera_id(aim.toward))
    track_m = _track_m(site, aim.camera, aim.toward, aim.distance_m)
    how = LOOKING, edge, round(track_m * DMM_PER_M), math.ceil(1000 * for_s)
    await fleet.link.ask(aim.camera, {"do": "steer", "how": how}, PATIENCE_S)
    return aim


def nearest_aim(site: Site, place: tuple[float, float], cameras: Collection[str]) -> Aim:
    """The view that lands nearest to a place, by the nearest camera.

    A camera that steps has what lies beyond its last stop in the picture, but cannot centre it.
    """
    choices = []
    for name in cameras:
        for toward in site.edges_at[name]:
            along_m = 0.0
            if reach_m := site.reach_m(name, toward):
                reached = shapely.LineString(site.stretch(name, toward, 0.0, reach_m))
                along_m = min(reach_m, reached.project(shapely.Point(place)))
            spot = site.place(name, toward, along_m)
            aim_m = mount_of(site, name).aim_m(toward, _track_m(site, name, toward, along_m))
            ranks_m = math.dist(place, spot), abs(aim_m - along_m), math.dist(site.pole(name), spot)
            choices.append(([round(m, 3) for m in ranks_m], name, toward, aim_m))
    (miss_m, *_), name, toward, aim_m = min(choices)
    if miss_m > _MISS_M:
        raise WatchlineError(
            f"no camera that answered can look there. The nearest view, of {name!r}, is "
            f"{miss_m:.1f} m away."
        )
    return Aim(name, toward, aim_m)


def _track_m(site: Site, camera: str, toward: str, aim_m: float) -> float:
    """The place of its track at which a camera aims at a place, or as near to it as it can."""
    aims = mount_of(site, camera).aims
    return aims[toward].inverse().at(aim_m) if aims else aim_m
