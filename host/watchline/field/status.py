"""A fleet's status: what its boards answer, and whether the guarantee holds."""

import asyncio
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from statistics import mode
from typing import Any

from watchline.config.settings import site_id
from watchline.evaluation.live import Guarantee, guarantee_now
from watchline.evaluation.outcome import Present
from watchline.field.camera_status import camera_facts
from watchline.field.fleet import FieldFleet
from watchline.field.links import BadLink, backup_warnings, bad_links
from watchline.field.overheard import broker_faults, broker_warnings, survey_and_overhear
from watchline.planning import Plan, plan
from watchline.planning.result import promise_of
from watchline.site import Site
from watchline_core.typedefs import Reply


@dataclass(frozen=True)
class Status:
    site: Site
    plan: Plan
    guarantee: Guarantee
    cameras: dict[str, dict[str, Any]]
    file_is_deployed: bool
    links: list[BadLink]
    warnings: list[str]

    @property
    def holds(self) -> bool:
        return self.guarantee.state == "holds"

    def to_dict(self) -> dict[str, Any]:
        return {
            "holds": self.holds,
            "state": self.guarantee.state,
            "reasons": self.guarantee.reasons,
            "revision": site_id(self.site),
            "file_is_deployed": self.file_is_deployed,
            **self.guarantee.times._asdict(),
            "planned": promise_of(self.plan),
            "blind": [asdict(stretch) for stretch in self.guarantee.blind],
            "cameras": self.cameras,
            "links": [link._asdict() for link in self.links],
            "warnings": self.warnings,
        }


async def status_now(fleet: FieldFleet) -> Status:
    """Planning may outlast the broker's keepalive, so it must not hold up the event loop."""
    answers, overheard = await survey_and_overhear(fleet)
    site, planned = await asyncio.to_thread(revision_in_force, fleet, answers)
    return await asyncio.to_thread(assess, fleet, answers, site, planned, None, overheard)


def assess(
    fleet: FieldFleet,
    answers: Mapping[str, Reply],
    site: Site,
    planned: Plan,
    present: Present | None = None,
    overheard: Mapping[str, str] | None = None,
) -> Status:
    """`site` and `planned` are the `revision_in_force`. `overheard` is as a survey gives it."""
    revision = site_id(site)
    guarantee = guarantee_now(site, planned, revision, answers, present)
    cameras = {name: camera_facts(answers.get(name)) for name in site.cameras}
    ours = {name: answer for name, answer in answers.items() if answer["site"] == revision}
    faults = broker_faults(answers, overheard or {})
    for name in faults.keys() & cameras.keys():
        cameras[name]["broker_fault"] = faults[name]._asdict()
    links, warnings = bad_links(site, answers), [*backup_warnings(ours), *broker_warnings(faults)]
    is_deployed = revision == site_id(fleet.site)
    return Status(site, planned, guarantee, cameras, is_deployed, links, warnings)


def revision_in_force(fleet: FieldFleet, answers: Mapping[str, Reply]) -> tuple[Site, Plan]:
    """The site that most boards run, and the plan for the trajectory that most of those play."""
    site = fleet.site_in_force(answers)
    revision = site_id(site)
    played = [answer["trajectory"] for answer in answers.values() if answer["site"] == revision]
    return site, plan(site, mode(played) if played else None)
