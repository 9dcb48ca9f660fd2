"""`watchline status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from watchline.cli.options import BrokerOption, JsonOption, SiteArgument
from watchline.cli.output import console, print_json
from watchline.io.errors import InputError
from watchline.io.wording import quantity

if TYPE_CHECKING:
    from rich.table import Table

    from watchline.field.links import BadLink
    from watchline.field.status import Status

_HEADLINES = {
    "holds": ("The guarantee holds.", "green"),
    "settling": ("The guarantee does not hold yet.", "yellow"),
    "suspended": ("The guarantee is suspended.", "yellow"),
    "broken": ("The guarantee does not hold.", "red"),
}
_ASKS = 30  # for a board's first report, which comes half a second after its start
_LINKS_SHOWN = 20
_COLUMNS = ("state", "revision", "firmware", "load", "clock", "loss", "heap", "last reset")


def status(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="Ask one board, by its cable.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show each camera, and whether the guarantee holds now. Exits with 1 if it does not."""
    if broker is not None and port is not None:
        raise InputError("give either --broker URL or --port PORT.")
    if port is not None:
        _status_of_port(site_file, port, as_json)
        return

    from watchline.field.fleet import with_fleet
    from watchline.field.status import status_now

    result = with_fleet(site_file, broker, status_now)
    if as_json:
        print_json(result.to_dict())
    else:
        _show(result)
    if not result.holds:
        raise typer.Exit(1)


def _status_of_port(site_file: Path, port: str, as_json: bool) -> None:
    """Exits with 1 unless the board patrols the site file's revision, or that of a rollback."""
    from watchline.config.revisions import rolled_back_to, site_of
    from watchline.config.settings import site_id
    from watchline.field.board_network import network_by_cable
    from watchline.field.camera_status import camera_facts
    from watchline.field.links import bad_links
    from watchline.protocol.serial_port import BoardPort
    from watchline.provisioning.pelco import head_problem
    from watchline.site import load_site

    site = load_site(site_file)
    if back := rolled_back_to(site_file, site):
        site = site_of(site_file, site, back)
    with BoardPort(port) as board:
        answer = board.status()
        for _ in range(_ASKS):
            if "report" not in answer or answer["report"]:
                break
            answer = board.status()
        head = None
        if answer.get("report", {}).get("head"):
            head, answer = head_problem(board), board.status()
        network = network_by_cable(board, answer)
    cameras = {answer["camera"]: camera_facts(answer)} if "camera" in answer else {}
    links, problem = bad_links(site, dict.fromkeys(cameras, answer)), None
    if answer["fault"]:
        problem = f"it is in safe mode: {answer['fault']}. See `watchline logs`."
    elif not cameras:
        lent = "another command has borrowed it, and it restarts within 30 s."
        problem = lent if answer["lent"] else "it is no camera yet. Run `watchline provision`."
    elif answer["site"] != site_id(site):
        problem = f"it runs another site, or another revision of {site_file}. Provision it again."
    elif head:
        problem = head
    elif (mode := cameras[answer["camera"]]["mode"]) != "patrolling":
        problem = f"it is {mode}."
    if as_json:
        found = {"cameras": cameras, "links": [link._asdict() for link in links]}
        more = {"safe_mode": answer["fault"] or None, "network": network and network.to_dict()}
        print_json({**found, "problem": problem, **more})
    elif cameras:
        _show_cameras(cameras, links)
        for line in network.lines() if network else ():
            console().print(line)
    if problem:
        console(stderr=True).print(f"{port}: {problem}", style="red")
        raise typer.Exit(1)


def seconds(time_s: float) -> str:
    return quantity(time_s, "s", "no bound")


def _camera_table(cameras: dict[str, dict[str, Any]]) -> "Table":
    from rich.table import Table

    table = Table("camera", *_COLUMNS, box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for name, facts in cameras.items():
        if not facts["online"]:
            table.add_row(name, "offline", style="red")
            continue
        table.add_row(
            name,
            facts["mode"] if facts["head"] in (None, "following") else facts["head"],
            facts["revision"],
            facts["firmware"],
            "" if facts["load_m"] is None else f"{facts['load_m']:.2f} m",
            f"{facts['clock_error_ms']} ms",
            "" if facts["radio_loss"] is None else f"{facts['radio_loss']:.0%}",
            f"{facts['heap_bytes'] >> 10} KB" if facts["heap_bytes"] else "",
            facts["last_reset"],
        )
    return table


def _show_cameras(cameras: dict[str, dict[str, Any]], links: "list[BadLink]") -> None:
    out = console()
    out.width = max(out.width, 120)
    out.print(_camera_table(cameras))
    for name, facts in cameras.items():
        if facts.get("head_fault"):
            out.print(f"Camera {name!r} says of its head: {facts['head_fault']}.", style="yellow")
    for link in sorted(links, key=lambda link: link.state == "weak")[:_LINKS_SHOWN]:
        out.print(str(link), style="yellow")
    if len(links) > _LINKS_SHOWN:
        out.print(f"And {len(links) - _LINKS_SHOWN:,} more links; --json lists them all.")


def _show(result: "Status") -> None:
    out, guarantee = console(), result.guarantee
    _show_cameras(result.cameras, result.links)
    for warning in result.warnings:
        out.print(warning, style="yellow")
    for stretch in guarantee.blind:
        out.print(
            f"Blind: from {stretch.a} toward {stretch.b}, "
            f"{stretch.from_m:.1f} to {stretch.to_m:.1f} m",
            style="red",
        )
    if guarantee.state != "settling":
        static, dynamic = map(seconds, guarantee.times)
        out.print(
            f"Verified on the tracks being played: static {static} (planned "
            f"{seconds(result.plan.static_s)}), dynamic {dynamic} (planned "
            f"{seconds(result.plan.dynamic_s)})."
        )
    if not result.file_is_deployed:
        out.print("This is the revision on the boards. The site file differs from it.")
    headline, colour = _HEADLINES[guarantee.state]
    out.print(headline, style=f"bold {colour}")
    for reason in guarantee.reasons:
        out.print(f"  {reason}")
