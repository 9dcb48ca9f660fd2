"""The dashboard's server. It only shows; nothing can be commanded through it."""

import ipaddress
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from aiohttp import web
from pydantic_core import to_json

from watchline.field.live import Live
from watchline.io.errors import InputError
from watchline.web.assembly import assembled
from watchline.web.history_routes import HistoryRoutes, whole_number
from watchline.web.scene import scene_of
from watchline.web.trail import LiveTrail

_HEADERS = {
    "Cache-Control": "no-store",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


@asynccontextmanager
async def serving(live: Live, address: str, port: int) -> AsyncIterator[str]:
    """Gives the page's URL. Where cameras look is a secret, so off loopback the URL is one too."""
    is_local = _is_loopback(address)
    root = "/" if is_local else f"/{secrets.token_urlsafe(18)}/"
    page, trail = assembled("dashboard"), LiveTrail()
    history = HistoryRoutes(live.fleet.site_file)
    trail.take(live.header)
    live.on_record = trail.take

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        # Another site's page can reach loopback by pointing its own name at it.
        if is_local and not _is_loopback(request.host.rpartition(":")[0] or request.host):
            raise web.HTTPForbidden(text="Open this page as localhost.")
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response

    async def show(_: web.Request) -> web.Response:
        return web.Response(text=page, content_type="text/html")

    async def tell(request: web.Request) -> web.Response:
        state = _state(live, trail, request.query.get("epoch"), whole_number(request, "cursor", 0))
        return web.json_response(body=to_json(state, inf_nan_mode="null"))

    application = web.Application(middlewares=[guard])
    routes = {"": show, "state": tell, "history": history.summary, "replay": history.replay}
    application.add_routes(web.get(root + leaf, handler) for leaf, handler in routes.items())
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, address, port).start()
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot listen on {address} port {port}: {error}. Change --port or --listen."
            ) from None
        host = f"[{address}]" if ":" in address else address
        yield f"http://{host}:{runner.addresses[0][1]}{root}"
    finally:
        await runner.cleanup()


def _state(live: Live, trail: LiveTrail, token: str | None, cursor: int) -> dict[str, object]:
    """What is new to a page that has seen so much. One with another token gets everything."""
    header, now_s, status = trail.header, live.now_s(), live.status
    if not header or not status:
        return {"epoch": "", "cursor": 0}
    numbers = {name: number for number, name in enumerate(header.site.cameras)}
    state: dict[str, object] = {"epoch": trail.token, "cursor": trail.serial, "nowS": now_s}
    if token != trail.token:
        cursor = 0
        state["site"] = {
            "name": header.site.name,
            "scene": scene_of(header.site, header.footprints),
            "limitS": header.promise.static_s,
            "fromS": max(header.from_s or 0.0, trail.whole_from_s, now_s - header.promise.static_s),
        }
    reports = [(numbers[entry.camera], *entry[2:]) for entry in trail.after(cursor)]
    return state | {"status": status, "reports": reports}


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
