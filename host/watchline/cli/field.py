"""`watchline update`, `broker` and `rekey`: a fleet's firmware, its broker and its key."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from watchline.cli.deploy import show_steps
from watchline.cli.options import (
    BrokerOption,
    FirmwareOption,
    JsonOption,
    SiteArgument,
    YesOption,
    option,
)
from watchline.cli.output import bars, confirm, console, print_json, print_outcomes, warn
from watchline.io.errors import InputError


def update(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    camera: Annotated[
        list[str] | None, option("NAME", "Only these, in this order. Repeatable.")
    ] = None,
    firmware: FirmwareOption = None,
    as_json: JsonOption = False,
) -> None:
    """Send firmware to the boards, one first. A board that fails its self-test goes back."""
    from watchline.config.firmware import BUILD, slot_files
    from watchline.field.fleet import with_fleet
    from watchline.field.update import Update
    from watchline.site import load_site
    from watchline.site.heads import require_boards

    require_boards(load_site(site_file), site_file)
    files = slot_files(firmware)
    with bars() as show:
        outcomes = with_fleet(site_file, broker, lambda f: Update(f, files, show).run(camera or ()))
    build = files[BUILD].decode()
    print_outcomes(outcomes, as_json, ("failed", "offline", "not tried"), build=build)


def broker(
    site_file: SiteArgument,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FOLDER", help="Where to write it.")
    ] = None,
    listen: Annotated[str, option("ADDRESS", "The address that boards can reach.")] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Left out, 1883, or 8883 with TLS.")
    ] = None,
    tls: Annotated[
        str | None, option("HOST", "Make a certificate for this name or address.")
    ] = None,
    access_list: Annotated[
        bool, typer.Option("--access-list", help="Only print the list for a broker of your own.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Write a Mosquitto configuration, with a password and an access list for each board."""
    import ipaddress
    import shlex

    from watchline.config.broker import broker_at, remember_broker
    from watchline.config.secrets import broker_login, secrets_file
    from watchline.field.mosquitto import write_configuration
    from watchline.protocol.broker import Broker
    from watchline.site import load_site

    if access_list == (out is not None):
        raise InputError("give either --out FOLDER or, for a broker of your own, --access-list.")
    if out is None:
        _print_access_list(site_file, as_json)
        return
    port, is_own = port or (8883 if tls else 1883), broker_login(site_file)
    path = write_configuration(site_file, load_site(site_file), out, listen, port, tls)
    url = f"mqtts://{tls}:{port}" if tls else str(Broker(listen, port))
    is_usable = tls != "0.0.0.0" if tls else not ipaddress.ip_address(listen).is_unspecified
    if is_own:
        warn(
            f"this broker does not know the logins in {secrets_file(site_file)}. To use it, "
            "take [broker] and [boards] out of that file."
        )
    elif is_usable:
        remember_broker(site_file, broker_at(url, site_file))
    if as_json:
        print_json({"configuration": str(path), "url": url})
        return
    console().print(f"Start it with: mosquitto -c {shlex.quote(str(path))}")
    if not is_usable:
        console().print(
            f"Then give --broker once, with this computer's address in place of that in {url}"
        )
    elif not is_own:
        console().print(f"The site's commands now use --broker {url}")


def rekey(site_file: SiteArgument, yes: YesOption = False, as_json: JsonOption = False) -> None:
    """Give the site a new key, after a theft or the loss of its secrets file."""
    from watchline.field import rekey as rekeying
    from watchline.site import load_site

    site = load_site(site_file)
    confirm("With a new key, no board can be reached until it is provisioned again by cable.", yes)
    done = rekeying.rekey(site_file, site)
    if as_json:
        steps = [asdict(step) for step in done.steps]
        print_json({"set_aside": list(map(str, done.set_aside)), "steps": steps})
    console(stderr=as_json).print("The site has a new key.")
    for path in done.set_aside:
        console(stderr=as_json).print(f"What it replaces is kept in {path}.")
    show_steps(done.steps, as_json)


def _print_access_list(site_file: Path, as_json: bool) -> None:
    from watchline.config.access import access_list, merged, own_rights
    from watchline.config.broker import with_logins
    from watchline.config.revisions import former_name, rolled_back_to, site_of
    from watchline.protocol.broker import Broker
    from watchline.site import load_site

    site, logins = load_site(site_file), with_logins(Broker("", 0), site_file)
    rights = own_rights(site, former_name(site_file, site.name), logins)
    if back := rolled_back_to(site_file, site):
        rights = merged(rights, own_rights(site_of(site_file, site, back), None, logins))
    if as_json:
        print_json({"users": rights})
    else:
        console().print(access_list(rights).strip())
    if not logins.login or not all(map(logins.board_login, site.cameras)):
        warn(
            "HOST and BOARDS stand for logins that the secrets file lacks, under [broker] and "
            "[boards]. They must differ in both name and password."
        )
