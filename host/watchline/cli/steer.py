"""`watchline pause`, `park`, `resume` and `look`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from watchline.cli.options import BrokerOption, JsonOption, SiteArgument, finite, option
from watchline.cli.output import console, print_json, print_outcomes

_LONGEST_S = 86_400
CamerasArgument = Annotated[
    list[str] | None, typer.Argument(metavar="[CAMERA]...", help="Left out, all of them.")
]
ForOption = Annotated[
    float | None,
    typer.Option(
        "--for", metavar="S", min=1, max=_LONGEST_S, callback=finite, help="Then patrol again."
    ),
]


def pause(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    cameras: CamerasArgument = None,
    for_s: ForOption = None,
    as_json: JsonOption = False,
) -> None:
    """Hold cameras still where they are. The guarantee is suspended meanwhile."""
    _steer(site_file, broker, cameras, "paused", for_s, as_json)


def park(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    cameras: CamerasArgument = None,
    for_s: ForOption = None,
    as_json: JsonOption = False,
) -> None:
    """Point cameras at their own points. The guarantee is suspended meanwhile."""
    _steer(site_file, broker, cameras, "parked", for_s, as_json)


def resume(
    site_file: SiteArgument,
    broker: BrokerOption = None,
    cameras: CamerasArgument = None,
    as_json: JsonOption = False,
) -> None:
    """Send cameras back to their patrol, in phase."""
    _steer(site_file, broker, cameras, "patrolling", None, as_json)


def look(
    site_file: SiteArgument,
    point: Annotated[str, typer.Argument(metavar="POINT", help="A point's name, or x,y.")],
    broker: BrokerOption = None,
    camera: Annotated[str | None, option("NAME", "Left out, the nearest that can.")] = None,
    for_s: ForOption = 60.0,
    as_json: JsonOption = False,
) -> None:
    """Point a camera at a place for a while. Then it rejoins its patrol, in phase."""
    from watchline.field import steer
    from watchline.field.fleet import with_fleet

    aim = with_fleet(site_file, broker, lambda f: steer.look(f, point, camera, for_s or 60.0))
    if as_json:
        print_json(asdict(aim) | {"for_s": for_s})
    else:
        console().print(
            f"{aim.camera} looks {aim.distance_m:.1f} m toward {aim.toward} for {for_s:g} s. "
            "The guarantee is suspended meanwhile."
        )


def _steer(
    site_file: Path,
    broker: str | None,
    cameras: list[str] | None,
    mode: str,
    for_s: float | None,
    as_json: bool,
) -> None:
    from watchline.field.fleet import with_fleet
    from watchline.field.steer import steer
    from watchline.protocol.numbers import MODES

    how = cameras or (), MODES.index(mode), for_s or 0.0
    faults = with_fleet(site_file, broker, lambda fleet: steer(fleet, *how))
    outcomes = {name: f"failed: {fault}" if fault else mode for name, fault in faults.items()}
    print_outcomes(outcomes, as_json, ("failed",))
