"""Stand-in ONVIF cameras on loopback, and a patrol of them that is judged on their true angles."""

import asyncio
import math
import random
import secrets
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple

from watchline.io.signals import signals_restored, stop_on_signals
from watchline.onvif.head import Clock
from watchline.onvif.patrol import Access, HostPatrol
from watchline.protocol.broker import Broker, Login
from watchline.rig.dome import Dome
from watchline.rig.onvif import OnvifStandIn
from watchline.rig.virtual_time import run_in_virtual_time
from watchline.scenario.conditions import Scenario, Switch
from watchline.scenario.run import Progress, Run
from watchline.site import Site

_BATCH_S = 0.5


class StandIns(NamedTuple):
    domes: dict[str, Dome]
    cameras: dict[str, OnvifStandIn]


@asynccontextmanager
async def stand_ins(
    site: Site,
    scenario: Scenario,
    now_s: Clock,
    logins: Mapping[str, Login | None],
    ports: Mapping[str, int] | None = None,
) -> AsyncIterator[StandIns]:
    """One for each camera. Given `ports`, they are for another process and keep no views."""
    found = StandIns({}, {})
    async with AsyncExitStack() as stack:
        for number, name in enumerate(site.cameras):
            rng = random.Random(f"head {scenario.seed} {number}")
            dome = found.domes[name] = Dome(site, name, rng, scenario.heads, keeps_views=not ports)
            camera = OnvifStandIn(dome, now_s, logins[name], ports[name] if ports else 0)
            found.cameras[name] = await stack.enter_async_context(camera)
        yield found


def run_on_stand_ins(
    run: Run,
    time_scale: float,
    broker: Broker | None,
    say: Callable[[str], None],
    progress: Progress,
) -> StandIns:
    """Run to the end, or until Ctrl-C, and close the recording. A broker needs real time."""

    async def work() -> StandIns:
        loop, stop = asyncio.get_running_loop(), stop_on_signals()
        began_s = loop.time()

        def now_s() -> float:
            return loop.time() - began_s

        logins = {name: ("patrol", secrets.token_hex(8)) for name in run.site.cameras}
        async with stand_ins(run.site, run.scenario, now_s, logins) as found:
            urls = {name: camera.url for name, camera in found.cameras.items()}
            access = Access(urls, logins, {}, broker)
            patrol = HostPatrol(run, access, now_s, lambda text: say(f"{now_s():6.1f} s  {text}"))
            witness = _TrueViews(run, found, now_s, progress)
            patrol.on_tick, patrol.on_switch = witness.tick, witness.switch
            progress("trying the heads", 0, run.end_s(0))
            await patrol.run(stop, lambda: witness.end_s)
        return found

    with signals_restored():
        return asyncio.run(work()) if broker else run_in_virtual_time(work(), time_scale)


class _TrueViews:
    """Records where the stand-ins really look. A camera without power sees nothing."""

    def __init__(self, run: Run, found: StandIns, now_s: Clock, progress: Progress) -> None:
        self.end_s = run.end_s(0)
        self._run, self._found, self._now_s, self._progress = run, found, now_s, progress
        self._sampled_s = -math.inf
        self._joined: set[str] = set()

    def tick(self) -> None:
        if (now_s := self._now_s()) - self._sampled_s >= _BATCH_S:
            self._sampled_s, self.end_s = now_s, self._run.end_s(now_s)
            for name in self._found.domes:
                self._sample(name)
            self._progress(self._run.stage(now_s), now_s, self.end_s)

    def switch(self, switch: Switch) -> None:
        self._sample(switch.camera)
        self._joined.discard(switch.camera)
        self._found.cameras[switch.camera].is_on = switch.on

    def _sample(self, name: str) -> None:
        rows = self._found.domes[name].run_until(round(1e6 * self._now_s()))
        if rows and self._found.cameras[name].is_on:
            self._run.writer.positions(name, "modelled", rows, joined=name in self._joined)
            self._joined.add(name)
