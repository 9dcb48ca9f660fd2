"""How the boards of a fleet match the cameras of a revision, and the steps that mend that."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from watchline.config.renames import fates
from watchline.config.revisions import former_name, rolled_back_to
from watchline.field import steps
from watchline.field.fleet import FieldFleet
from watchline.field.retained import camera_of, clear, presence, retained
from watchline.field.steps import Chore
from watchline.io.commands import command
from watchline.protocol.topics import every_camera, site_topic
from watchline.site import Site
from watchline_core.typedefs import Reply

_RETAINED = ("online", "moving", "revision")


@dataclass(frozen=True)
class Membership:
    """`unprovisioned` has the name that each such camera's board has now, or None if it has none.

    `removed` cameras have a board that may still run. `has_changed` is against the boards' site.
    """

    unprovisioned: dict[str, str | None]
    removed: list[str]
    has_changed: bool


async def membership(
    fleet: FieldFleet, site: Site, old: Site | None, answers: Mapping[str, Reply]
) -> Membership:
    """A camera that does not answer is offline only if its board has been on the broker."""
    seen = await presence(fleet.link, fleet.name)
    before = set(old.cameras if old else site.cameras)
    strays = fates(fleet.site_file, site, {*seen, *answers, *before})
    is_renamed = site.name != fleet.name
    former = {now: was for was, now in strays.items() if now and (was in seen or was in answers)}
    silent = [name for name in site.cameras if is_renamed or name not in answers]
    left_behind: Mapping[str, bool] = seen if is_renamed else {}
    if silent and not is_renamed and (earlier := former_name(fleet.site_file, site.name)):
        left_behind = await presence(fleet.link, earlier)
    unprovisioned = {
        name: former.get(name) or (name if name in left_behind else None)
        for name in silent
        if is_renamed or name not in seen or former.get(name) in answers
    }
    removed = [
        name for name, now in strays.items() if not now and (name in answers or name in before)
    ]
    return Membership(unprovisioned, removed, before != set(site.cameras))


def steps_left(
    fleet: FieldFleet,
    site: Site,
    found: Membership,
    again: Sequence[str],
    as_planned: Sequence[str],
) -> Iterator[Chore]:
    """`again` are the options that deploy the same revision, and `as_planned` that provision it."""
    site_file, broker = fleet.site_file, fleet.link.broker
    if not (found.unprovisioned or found.removed or found.has_changed):
        return
    yield from steps.retire_boards(found.removed)
    yield from steps.update_access(site_file, fleet.site, site, broker)
    is_held_back = not again and rolled_back_to(site_file, fleet.site)
    options = [*as_planned, "--from-file"] if is_held_back else as_planned
    yield from steps.provision_boards(site_file, found.unprovisioned, broker, *options)
    if found.unprovisioned or found.removed:
        yield Chore(
            "Deploy again, which checks the boards and clears what the broker keeps of old names:",
            command("watchline deploy", [site_file], *again),
        )
    yield steps.RESTART_SERVICE


async def clear_leftovers(fleet: FieldFleet, site: Site, answers: Mapping[str, Reply]) -> None:
    """Clear the retained messages of cameras that have gone, and of the site's former name.

    A board that still answers keeps its `online`, by which the next deployment finds it.
    """
    link = fleet.link
    kept = await retained(link, *(every_camera(site.name, leaf) for leaf in _RETAINED))
    gone = fates(fleet.site_file, site, map(camera_of, kept))
    running = {topic for topic in kept if topic.endswith("/online") and camera_of(topic) in answers}
    await clear(link, (topic for topic in kept.keys() - running if camera_of(topic) in gone))
    if earlier := former_name(fleet.site_file, site.name):
        old = await retained(link, f"{site_topic(earlier)}/#")
        there = [camera_of(t) for t in old if t.endswith("/online") and old[t] == b"online"]
        if answers.keys() >= {*site.cameras, *there}:
            await clear(link, old)
