"""`watchline record`, `dashboard` and `home-assistant`: they run until they are stopped."""

import math
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import BrokerOption, JsonOption, SiteArgument, number, option
from watchline.cli.output import console, print_json
from watchline.io.files import check_output

if TYPE_CHECKING:
    import asyncio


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

    from watchline.field.fleet import fleet_of
    from watchline.field.record import Limits, Recorder

    check_output(out, site_file)
    limits = Limits(duration or math.inf, rotate)
    recorder = Recorder(fleet_of(site_file, broker), out, limits, console(stderr=True).print)

    async def work() -> None:
        await recorder.run(stop_on_signals(), trace)

    asyncio.run(work())
    if as_json:
        print_json({"files": [str(path) for path in recorder.files], "reports": recorder.reports})
    else:
        console().print(f"Recorded {recorder.reports} reports in {len(recorder.files)} file(s).")
    if not recorder.reports:
        console(stderr=True).print("error: no board reported. Try `watchline status`.", style="red")
        raise typer.Exit(1)


def dashboard(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65_535, help="0 picks a free one.")
    ] = 8484,
    listen: Annotated[str, option("ADDRESS", "Any but loopback gets a secret link.")] = "127.0.0.1",
) -> None:
    """Serve a live map of the fleet, with its health and its measured times."""
    import asyncio

    from watchline.field.fleet import connected
    from watchline.field.live import Live
    from watchline.web.server import serving

    async def work() -> None:
        stop = stop_on_signals()
        async with connected(site_file, broker) as fleet:
            live = Live(fleet)
            async with serving(live, listen, port) as url:
                console().print(f"The dashboard is at {url} until Ctrl-C.")
                await live.follow(stop)

    asyncio.run(work())


def home_assistant(site_file: SiteArgument, broker: BrokerOption = None) -> None:
    """Show the cameras in Home Assistant, each with its health and a patrol switch."""
    import asyncio

    from watchline.field.fleet import connected
    from watchline.field.home_assistant import Bridge
    from watchline.field.live import Live

    async def work() -> None:
        stop = stop_on_signals()
        async with connected(site_file, broker) as fleet, asyncio.TaskGroup() as group:
            bridging = group.create_task(Bridge(Live(fleet)).run())
            console(stderr=True).print(f"Bridging {len(fleet.site.cameras)} cameras. Ctrl-C stops.")
            await stop.wait()
            bridging.cancel()

    asyncio.run(work())


def stop_on_signals() -> "asyncio.Event":
    """An event that Ctrl-C or a service manager sets."""
    import asyncio

    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop
