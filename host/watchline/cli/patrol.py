"""`watchline patrol`, and what `watchline rig` does with ONVIF cameras."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli import scenario
from watchline.cli.options import JsonOption, SiteArgument, number, option
from watchline.cli.output import console, warn
from watchline.io.errors import InputError
from watchline.io.files import check_output
from watchline.io.log import log
from watchline_core.balance import DEFAULT_ALGORITHM

if TYPE_CHECKING:
    from watchline.planning import Plan
    from watchline.protocol.broker import Broker
    from watchline.scenario.conditions import Scenario
    from watchline.site import Site


def patrol(
    site_file: SiteArgument,
    trajectory: scenario.TrajectoryOption = None,
    duration: Annotated[float | None, number("S", 1, None, "Left out, until stopped.")] = None,
    broker: Annotated[
        str | None, option("URL", "Report to this one as boards do, for `status` and `serve`.")
    ] = None,
    out: scenario.OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Drive a site's ONVIF cameras from this computer, and judge them by where they point."""
    import asyncio
    import time

    from watchline.config.secrets import onvif_logins
    from watchline.evaluation.judge_process import JudgeProcess
    from watchline.io.locks import alone
    from watchline.io.signals import signals_restored, stop_on_signals
    from watchline.onvif.patrol import Access, HostPatrol
    from watchline.planning import plan
    from watchline.provisioning.calibrations import read_head_calibrations
    from watchline.recording.listener import host_clock_s
    from watchline.scenario.conditions import Scenario
    from watchline.scenario.run import recorded_run
    from watchline.site import load_site

    site = load_site(site_file)
    if not (urls := {name: its.onvif for name, its in site.cameras.items() if its.onvif}):
        raise InputError(
            f'{site_file}: no camera has onvif = "http://HOST:PORT". Boards patrol by themselves, '
            "once provisioned. For stand-in cameras, run `watchline rig` with --head onvif."
        )
    if out:
        check_output(out, site_file)
    logins, calibrations = onvif_logins(site_file, site.cameras), read_head_calibrations(site_file)
    with alone(site_file, "patrol", "calibrate"):  # two would fight for the heads
        planned = plan(site, trajectory)
        own_broker, key = _broker_and_key(site_file, site, planned, broker, DEFAULT_ALGORITHM)
        started_s = math.floor(unix_s := time.time())
        began_s, conditions = host_clock_s() - (unix_s - started_s), Scenario(duration_s=duration)
        about = "patrol", site, planned, conditions, key, out
        with recorded_run(*about, started_s=started_s) as run, signals_restored():
            journal, access = run.writer, Access(urls, logins, calibrations, own_broker, site_file)
            assert isinstance(journal, JudgeProcess)
            hosted = HostPatrol(run, access, lambda: host_clock_s() - began_s, log)
            log("trying each head, which takes a few seconds")

            async def work() -> None:
                await hosted.run(stop_on_signals(), lambda: duration or math.inf)

            asyncio.run(work())
    late_ms = round(1000 * hosted.late_s)
    note = f"No move was sent over {late_ms} ms late."
    scenario.finish(run.outcome(), as_json, {"late_ms": late_ms}, note)
    if journal.fault:
        warn(journal.fault)
        raise typer.Exit(1)


def on_stand_ins(
    site_file: Path,
    site: "Site",
    trajectory: str | None,
    conditions: "Scenario",
    time_scale: float,
    broker: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """The addresses in the site file are not contacted."""
    from watchline.onvif.stand_ins import run_on_stand_ins
    from watchline.planning import plan
    from watchline.scenario.run import recorded_run
    from watchline.site.camera import ONVIF
    from watchline.site.heads import with_heads

    if broker and time_scale != 1:
        raise InputError("ONVIF cameras with a --broker run in real time. Leave out --time-scale.")
    site = with_heads(site, ONVIF, str(site_file))
    with scenario.recording_path(out, site_file) as path:
        planned = plan(site, trajectory)
        own_broker, key = _broker_and_key(site_file, site, planned, broker, conditions.algorithm)
        with (
            scenario.progress_display() as progress,
            recorded_run("rig", site, planned, conditions, key, path) as run,
        ):
            run_on_stand_ins(run, time_scale, own_broker, console(stderr=True).print, progress)
        outcome = run.outcome()
    scenario.finish(outcome, as_json, {"late_ms": None})


def serve_stand_ins(site_file: Path, site: "Site", conditions: "Scenario") -> None:
    """At the site file's own addresses, for `patrol` or `calibrate` to drive."""
    import asyncio
    from contextlib import suppress
    from urllib.parse import urlsplit

    from watchline.config.secrets import onvif_logins
    from watchline.io.signals import stop_on_signals
    from watchline.onvif.stand_ins import stand_ins

    urls = {name: urlsplit(camera.onvif or "") for name, camera in site.cameras.items()}
    if others := [name for name, url in urls.items() if url.hostname != "127.0.0.1"]:
        raise InputError(
            f"{site_file}: cameras.{others[0]}.onvif: a blank stand-in listens at the address in "
            'the site file, and only on loopback. Write onvif = "http://127.0.0.1:PORT".'
        )
    ports, logins = (
        {name: url.port or 80 for name, url in urls.items()},
        onvif_logins(site_file, site.cameras),
    )

    async def work() -> None:
        loop, stop = asyncio.get_running_loop(), stop_on_signals()
        began_s = loop.time()
        async with stand_ins(site, conditions, lambda: loop.time() - began_s, logins, ports):
            log(
                f"{len(ports)} stand-in cameras wait for `patrol` or `calibrate`. Ctrl-C ends them."
            )
            with suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), conditions.duration_s)

    asyncio.run(work())


def _broker_and_key(
    site_file: Path, site: "Site", planned: "Plan", url: str | None, algorithm: str
) -> tuple["Broker | None", bytes]:
    """With a broker, the revision is kept for the commands that follow the fleet."""
    from watchline.config.broker import broker_at
    from watchline.config.revisions import remember
    from watchline.config.secrets import site_key, throwaway_key

    if url is None:
        return None, throwaway_key()
    broker, key = broker_at(url, site_file), site_key(site_file)
    remember(site_file, site, planned.trajectory, algorithm)
    return broker, key
