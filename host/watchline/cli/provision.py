"""`watchline provision`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import (
    Algorithm,
    JsonOption,
    PortArgument,
    ProfileOption,
    SiteArgument,
    option,
)
from watchline.cli.output import console, print_json, warn
from watchline.io.errors import InputError

if TYPE_CHECKING:
    from watchline.provisioning.network import NetworkWishes

CameraArgument = Annotated[str, typer.Argument(metavar="CAMERA", help="Its name in the site.")]

_WIRES = {"tx": "its Pelco-D head's TX", "rx": "RX", "enable": "driver enable"}


def provision(
    site_file: SiteArgument,
    camera: CameraArgument,
    port: PortArgument,
    trajectory: Annotated[
        str | None, option("T", "Left out, as the last board got, or the plan's.")
    ] = None,
    algorithm: Annotated[
        Algorithm | None, typer.Option(help="Left out, as the last board got, or relaxed.")
    ] = None,
    broker: Annotated[
        str | None, option("URL", "Report to this one. Left out, the board's, or the site's.")
    ] = None,
    no_broker: Annotated[
        bool, typer.Option("--no-broker", help="Take the board off its broker and Wi-Fi.")
    ] = False,
    wifi: Annotated[
        str | None,
        option("SSID", "Asks for its password. Left out, the board's or the secrets file's."),
    ] = None,
    channel: Annotated[
        int | None,
        typer.Option(
            min=1, max=13, help="With Wi-Fi, the access point's. Left out, the board's, or 1."
        ),
    ] = None,
    profile: ProfileOption = None,
    from_file: Annotated[
        bool, typer.Option("--from-file", help="Install the site file, even after a rollback.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Make a flashed board one of the site's cameras, or its replacement."""
    from watchline.provisioning import provision as provisioning
    from watchline.provisioning.profiles import read_profile
    from watchline.site import load_site

    site = load_site(site_file)
    options = provisioning.ProvisionOptions(
        trajectory=trajectory,
        algorithm=algorithm.value if algorithm else None,
        network=_wishes(site_file, broker, wifi, no_broker),
        channel=channel,
        profile=read_profile(profile) if profile else None,
        from_file=from_file,
    )
    done = provisioning.provision(site_file, site, camera, port, options)
    if as_json:
        print_json(asdict(done))
    zero = "middle" if "pan" in done.pins else "zero"
    aim = f"Mount it with the pan's {zero} facing {done.heading_deg:.0f}°, then calibrate it."
    *others, last = (f"{_WIRES.get(wire, wire)} on pin {pin}" for wire, pin in done.pins.items())
    reports = (
        f"It reports to {done.broker} over {done.wifi!r}" if done.broker else "It has no broker"
    )
    console(stderr=as_json).print(
        f"{port}: {'is set up' if done.head_problem else 'patrols'} as {camera!r} "
        f"({done.trajectory}, revision {done.revision}), with {', '.join(others)} and {last}. "
        f"{reports}, and uses channel {done.channel}. "
        f"{'It has its calibration.' if done.calibrated else aim}"
    )
    warn(*done.warnings)
    if done.head_problem:
        console(stderr=True).print(f"{port}: {done.head_problem}", style="red")
        raise typer.Exit(1)


def _wishes(site_file: Path, url: str | None, ssid: str | None, no_broker: bool) -> "NetworkWishes":
    import getpass

    from watchline.config.broker import broker_at
    from watchline.provisioning.network import NetworkWishes

    if no_broker and (url, ssid) != (None, None):
        raise InputError("--no-broker goes with neither --broker nor --wifi.")
    broker = None if url is None else broker_at(url, site_file)
    if ssid is None:
        return NetworkWishes(broker, None, no_broker)
    password = getpass.getpass("Wi-Fi password: ") if sys.stdin.isatty() else sys.stdin.readline()
    return NetworkWishes(broker, (ssid, password.rstrip("\r\n")))
