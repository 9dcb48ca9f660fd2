"""Give a fleet a new revision of its site: stage it everywhere, then switch together."""

import asyncio
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import cbor2

from watchline.config.agent import agent_configs
from watchline.config.features import too_old_for
from watchline.config.renames import renames, require_own_names
from watchline.config.revisions import (
    Revision,
    Rollout,
    history,
    remember,
    rollback_target,
    rollout_named,
    site_of,
)
from watchline.config.settings import SERVO_TRAVEL_DEG, pan_servo_deg, revision_for, site_id
from watchline.field.changes import plan_changes, site_changes
from watchline.field.fleet import PATIENCE_S, FieldFleet
from watchline.field.membership import Membership, clear_leftovers, membership
from watchline.field.retained import presence
from watchline.io.errors import InputError, WatchlineError
from watchline.io.wording import named
from watchline.planning import Plan, plan
from watchline.planning.result import promise_of
from watchline.protocol.keys import radio_key
from watchline.protocol.mqtt import NoAnswer
from watchline.site import Site, bearings, mount_of
from watchline_core.balance import DEFAULT_ALGORITHM
from watchline_core.typedefs import Reply, RevisionSettings

OFFLINE, UNPROVISIONED = "offline", "not provisioned"
_RESTART_S = 30.0
_MOST_BYTES = 5600  # a board reads past a longer message
_SAME_HEADING_DEG = 0.01


@dataclass(frozen=True)
class Proposal:
    """`before` is None where the boards' present revision is not known here.

    `restores` is the earlier rollout that it goes back to, if it does.
    """

    site: Site
    plan: Plan
    algorithm: str
    before: Plan | None
    changes: list[str]
    revisions: dict[str, RevisionSettings]
    answers: Mapping[str, Reply]
    members: Membership
    restores: Rollout | None
    renames_site: bool

    @property
    def can_be_sent(self) -> bool:
        """No revision changes a board's topics, so a renamed site goes by cable."""
        return bool(self.answers) and not self.renames_site

    def is_running(self, camera: str) -> bool:
        return camera in self.answers and _runs(self.answers[camera], self.revisions[camera])

    def outcome_if_silent(self, camera: str) -> str:
        return UNPROVISIONED if camera in self.members.unprovisioned else OFFLINE

    def to_dict(self) -> dict[str, object]:
        return {
            "revision": site_id(self.site),
            "changes": self.changes,
            "before": self.before and promise_of(self.before),
            "after": promise_of(self.plan),
        }


async def propose(
    fleet: FieldFleet,
    trajectory: str | None,
    algorithm: str | None,
    *,
    rollback: bool,
    to: str | None = None,
) -> Proposal:
    """What a deployment would do. Options left out stay as the boards have them."""
    restores = None if to is None else rollout_named(fleet.site_file, to)
    seen = await presence(fleet.link, fleet.name)
    fleet.link.add_cameras(name for name, is_connected in seen.items() if is_connected)
    answers = await fleet.survey(
        name
        for name in fleet.link.cameras
        if name in fleet.site.cameras or seen.get(name, not seen)
    )
    running = _running(fleet, answers)
    old = fleet.site_named(running.site_id) if running else None
    site = fleet.site
    if rollback:
        restores = rollback_target(fleet.site_file, running)
    if restores:
        site = await asyncio.to_thread(_earlier_site, fleet, restores)
        trajectory, algorithm = restores.revision.trajectory, restores.revision.algorithm
    elif running:
        trajectory = trajectory or site.trajectory or running.trajectory
        algorithm = algorithm or running.algorithm
    algorithm = algorithm or DEFAULT_ALGORITHM
    if old:
        require_own_names(fleet.site_file, old, site)
    _check_servos(fleet, site, old, answers)
    _check_headings(site, old, answers)
    after = await asyncio.to_thread(plan, site, trajectory)
    before, changes = None, []
    if old and running:
        before = await asyncio.to_thread(plan, old, running.trajectory)
        changes = [*site_changes(old, site), *plan_changes(before, after)]
        if algorithm != running.algorithm:
            changes.append(f"algorithm {running.algorithm} → {algorithm}")
    configs = await asyncio.to_thread(agent_configs, site, after, algorithm, radio_key(fleet.key))
    revisions = {n: revision_for(site, n, configs[n], after.trajectory) for n in configs}
    latest_s = max((answer["issued_s"] for answer in answers.values()), default=0)
    for name, revision in revisions.items():
        revision["issued_s"] = max(revision["issued_s"], latest_s) + 1
        if name in answers and _runs(answers[name], revision):
            revision["issued_s"] = answers[name]["issued_s"]  # so that it is not taken up again
        if len(cbor2.dumps(revision)) > _MOST_BYTES:
            raise WatchlineError(f"cameras.{name}: its revision is too long to send. Provision it.")
    members = await membership(fleet, site, old, answers)
    proposal = Proposal(
        site,
        after,
        algorithm,
        before,
        changes,
        revisions,
        answers,
        members,
        restores,
        site.name != fleet.name,
    )
    if not changes and before and not all(map(proposal.is_running, answers.keys() & revisions)):
        changes.append("the boards' relays and contingencies are brought up to date")
    _check_firmware(proposal)
    return proposal


async def carry_out(fleet: FieldFleet, proposal: Proposal) -> dict[str, str]:
    """Each camera's outcome: unchanged, switched, offline, not provisioned, or failed and why."""
    link, revisions = fleet.link, proposal.revisions
    if not proposal.can_be_sent:
        return {name: proposal.outcome_if_silent(name) for name in revisions}
    link.add_cameras(revisions)
    due = [name for name in revisions if name in proposal.answers and not proposal.is_running(name)]
    requests = (link.ask(n, {"do": "stage", "revision": revisions[n]}, 4 * PATIENCE_S) for n in due)
    results = await asyncio.gather(*requests, return_exceptions=True)
    if refusals := [result for result in results if isinstance(result, BaseException)]:
        raise WatchlineError(f"no board was switched, because {'; '.join(map(str, refusals))}.")
    restores = proposal.restores.number if proposal.restores else None
    remember(fleet.site_file, proposal.site, proposal.plan.trajectory, proposal.algorithm, restores)

    async def commit(name: str) -> None:
        with suppress(NoAnswer):  # the retained copy reaches it anyway
            issued_s = revisions[name]["issued_s"]
            await link.ask(name, {"do": "commit", "issued_s": issued_s}, PATIENCE_S)

    async def outcome(name: str) -> str:
        if not await link.send(name, "revision", revisions[name], retain=True):
            return "failed: the broker did not keep its revision. Deploy again"
        if name not in due:
            return "unchanged" if name in proposal.answers else proposal.outcome_if_silent(name)
        with suppress(TimeoutError):
            async with asyncio.timeout(_RESTART_S):
                while not _runs(await fleet.status_of(name), revisions[name]):
                    await asyncio.sleep(0.2)
                return "switched"
        return f"failed: it was not running the revision after {_RESTART_S:g} s"

    await asyncio.gather(*map(commit, due))
    outcomes = await asyncio.gather(*map(outcome, revisions))
    with suppress(WatchlineError):  # the next deployment finds them again
        await clear_leftovers(fleet, proposal.site, proposal.answers)
    return dict(zip(revisions, outcomes, strict=True))


def _earlier_site(fleet: FieldFleet, rollout: Rollout) -> Site:
    site = site_of(fleet.site_file, fleet.site, rollout)
    if site.name != fleet.name:
        raise InputError(
            f"no board was switched, because revision {rollout.revision.site_id} calls the site "
            f"{site.name!r}, and boards learn its name only by cable. Make those changes in "
            f"{fleet.site_file}, and deploy that."
        )
    return site


def _runs(answer: Reply | None, revision: RevisionSettings) -> bool:
    """Firmware that tells of no backup would have no use for one."""
    if answer is None:
        return False
    config, backup = revision["brief"], revision["brief"]["backup"]
    runs = (answer["site"], answer["trajectory"], answer["terms"], answer.get("backup", backup))
    return runs == (revision["site"], revision["trajectory"], config["terms"], backup)


def _running(fleet: FieldFleet, answers: Mapping[str, Reply]) -> Revision | None:
    """What most boards run or, if none answers, what they were last given."""
    counts = Counter(Revision(a["site"], a["trajectory"], a["algorithm"]) for a in answers.values())
    known = [revision for revision, _ in counts.most_common(1)] or history(fleet.site_file)[-1:]
    return known[0] if known else None


def _check_firmware(proposal: Proposal) -> None:
    """Firmware on trial does not count: the board may yet go back to its old slot."""
    behind = {
        name: what
        for name, revision in proposal.revisions.items()
        if (answer := proposal.answers.get(name))
        and (what := too_old_for({} if answer["on_trial"] else answer, revision))
    }
    if behind:
        raise WatchlineError(
            f"no board was switched, because the firmware of {named('camera', [*behind])} is too "
            f"old for {', and for '.join(dict.fromkeys(behind.values()))}. "
            "Run `watchline update`, then deploy again."
        )


def _check_servos(
    fleet: FieldFleet, site: Site, old: Site | None, answers: Mapping[str, Reply]
) -> None:
    """A revision cannot change a board's servo settings. Each is judged by the site that it runs.

    Where that is not kept here, firmware with tables checks for itself as it stages the revision.
    """
    site_named, lines = cache(fleet.site_named), []
    for name, camera in site.cameras.items():
        answer = answers.get(name)
        its = site_named(answer["site"]) if answer else old
        if its and name in its.cameras:
            was_deg = its.cameras[name].pan_range
        elif answer and "tables" not in answer:
            was_deg = SERVO_TRAVEL_DEG
        else:
            continue
        if pan_servo_deg(was_deg) != pan_servo_deg(camera.pan_range):
            lines.append(f"\n  cameras.{name}: pan_range {was_deg:g} → {camera.pan_range:g}")
    if lines:
        raise InputError(
            "no board was switched, because these cameras would need another pan servo. Fit it, "
            "run `watchline provision` and `calibrate` on each by cable, and deploy again once "
            f"they answer. Or keep the pan_range that they have:{''.join(lines)}"
        )


def _check_headings(site: Site, old: Site | None, answers: Mapping[str, Reply]) -> None:
    """A heading that Watchline chose may change with the site. The mount on its pole does not."""
    lines, former = [], renames(old, site) if old else {}
    for name, camera in site.cameras.items():
        was = name if name in answers else former.get(name, name)
        if was in answers:
            facing_deg = answers[was]["heading_mdeg"] / 1000
        elif old and was in old.cameras:
            facing_deg = mount_of(old, was).heading_deg
        else:
            continue
        turn_deg = bearings.turn_deg(facing_deg, mount_of(site, name).heading_deg)
        if camera.heading is None and abs(turn_deg) > _SAME_HEADING_DEG:
            lines.append(f"\n  cameras.{name}: heading = {facing_deg:.3f}")
    if lines:
        raise InputError(
            "the changed site would give these cameras new headings, but their mounts have not "
            f"turned. Write the present headings into the site file:{''.join(lines)}"
        )
