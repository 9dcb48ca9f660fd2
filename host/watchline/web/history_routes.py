"""What the dashboard is told of the history, and the replay of a lapse."""

import asyncio
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from aiohttp import web

from watchline.history.account import account_of
from watchline.history.store import History
from watchline.io.clock_time import days_ago_s, zone
from watchline.io.errors import InputError
from watchline.io.wording import percent

_MOST_EVENTS = 500


class HistoryRoutes:
    def __init__(self, site_file: Path) -> None:
        self._site_file = site_file
        self._replaying = asyncio.Lock()

    async def summary(self, request: web.Request) -> web.Response:
        days = whole_number(request, "days", 7)
        try:
            return web.json_response(await asyncio.to_thread(self._summary, days))
        except InputError as error:
            return web.json_response({"note": str(error), "days": [], "events": []})

    async def replay(self, request: web.Request) -> web.Response:
        """A process of its own makes it, one at a time, so that the watching is not held up."""
        number = whole_number(request, "lapse", 0)
        async with self._replaying:
            with tempfile.TemporaryDirectory() as folder:
                page = Path(folder, "page.html")
                process = await asyncio.create_subprocess_exec(
                    *(sys.executable, "-P", "-m", "watchline", "history"),
                    *(self._site_file.absolute(), f"--replay={number}", f"--html={page}"),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                )
                try:
                    _, said = await process.communicate()
                finally:
                    if process.returncode is None:
                        process.kill()
                if process.returncode:
                    why = said.decode(errors="replace").strip().rpartition("\n")[2]
                    return web.Response(status=404, text=f"There is no replay. {why}")
                return web.Response(body=page.read_bytes(), content_type="text/html")

    def _summary(self, days: int) -> dict[str, object]:
        history, now_s = History(self._site_file), time.time()
        if not history.path.exists():
            raise InputError("There is none yet. It is kept by the command: watchline serve")
        account = account_of(history, days_ago_s(max(0, min(days, 366) - 1), now_s), now_s)
        more = f" Of {account.count:,} entries, these are the latest." * (
            account.count > _MOST_EVENTS
        )
        return {
            "note": f"Times are in {zone(now_s)}.{more}",
            "days": [day._asdict() | {"kept": percent(day.kept_share, 2)} for day in account.days],
            "events": [each._asdict() for each in reversed(account.latest(_MOST_EVENTS))],
        }


def whole_number(request: web.Request, key: str, otherwise: int) -> int:
    text = request.query.get(key, str(otherwise))
    if not (text.isdecimal() and len(text) < 20):
        raise web.HTTPBadRequest(text=f"{key} must be a whole number.")
    return int(text)
