"""The stand-in's HTTP server, on loopback, with the faults of its network, clock and login."""

import asyncio
import os
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Self

from aiohttp import web

from watchline.io.errors import WatchlineError
from watchline.protocol.broker import Login
from watchline.rig.dome import Dome
from watchline.rig.onvif.device import answer_device
from watchline.rig.onvif.logins import DigestCheck, TokenCheck, has_token
from watchline.rig.onvif.messages import DEVICE, MEDIA, PATHS, SoapCall, SoapFault, read_call
from watchline.rig.onvif.ptz import PtzService

_HOST = "127.0.0.1"
_SOAP = "application/soap+xml"
_CLOCK, _RESET_CLOCK = datetime(2019, 3, 7, 4, 5, tzinfo=UTC), datetime(2000, 1, 1, tzinfo=UTC)
_SLOW_S, _BLOCKED_S = 1.0, 30.0
_LOGIN_PAGE = "<!DOCTYPE html><html><body><h2>Access Error: 401</h2><p>Log in.</body></html>"


class OnvifStandIn:
    """With no `login` it lets anyone in. While not `is_on` it answers nothing.

    `on_request` is given the operation and the envelope of each request that passes the login.
    `refused_logins` counts the others, and `stray_contacts` the connections to the address that it
    advertises from behind NAT.
    """

    def __init__(
        self, dome: Dome, now_s: Callable[[], float], login: Login | None, port: int = 0
    ) -> None:
        self.url = ""
        self.is_on = True
        self.on_request: Callable[[str, bytes], None] = lambda operation, envelope: None
        self.refused_logins = self.stray_contacts = 0
        self._dome, self._now_s, self._port = dome, now_s, port
        self._checks = (TokenCheck(login), DigestCheck(login)) if login else None
        self._ptz = PtzService(dome, now_s)
        self._listeners: list[asyncio.Server] = []
        self._held_up: set[asyncio.Task[web.Response]] = set()

    @property
    def zoom(self) -> float:
        return self._ptz.zoom

    async def __aenter__(self) -> Self:
        self._server = web.Server(self._handle, handler_cancellation=True, access_log=None)
        loop = asyncio.get_running_loop()
        try:
            self._listeners = [await loop.create_server(self._server, _HOST, self._port)]
        except OSError as error:
            raise WatchlineError(
                f"a stand-in camera cannot listen on {_HOST} port {self._port}: "
                f"{os.strerror(error.errno or 0).lower()}. Stop what has that port, or use another."
            ) from None
        self.url = _origin(self._listeners[0])
        return self

    async def __aexit__(self, *_: object) -> None:
        self.is_on = False
        for listener in self._listeners:
            listener.close()
        for task in self._held_up:
            task.cancel()
        for connection in self._server.connections:
            if connection.transport:
                connection.transport.abort()  # which cancels its handler
        await asyncio.gather(*self._held_up, return_exceptions=True)
        await asyncio.sleep(0)
        await self._server.shutdown(1.0)

    def _has(self, fault: str) -> bool:
        return self._dome.has(fault, self._now_s())

    def _clock(self) -> datetime:
        began = _RESET_CLOCK if self._has("clock-reset") else _CLOCK
        return began + timedelta(seconds=self._now_s())

    def _is_mute(self) -> bool:
        return not self.is_on or self._has("silent")

    async def _handle(self, request: web.BaseRequest) -> web.Response:
        response = None if self._is_mute() else await self._respond(request)
        if response is None or self._is_mute():
            return await asyncio.Future[web.Response]()  # until the client hangs up
        return response

    async def _respond(self, request: web.BaseRequest) -> web.Response:
        if request.path not in PATHS.values():
            return web.Response(status=404)
        if request.method != "POST":
            return web.Response(status=405)
        content_type = request.headers.get("Content-Type", "")
        if not content_type.startswith(_SOAP):
            return web.Response(status=415)
        envelope = await request.read()
        try:
            call = read_call(request.path, content_type, envelope)
        except SoapFault as fault:
            return _soap(fault.envelope, fault.status)
        if (refusal := self._refusal(request, call)) is not None:
            self.refused_logins += 1
            return refusal
        self.on_request(call.operation, envelope)
        if not self._has("slow"):
            return await self._act(call)
        task = asyncio.create_task(self._act_slowly(call))
        self._held_up.add(task)
        task.add_done_callback(self._held_up.discard)
        return await asyncio.shield(task)  # it acts even if the client has given up

    def _refusal(self, request: web.BaseRequest, call: SoapCall) -> web.Response | None:
        if not self._checks or call.operation == "GetSystemDateAndTime":
            return None
        tokens, digests = self._checks
        authorization = request.headers.get("Authorization", "")
        if self._has("digest"):
            offered = "" if has_token(call.header) else authorization
            if challenge := digests.challenge_to(offered, request.path, self._now_s()):
                headers = {"WWW-Authenticate": challenge}
                return web.Response(
                    status=401, text=_LOGIN_PAGE, content_type="text/html", headers=headers
                )
        elif authorization or not tokens.accepts(call.header, self._clock()):
            fault = SoapFault("Sender not authorized", "NotAuthorized")
            return _soap(fault.envelope, fault.status)
        return None

    async def _act_slowly(self, call: SoapCall) -> web.Response:
        await asyncio.sleep(_SLOW_S)
        response = await self._act(call) if self.is_on else web.Response(status=503)
        await asyncio.sleep(_SLOW_S)
        return response

    async def _act(self, call: SoapCall) -> web.Response:
        blocks = call.operation == "GetStatus" and self._has("blocking-status")
        if blocks and self._dome.is_moving(self._now_s()):
            await asyncio.sleep(_BLOCKED_S)
        try:
            if call.service == DEVICE:
                content = answer_device(call, await self._advertised(), self._clock())
            elif call.service == MEDIA:
                content = self._ptz.answer_media(call)
            else:
                content = self._ptz.answer(call, self._clock())
        except SoapFault as fault:
            return _soap(fault.envelope, fault.status)
        return _soap(call.response(content))

    async def _advertised(self) -> str:
        if not self._has("nat"):
            return self.url
        if len(self._listeners) == 1:
            self._listeners.append(await asyncio.start_server(self._count_stray, _HOST, 0))
        return _origin(self._listeners[1])

    def _count_stray(self, _: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.stray_contacts += 1
        writer.close()


def _origin(listener: asyncio.Server) -> str:
    return f"http://{_HOST}:{listener.sockets[0].getsockname()[1]}"


def _soap(envelope: bytes, status: int = 200) -> web.Response:
    headers = {"Content-Type": f"{_SOAP}; charset=utf-8"}
    return web.Response(status=status, body=envelope, headers=headers)
