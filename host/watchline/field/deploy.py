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
from watchline.config.revisions import Revision, history, remember
from watchline.config.settings import SERVO_TRAVEL_DEG, pan_servo_deg, revision_for, site_id
from watchline.config.tables import has_tables
from watchline.field.changes import plan_changes, site_changes
from watchline.field.fleet import PATIENCE_S, FieldFleet
from watchline.io.errors import InputError, WatchlineError
from watchline.io.wording import named
from watchline.planning import Plan, plan
from watchline.planning.result import promise_of
from watchline.protocol.keys import radio_key
from watchline.protocol.mqtt import NoAnswer
from watchline.site import Site, bearings, mount_of
from watchline_core.balance import DEFAULT_ALGORITHM
from watchline_core.typedefs import Reply, RevisionSettings

_RESTART_S = 30.0
_MOST_BYTES = 5600  # a board reads past a longer message
_SAME_HEADING_DEG = 0.01


@dataclass(frozen=True)
class Proposal:
    """`before` is None where the boards' present revision is not known here."""

    site: Site
    plan: Plan
    algorithm: str
    before: Plan | None
    changes: list[str]
    revisions: dict[str, RevisionSettings]
    answers: Mapping[str, Reply]

    def is_running(self, camera: str) -> bool:
        return camera in self.answers and _runs(self.answers[camera], self.revisions[camera])

    def needs_tables(self, camera: str) -> bool:
        """Whether firmware from before the tables would refuse this camera's revision."""
        return has_tables(self.revisions[camera])

    def to_dict(self) -> dict[str, object]:
        return {
            "revision": site_id(self.site),
            "changes": self.changes,
            "before": self.before and promise_of(self.before),
            "after": promise_of(self.plan),
        }


async def propose(
    fleet: FieldFleet, trajectory: str | None, algorithm: str | None, *, rollback: bool
) -> Proposal:
    """What a deployment would do. Options left out stay as the boards have them."""
    answers = await fleet.survey()
    running = _running(fleet, answers)
    old = fleet.site_named(running.site_id) if running else None
    site = fleet.site
    if rollback:
        earlier = next((r for r in reversed(history(fleet.site_file)) if r != running), None)
        recalled = earlier and fleet.site_named(earlier.site_id)
        if not earlier or not recalled:
            raise WatchlineError(f"{fleet.site_file}: no earlier revision is kept beside it.")
        site, trajectory, algorithm = recalled, earlier.trajectory, earlier.algorithm
    elif running:
        trajectory = trajectory or site.trajectory or running.trajectory
        algorithm = algorithm or running.algorithm
    algorithm = algorithm or DEFAULT_ALGORITHM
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
    proposal = Proposal(site, after, algorithm, before, changes, revisions, answers)
    if not changes and before and not all(map(proposal.is_running, answers.keys() & revisions)):
        changes.append("the boards' relays and contingencies are brought up to date")
    _check_firmware(proposal)
    return proposal


async def carry_out(fleet: FieldFleet, proposal: Proposal) -> dict[str, str]:
    """Each camera's outcome: unchanged, switched, offline, or failed and why."""
    link, revisions = fleet.link, proposal.revisions
    due = [name for name in revisions if name in proposal.answers and not proposal.is_running(name)]
    requests = (link.ask(n, {"do": "stage", "revision": revisions[n]}, 4 * PATIENCE_S) for n in due)
    results = await asyncio.gather(*requests, return_exceptions=True)
    if refusals := [result for result in results if isinstance(result, BaseException)]:
        raise WatchlineError(f"no board was switched, because {'; '.join(map(str, refusals))}.")
    remember(fleet.site_file, proposal.site, proposal.plan.trajectory, proposal.algorithm)

    async def commit(name: str) -> None:
        with suppress(NoAnswer):  # the retained copy reaches it anyway
            issued_s = revisions[name]["issued_s"]
            await link.ask(name, {"do": "commit", "issued_s": issued_s}, PATIENCE_S)

    async def outcome(name: str) -> str:
        if not await link.send(name, "revision", revisions[name], retain=True):
            return "failed: the broker did not keep its revision. Deploy again"
        if name not in due:
            return "unchanged" if name in proposal.answers else "offline"
        with suppress(TimeoutError):
            async with asyncio.timeout(_RESTART_S):
                while not _runs(await fleet.status_of(name), revisions[name]):
                    await asyncio.sleep(0.2)
                return "switched"
        return f"failed: it was not running the revision after {_RESTART_S:g} s"

    await asyncio.gather(*map(commit, due))
    return dict(zip(revisions, await asyncio.gather(*map(outcome, revisions)), strict=True))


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
    lines = []
    for name, camera in site.cameras.items():
        if name in answers:
            facing_deg = answers[name]["heading_mdeg"] / 1000
        elif old and name in old.cameras:
            facing_deg = mount_of(old, name).heading_deg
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
