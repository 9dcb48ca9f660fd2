"""`watchline serve`, and `record`, `dashboard` and `home-assistant`, which each do a part of it."""

import errno
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from watchline.cli.options import BrokerOption, JsonOption, SiteArgument, number, option
from watchline.cli.output import console, print_json, warn
from watchline.io.errors import first_of
from watchline.io.files import check_output
from watchline.io.log import log
from watchline.io.signals import stop_on_signals

if TYPE_CHECKING:
    import asyncio

    from watchline.field.feed import Feed
    from watchline.field.live import Live

PortOption = Annotated[
    int, typer.Option(metavar="N", min=0, max=65_535, help="The dashboard's. 0 picks a free one.")
]
ListenOption = Annotated[str, option("ADDRESS", "Any but loopback gets a secret link.")]


def serve(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    webhook: Annotated[
        str | None, option("URL", "POST each alert here. Left out, the secrets file's.")
    ] = None,
    keep: Annotated[
        str | None, option("TIME", "Delete recordings older than this, such as 30d.")
    ] = None,
    with_home_assistant: Annotated[
        bool, typer.Option("--home-assistant", help="Also bridge to Home Assistant.")
    ] = False,
    clear_after: Annotated[
        float, number("S", 1, 1800, "The all-clear waits for so long without a lapse.")
    ] = 20.0,
    port: PortOption = 8484,
    listen: ListenOption = "127.0.0.1",
) -> None:
    """Watch a site until stopped: raise alerts, keep a history, record, and serve the dashboard."""
    import asyncio

    from watchline.config.secrets import secrets_file, webhook_url
    from watchline.field.home_assistant import Bridge
    from watchline.io.clock_time import read_duration_s
    from watchline.io.locks import alone
    from watchline.service.delivery import Webhook
    from watchline.service.serve import Service, ServiceOptions
    from watchline.site import load_site

    source = "--webhook" if webhook is not None else f"{secrets_file(site_file)}: [webhook] url"
    url = webhook if webhook is not None else webhook_url(site_file)
    keep_s = None if keep is None else read_duration_s(keep, "--keep")
    options = ServiceOptions(clear_after, keep_s, None if url is None else Webhook(url, source))
    load_site(site_file)  # so that a mistyped name leaves no lock file

    async def work() -> None:
        stop = stop_on_signals()
        async with _followed(site_file, broker, patient=True) as live, _shown(live, listen, port):
            jobs = [Service(live, options).run(), live.feed.run(), live.run()]
            if with_home_assistant:
                jobs.append(Bridge(live).run())
            if not options.webhook:
                log("with no --webhook, alerts go only to this log and to the broker")
            await _run_until(stop, *jobs)

    with alone(site_file, "serve"):  # two would raise each alert twice, and spoil the history
        asyncio.run(work())


def record(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    out: Annotated[
        Path, typer.Option(metavar="RUN", help="The first file. No file is ever overwritten.")
    ] = Path("run.mcap"),
    duration: Annotated[float | None, number("S", 1, None, "Left out, until stopped.")] = None,
    rotate: Annotated[float, number("S", 1, 86_400, "Start a new file this often.")] = 3600.0,
    trace: Annotated[
        bool | None, typer.Option(help="Switch traces for `replay` on or off. Boards restart.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Record the fleet's telemetry as MCAP files."""
    import asyncio

    from watchline.field.feed import feed_of
    from watchline.field.fleet import connected
    from watchline.field.record import Recorder, switch_traces
    from watchline.recording.archive import numbered

    check_output(out, site_file)
    names, files, say = numbered(out), list[Path](), console(stderr=True).print

    def note(path: Path) -> None:
        files.append(path)
        say(f"recording to {path}")

    async def switch(feed: "Feed") -> None:
        if trace is not None:
            faults = await switch_traces(feed.fleet, list(feed.site.cameras), trace)
            warn(*(f"{fault}, so its trace stays as it was" for fault in faults))

    async def work() -> int:
        stop = stop_on_signals()
        async with connected(site_file, broker) as fleet:
            feed = await feed_of(fleet, say, ask=False)
            recorder = Recorder(feed, lambda _: names, rotate)
            recorder.on_file = note
            if duration:
                asyncio.get_running_loop().call_later(duration, stop.set)
            await _run_until(stop, recorder.run(), feed.run(), switch(feed))
        return feed.reports

    reports = asyncio.run(work())
    if as_json:
        print_json({"files": [str(path) for path in files], "reports": reports})
    else:
        console().print(f"Recorded {reports} reports in {len(files)} file(s).")
    if not reports:
        console(stderr=True).print("error: no board reported. Try `watchline status`.", style="red")
        raise typer.Exit(1)


def dashboard(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    port: PortOption = 8484,
    listen: ListenOption = "127.0.0.1",
) -> None:
    """Serve a live map of the fleet, with its health and its measured times."""
    import asyncio

    async def work() -> None:
        stop = stop_on_signals()
        async with _followed(site_file, broker) as live, _shown(live, listen, port):
            await _run_until(stop, live.feed.run(), live.run())

    asyncio.run(work())


def home_assistant(site_file: SiteArgument, broker: BrokerOption = None) -> None:
    """Show the site and its cameras in Home Assistant, with their health and patrol switches."""
    import asyncio

    from watchline.field.home_assistant import Bridge

    async def work() -> None:
        stop = stop_on_signals()
        async with _followed(site_file, broker) as live:
            console(stderr=True).print(
                f"Bridging {len(live.feed.site.cameras)} cameras. Ctrl-C stops."
            )
            await _run_until(stop, live.feed.run(), live.run(), Bridge(live).run())

    asyncio.run(work())


@asynccontextmanager
async def _followed(
    site_file: Path, broker: str | None, *, patient: bool = False
) -> AsyncIterator["Live"]:
    from watchline.field.feed import feed_of
    from watchline.field.fleet import connected
    from watchline.field.live import Live

    async with connected(site_file, broker, patient=patient) as fleet:
        yield Live(await feed_of(fleet, log))


@asynccontextmanager
async def _shown(live: "Live", listen: str, port: int) -> AsyncIterator[None]:
    from watchline.web.server import serving

    async with serving(live, listen, port) as url:
        with suppress(OSError):
            print(f"The dashboard is at {url} until Ctrl-C.", flush=True)
        yield


async def _run_until(stop: "asyncio.Event", *jobs: Coroutine[Any, Any, None]) -> None:
    import asyncio

    asyncio.get_running_loop().set_exception_handler(_tell_unless_closed)
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(job) for job in jobs]
            await stop.wait()
            for task in tasks:
                task.cancel()
    except BaseExceptionGroup as failure:
        raise first_of(failure) from None


def _tell_unless_closed(loop: "asyncio.AbstractEventLoop", context: dict[str, Any]) -> None:
    """After a stall, aiomqtt still asks to write to sockets that it has closed."""
    if getattr(context.get("exception"), "errno", None) != errno.EBADF:
        loop.default_exception_handler(context)
