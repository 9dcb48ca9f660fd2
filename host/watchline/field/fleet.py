"""A site file and the boards that answer for it."""

import asyncio
import logging
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from watchline.config.broker import broker_at, is_remembered, remember_broker
from watchline.config.revisions import former_name, history, recall
from watchline.config.secrets import site_key
from watchline.config.settings import site_id
from watchline.field.retained import presence
from watchline.io.commands import command
from watchline.io.errors import WatchlineError
from watchline.io.wording import known_camera, named
from watchline.protocol.mqtt import MqttLink
from watchline.site import Site, load_site
from watchline_core.typedefs import Reply

T = TypeVar("T")

PATIENCE_S = 5.0  # for a board's answer: ten reports and three tries


@dataclass(frozen=True)
class FieldFleet:
    """`site` is what the file says now. The link also reaches cameras of the last revisions.

    `boards_name` is the name that the boards still have for a site that the file has renamed.
    """

    site_file: Path
    site: Site
    key: bytes
    link: MqttLink
    boards_name: str | None = None

    @property
    def name(self) -> str:
        """The site's name in the link's topics and login."""
        return self.boards_name or self.site.name

    async def survey(self, cameras: Iterable[str] | None = None) -> dict[str, Reply]:
        """The status of each camera that answers."""
        names = list(self.link.cameras if cameras is None else cameras)
        answers = await asyncio.gather(*map(self.status_of, names))
        return {name: answer for name, answer in zip(names, answers, strict=True) if answer}

    async def status_of(self, camera: str) -> Reply | None:
        try:
            return await self.link.ask(camera, {"do": "status"}, PATIENCE_S)
        except WatchlineError:  # no answer, or one that is of no use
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
    """It reaches the boards under the site's name in the revision that they were last given."""
    site = load_site(site_file)
    key, broker = site_key(site_file, create=False), broker_at(url, site_file)
    earlier = [recall(site_file, revision.site_id) for revision in history(site_file)[-2:]]
    cameras = [name for each in (site, *earlier) if each for name in each.cameras]
    name = (earlier[-1] or site).name if earlier else site.name
    link = MqttLink(name, cameras, key, broker)
    return FieldFleet(site_file, site, key, link, None if name == site.name else name)


@asynccontextmanager
async def connected(
    site_file: Path, url: str | None, *, patient: bool = False
) -> AsyncIterator[FieldFleet]:
    """A `patient` caller goes on without a broker that has worked before, until it is back."""
    fleet = await _under_boards_name(fleet_of(site_file, url))
    broker, former = fleet.link.broker, former_name(site_file, fleet.name)
    async with AsyncExitStack() as stack:
        try:
            is_patient = patient and is_remembered(site_file, broker)
            await stack.enter_async_context(fleet.link.connected(patient=is_patient))
        except WatchlineError as error:
            if not former or broker.login or "authori" not in str(error):
                raise
            raise WatchlineError(
                f"{error}. The site was called {former!r}, and logins are made from its name. Run "
                "`watchline broker` again, and restart Mosquitto."
            ) from None
        remember_broker(site_file, broker)
        if former and not fleet.boards_name:
            await _warn_of_boards_left_behind(fleet, former)
        yield fleet


def with_fleet(site_file: Path, url: str | None, work: Callable[[FieldFleet], Awaitable[T]]) -> T:
    """Connect, do one job, and leave."""

    async def run() -> T:
        async with connected(site_file, url) as fleet:
            return await work(fleet)

    return asyncio.run(run())


async def _under_boards_name(fleet: FieldFleet) -> FieldFleet:
    """Boards may have been given a renamed site from another computer."""
    if not fleet.boards_name:
        return fleet
    link = MqttLink(fleet.site.name, fleet.link.cameras, fleet.key, fleet.link.broker)
    with suppress(WatchlineError):
        if any((await presence(link, fleet.site.name)).values()):
            return FieldFleet(fleet.site_file, fleet.site, fleet.key, link)
    _warn(fleet, f"its boards still call the site {fleet.name!r}, so that name is used")
    return fleet


async def _warn_of_boards_left_behind(fleet: FieldFleet, former: str) -> None:
    with suppress(WatchlineError):
        if there := (await presence(fleet.link, former)).keys() & fleet.site.cameras.keys():
            behind = sorted(there - (await presence(fleet.link, fleet.name)).keys())
            if behind:
                cameras = named("camera", behind)
                _warn(fleet, f"{cameras} cannot be reached, as the site is still {former!r} there")


def _warn(fleet: FieldFleet, what: str) -> None:
    steps = command("watchline deploy", [fleet.site_file])
    logging.getLogger("watchline").warning(
        "warning: %s names the site %r, but %s. `%s` lists the steps that are left.",
        *(fleet.site_file, fleet.site.name, what, steps),
    )
