"""A site file and the boards that answer for it."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from watchline.config.broker import broker_at, is_remembered, remember_broker
from watchline.config.revisions import history, recall
from watchline.config.secrets import site_key
from watchline.config.settings import site_id
from watchline.io.wording import known_camera
from watchline.protocol.mqtt import MqttLink, NoAnswer
from watchline.site import Site, load_site
from watchline_core.typedefs import Reply

T = TypeVar("T")

PATIENCE_S = 5.0  # for a board's answer: ten reports and three tries


@dataclass(frozen=True)
class FieldFleet:
    """`site` is what the file says now. The link also reaches cameras of the last revisions."""

    site_file: Path
    site: Site
    key: bytes
    link: MqttLink

    async def survey(self, cameras: Iterable[str] | None = None) -> dict[str, Reply]:
        """The status of each camera that answers."""
        names = list(self.link.cameras if cameras is None else cameras)
        answers = await asyncio.gather(*map(self.status_of, names))
        return {name: answer for name, answer in zip(names, answers, strict=True) if answer}

    async def status_of(self, camera: str) -> Reply | None:
        try:
            return await self.link.ask(camera, {"do": "status"}, PATIENCE_S)
        except NoAnswer:
            return None

    def site_named(self, identity: str) -> Site | None:
        return self.site if identity == site_id(self.site) else recall(self.site_file, identity)

    def site_in_force(self, answers: Mapping[str, Reply]) -> Site:
        """The revision that most boards run, where it is known here; otherwise the file's."""
        common = Counter(answer["site"] for answer in answers.values()).most_common(1)
        return (self.site_named(common[0][0]) if common else None) or self.site

    def named(self, cameras: Iterable[str]) -> list[str]:
        """The cameras that a user named, or all of the site's."""
        names = [known_camera(self.site_file, n, self.link.cameras) for n in dict.fromkeys(cameras)]
        return names or list(self.site.cameras)


def fleet_of(site_file: Path, url: str | None) -> FieldFleet:
    site = load_site(site_file)
    broker, key = broker_at(url, site_file), site_key(site_file, create=False)
    earlier = (recall(site_file, revision.site_id) for revision in history(site_file)[-2:])
    cameras = [name for each in (site, *earlier) if each for name in each.cameras]
    return FieldFleet(site_file, site, key, MqttLink(site.name, cameras, key, broker))


@asynccontextmanager
async def connected(
    site_file: Path, url: str | None, *, patient: bool = False
) -> AsyncIterator[FieldFleet]:
    """A `patient` caller goes on without a broker that has worked before, until it is back."""
    fleet = fleet_of(site_file, url)
    broker = fleet.link.broker
    async with fleet.link.connected(patient=patient and is_remembered(site_file, broker)):
        remember_broker(site_file, broker)
        yield fleet


def with_fleet(site_file: Path, url: str | None, work: Callable[[FieldFleet], Awaitable[T]]) -> T:
    """Connect, do one job, and leave."""

    async def run() -> T:
        async with connected(site_file, url) as fleet:
            return await work(fleet)

    return asyncio.run(run())
