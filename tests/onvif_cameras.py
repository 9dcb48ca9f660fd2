"""Stand-in ONVIF cameras and mock servers on loopback, for tests that run in virtual time."""

import asyncio
import functools
import random
import re
from contextlib import asynccontextmanager
from typing import NamedTuple

import aiohttp
from aiohttp import web

from support import ring
from watchline.onvif.client import PtzCamera
from watchline.rig.dome import Dome
from watchline.rig.onvif import OnvifStandIn
from watchline.rig.virtual_time import run_in_virtual_time
from watchline.scenario.conditions import Heads

LOGIN = 'Zoë "<&>"', "pässword, 1"
SPACES = "http://www.onvif.org/ver10/tptz/PanTiltSpaces/"
SOAP = {"Content-Type": "application/soap+xml"}
_SITE = functools.cache(lambda: ring([9, 9, 9]))


def in_virtual_time(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        run_in_virtual_time(asyncio.wait_for(test(*args, **kwargs), 10_000))

    return run


def now_s():
    return asyncio.get_running_loop().time()


class StandInSetup(NamedTuple):
    dome: Dome
    server: OnvifStandIn
    requests: list[tuple[str, bytes]]

    @property
    def operations(self):
        return [operation for operation, _ in self.requests]

    def angles(self):
        return self.dome.angles(now_s())

    def is_moving(self):
        return self.dome.is_moving(now_s())


@asynccontextmanager
async def stand_in(*faults, login=LOGIN, port=0):
    """Its dome turns 100° a second. Its time starts now, as a test's virtual time does."""
    began_s = now_s()
    dome = Dome(_SITE(), "c0", random.Random(1), Heads(slew=100), keeps_views=False)
    dome.switched_on.update(faults)
    requests = []
    async with OnvifStandIn(dome, lambda: now_s() - began_s, login, port) as server:
        server.on_request = lambda *request: requests.append(request)
        yield StandInSetup(dome, server, requests)


@asynccontextmanager
async def connected(*faults):
    async with stand_in(*faults) as its, PtzCamera(its.server.url, LOGIN) as camera:
        await camera.connect()
        yield its, camera


@asynccontextmanager
async def mock_server(handle):
    runner = web.ServerRunner(web.Server(handle, handler_cancellation=True), shutdown_timeout=0.1)
    await runner.setup()
    try:
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        yield f"http://127.0.0.1:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


@asynccontextmanager
async def altered(alter, *faults, login=None):
    """A stand-in, and the URL of a relay to it.

    `alter(operation, request, reply)` gives other text for the reply, or a whole response.
    """

    async def relay(request):
        envelope = await request.read()
        operation = re.search(rb"Body><(\w+)", envelope)[1].decode()
        path = request.path.removeprefix("/relayed")
        headers = {"Content-Type": request.headers["Content-Type"]}
        async with http.post(its.server.url + path, data=envelope, headers=headers) as reply:
            new = alter(operation, request, await reply.text())
        return web.Response(text=new, status=reply.status) if isinstance(new, str) else new

    async with (
        stand_in(*faults, login=login) as its,
        aiohttp.ClientSession() as http,
        mock_server(relay) as url,
    ):
        yield its, url
