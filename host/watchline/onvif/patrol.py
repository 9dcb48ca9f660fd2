"""A patrol of ONVIF cameras: try each, drive them all until stopped, and leave them still."""

import asyncio
import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import AsyncExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from watchline.config.broker import remember_broker
from watchline.evaluation.faults import head_cause
from watchline.evaluation.lapses import cause_in_words
from watchline.io.errors import WatchlineError, first_of
from watchline.io.wording import counted
from watchline.onvif.admission import Admission, clause
from watchline.onvif.agents import HostedAgents
from watchline.onvif.client import OnvifError, PtzCamera
from watchline.onvif.fitness import try_head
from watchline.onvif.head import Clock, OnvifHead, ReadingQueue
from watchline.onvif.remote import HostedRemote
from watchline.onvif.uplink import HostedUplink
from watchline.protocol.broker import Broker, Login
from watchline.protocol.numbers import HEAD_STATES
from watchline.provisioning.calibrations import HeadCalibration
from watchline.scenario.conditions import Switch
from watchline.scenario.run import TAIL_S, Run
from watchline.sim.board import SimBoard
from watchline_core.report import FOLLOWING
from watchline_core.typedefs import Reply

_TICK_S = 0.01
_YOUNG_OBJECTS = 5000
_STALL_S = 1.0  # steps that are later than this are left out
_PATIENCE_S = 5.0  # for a reply, beyond twice the settling time
_STOP_S = 8.0
_IN_PHASE_S = 0.1  # lags that differ by less are not evened out
_RECONNECTS_PER_S = 20  # of all cameras together


@dataclass(frozen=True)
class Access:
    """How to reach each camera, and any broker. One that works is noted beside `site_file`."""

    urls: Mapping[str, str]
    logins: Mapping[str, Login | None] = field(repr=False)
    calibrations: Mapping[str, HeadCalibration]
    broker: Broker | None = None
    site_file: Path | None = None


class HostPatrol:
    """`late_s` is the latest that a move was sent. Times are `now_s`'s, which began with the run.

    `on_tick` is called between steps, and `on_switch` when the scenario switches a camera's power.
    """

    def __init__(self, run: Run, access: Access, now_s: Clock, say: Callable[[str], None]) -> None:
        self.late_s = 0.0
        self.heads: dict[str, OnvifHead] = {}
        self.on_tick: Callable[[], None] = lambda: None
        self.on_switch: Callable[[Switch], None] = lambda _: None
        self.on_move: Callable[[str, float], None] = lambda *_: None
        self._run, self._access, self._now_s, self._say = run, access, now_s, say
        self._revisions = {name: run.revision(name) for name in run.site.cameras}
        self._remotes: dict[str, HostedRemote] = {}
        self._failed: set[str] = set()
        self._broker_faults: set[str] = set()
        self._is_remembered = False
        self._queue = ReadingQueue(len(run.site.cameras), now_s)
        self._uplinks = {
            name: HostedUplink(access.broker, run.site.name, run.key, name)
            for name in run.site.cameras
            if access.broker
        }

    async def run(self, stop: asyncio.Event, end_s: Clock) -> None:
        """Until `stop`, or the time that `end_s` gives. Raises if a camera is refused."""
        async with AsyncExitStack() as stack:
            for name, camera in self._run.site.cameras.items():
                login, patience_s = self._access.logins[name], _PATIENCE_S + 2 * camera.settle
                client = PtzCamera(self._access.urls[name], login, patience_s)
                self._add_head(name, await stack.enter_async_context(client))
            stack.push_async_callback(self._stop_heads)
            work = asyncio.create_task(self._work(end_s))
            stopped = asyncio.create_task(stop.wait())
            await asyncio.wait([work, stopped], return_when=asyncio.FIRST_COMPLETED)
            ended_s = min(end_s(), max(0.0, self._now_s() - TAIL_S))
            for task in (work, stopped):
                task.cancel()
            await asyncio.wait([work, stopped])
            if not work.cancelled() and (failure := work.exception()):
                raise first_of(failure)
        self._run.writer.close(ended_s)

    def _add_head(self, name: str, client: PtzCamera) -> None:
        calibration = self._access.calibrations.get(name)
        trial = partial(try_head, self._run.site, name, client, calibration, self._access.site_file)
        head = OnvifHead(client, self._revisions[name]["mount"], trial, self._queue, self._now_s)
        head.on_move = partial(self._note_move, name)
        self.heads[name] = head

    async def _work(self, end_s: Clock) -> None:
        async with asyncio.TaskGroup() as group:
            admission = Admission(group, self.heads, self._access.urls)
            await admission.await_start(self._now_s, end_s())
            tasks: list[asyncio.Task[object]] = [*admission.trials.values()]
            tasks += (group.create_task(self._drive(name, admission)) for name in self.heads)
            for name, uplink in self._uplinks.items():
                uplink.answer = partial(self._answer, name)
                uplink.on_fault = partial(self._note_broker, name)
                retry_s = max(0.5, len(self._uplinks) / _RECONNECTS_PER_S)
                tasks.append(group.create_task(uplink.run(retry_s)))
            agents = HostedAgents(self._run, self.heads, self._now_s())
            agents.on_head_report, agents.on_state = partial(self._report, agents), self._note_state
            agents.on_switch = self._switch
            fit = sum(bool(head.fit) for head in self.heads.values())
            self._say(f"patrolling with {fit} of {counted(len(self.heads), 'camera')}")
            with _short_collections():
                while (now_s := self._now_s()) < end_s() + TAIL_S:
                    self._tick(agents, now_s)
                    await asyncio.sleep(_TICK_S)
            for task in tasks:
                task.cancel()

    async def _drive(self, name: str, admission: Admission) -> None:
        head, trial = self.heads[name], admission.trials[name]
        is_late = not trial.done()
        head.on_refusal = lambda error: self._say(f"warning: {admission.with_address(name, error)}")
        if error := await trial:
            await admission.refuse_unfit()
            self._say(f"warning: {error} It counts as dead, and is tried again.")
        fit = await head.until_fit()
        self._even_out_lags()
        for warning in fit.pace.warnings:
            self._say(f"warning: {warning}")
        if is_late or error:
            self._say(f"camera {name!r} has passed its trial, and joins the patrol")
        await head.run(fit)

    def _tick(self, agents: HostedAgents, now_s: float) -> None:
        if (lost_s := now_s - agents.now_ms / 1000) > _STALL_S:
            self._say(f"this computer stood still for {lost_s:.1f} s, and so did the cameras")
            self.late_s = max(self.late_s, lost_s)
            agents.skip_to(now_s)
        agents.run_until(now_s)
        for name, uplink in self._uplinks.items():
            if stepper := self.heads[name].stepper:
                uplink.tell_moving(stepper.is_moving())
        self.on_tick()

    def _even_out_lags(self) -> None:
        """Views meet only if all heads follow their agents by the same time."""
        lags_s = {head: head.fit.pace.lag_s for head in self.heads.values() if head.fit}
        longest_s = max(lags_s.values())
        for head, lag_s in lags_s.items():
            head.delay_s = longest_s - lag_s if longest_s - lag_s > _IN_PHASE_S else 0.0

    async def _stop_heads(self) -> None:
        async def stop(name: str, head: OnvifHead) -> None:
            try:
                async with asyncio.timeout(_STOP_S):
                    await head.stop()
            except (OnvifError, TimeoutError) as error:
                if head.fit:
                    self._say(
                        f"warning: camera {name!r} could not be told to stop: "
                        f"{clause(error) or 'it did not answer'}. Its last move ends by itself."
                    )

        await asyncio.gather(*(stop(name, head) for name, head in self.heads.items()))

    def _report(self, agents: HostedAgents, board: SimBoard, body: bytes, of_head: bytes) -> None:
        name = board.name
        if not board.has_reported:
            self._remotes[name] = HostedRemote(board, self.heads[name], self._revisions[name])
        data = self._remotes[name].report(body, of_head)
        self._run.take_report(name, data, agents.now_ms / 1000, board.has_reported)
        board.has_reported = True
        if name in self._uplinks:
            self._uplinks[name].send("telemetry", data)

    def _answer(self, name: str, command: object) -> Reply | None:
        return self._remotes[name].answer(command) if name in self._remotes else None

    def _switch(self, switch: Switch) -> None:
        if not switch.on:
            self.heads[switch.camera].stepper = None
            self._remotes.pop(switch.camera, None)
        self.on_switch(switch)
        self._run.note(switch.t_s, "boot" if switch.on else "killed", switch.camera)

    def _note_move(self, name: str, due_s: float) -> None:
        late_s = self._now_s() - due_s
        self.late_s = max(self.late_s, late_s)
        if remote := self._remotes.get(name):
            remote.late_ms = max(remote.late_ms, round(1000 * late_s))
        self.on_move(name, due_s)

    def _note_state(self, name: str, state: int) -> None:
        head, text = self.heads[name], ""
        if cause := head_cause(HEAD_STATES[state]):
            self._failed.add(name)
            why = f": {clause(head.trouble)}" if head.trouble and head.fit else ""
            text = (
                f"{cause_in_words(cause, [name])}{why}. It counts as dead until it follows again."
            )
        elif state == FOLLOWING and name in self._failed:
            self._failed.remove(name)
            self._even_out_lags()
            text = f"camera {name!r} follows its track again."
        if text:
            self._run.writer.event(self._now_s(), "head", name, text)
            self._say(text)

    def _note_broker(self, name: str, fault: str | None) -> None:
        faults, broker = self._broker_faults, self._access.broker
        if fault and not faults:
            self._say(
                f"warning: {broker}: camera {name!r}: {fault}. The patrol goes on without it."
            )
        elif not fault and faults == {name}:
            self._say("every camera is connected to the broker")
        if not fault and broker and self._access.site_file and not self._is_remembered:
            self._is_remembered = True
            with suppress(WatchlineError):
                remember_broker(self._access.site_file, broker)
        (faults.add if fault else faults.discard)(name)


@contextmanager
def _short_collections() -> Iterator[None]:
    """A collection of garbage holds up every move, so each is given little to look through."""
    thresholds = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        gc.unfreeze()
