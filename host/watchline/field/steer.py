"""Take cameras off their patrol, and send them back to it."""

import asyncio
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from watchline.config.settings import site_id
from watchline.field.fleet import PATIENCE_S, FieldFleet
from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import DMM_PER_M, camera_id
from watchline.site import Site
from watchline.site.reader import position_of
from watchline_core.agent import LOOKING

_MISS_M = 2.0  # a view that lands further than this from the point asked for does not show it


@dataclass(frozen=True)
class Aim:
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
    how = LOOKING, edge, round(aim.distance_m * DMM_PER_M), math.ceil(1000 * for_s)
    await fleet.link.ask(aim.camera, {"do": "steer", "how": how}, PATIENCE_S)
    return aim


def nearest_aim(site: Site, place: tuple[float, float], cameras: Collection[str]) -> Aim:
    """The view that lands nearest to a place, by the nearest camera."""
    choices = []
    for name in cameras:
        x, y = site.points[name]
        for toward, edge in site.edges_at[name].items():
            east, north = (
                (end - start) / edge.length_m
                for start, end in zip((x, y), site.points[toward], strict=True)
            )
            along_m = (place[0] - x) * east + (place[1] - y) * north
            distance_m = max(0.0, min(site.reach_m(name, toward), along_m))
            miss_m = math.dist(place, (x + east * distance_m, y + north * distance_m))
            choices.append((round(miss_m, 3), distance_m, name, toward))
    miss_m, distance_m, name, toward = min(choices)
    if miss_m > _MISS_M:
        raise WatchlineError(
            f"no camera that answered can look there. The nearest view, of {name!r}, is "
            f"{miss_m:.1f} m away."
        )
    return Aim(name, toward, distance_m)
