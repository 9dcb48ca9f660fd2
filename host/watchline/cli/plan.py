"""`watchline plan`."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from watchline.cli.output import JsonOption, SiteArgument, console, print_json
from watchline.errors import WatchlineError
from watchline.files import check_output

if TYPE_CHECKING:
    from watchline.planning import Plan
    from watchline.planning.explain import Advice
    from watchline.site import Site

_EXPLAINED_CAMERAS = 300
_NAMES_SHOWN = 8
_METHODS = {"df": "", "rendezvous": " (rendezvous)", "sweep": " (guarded sweep)"}


def plan(
    site_file: SiteArgument,
    trajectory: Annotated[
        str | None,
        typer.Option(
            metavar="T",
            help="df, sync, ring-sync, tree-sync or equal-waiting. Left out, the site's own, "
            "else sync where a rendezvous exists, else df.",
        ),
    ] = None,
    ideal: Annotated[
        bool, typer.Option("--ideal", help="The paper's model: instant turns, no angular limits.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the plan: .png, .svg or .pdf.")
    ] = None,
    export: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the plan to lay over a map: .geojson or .kml."),
    ] = None,
    explain: Annotated[
        bool | None,
        typer.Option(
            help="Compare df with sync, and try one more camera. "
            f"On by default up to {_EXPLAINED_CAMERAS} cameras.",
            show_default=False,
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Share out a site, and give the verified time within which an intruder is seen."""
    from watchline.planning.explain import one_more_camera, reach_limits, worst_case_s
    from watchline.site import load_site

    if plot:
        from watchline.planning.plot import check_format, plot_plan

        check_format(plot)
        check_output(plot, site_file)
    site = load_site(site_file)
    for path in export or ():
        from watchline.maps.overlay import check_overlay, write_overlay

        check_overlay(path, site)
        check_output(path, site_file)
    explain = len(site.cameras) <= _EXPLAINED_CAMERAS if explain is None else explain
    found = _plan_or_advise(site, trajectory, ideal, explain)
    rivals, advice = _rivals(site, found) if explain else {}, None
    if explain:
        kind = "df" if found.trajectory == "df" else "sync"
        advice = one_more_camera(site, kind, found.critical, worst_case_s(found), ideal=ideal)
    if as_json:
        print_json(
            {
                **found.to_dict(),
                "ratio_to_bound": worst_case_s(found) / found.lower_bound_s,
                "reach_limits": [asdict(limit) for limit in reach_limits(site, found)],
                "compared": {name: _figures(rival) for name, rival in rivals.items()},
                "one_more_camera": advice and asdict(advice),
            }
        )
    else:
        _show_times(site, found, rivals)
        _show_causes(site, found, advice, explain)
    if plot:
        plot_plan(site, found, plot)
        console(stderr=as_json).print(f"Wrote {plot}")
    for path in export or ():
        write_overlay(site, found, path)
        units = "" if site.origin else ", in the site's own metres, as it has no [origin]"
        console(stderr=as_json).print(f"Wrote {path}{units}")


def _plan_or_advise(site: "Site", trajectory: str | None, ideal: bool, explain: bool) -> "Plan":
    from watchline import planning
    from watchline.planning.explain import one_more_camera

    try:
        return planning.plan(site, trajectory, ideal=ideal)
    except planning.NoScheduleError as error:
        if explain and (
            one := one_more_camera(site, "sync", error.junctions, math.inf, ideal=ideal)
        ):
            raise WatchlineError(
                f"{error} With one more camera {one.where}, a moving intruder is seen within "
                f"{one.time_s:.2f} s."
            ) from None
        raise


def _rivals(site: "Site", found: "Plan") -> "dict[str, Plan | WatchlineError]":
    from watchline import planning

    rivals: dict[str, Plan | WatchlineError] = {}
    for name in ("df", "sync"):
        try:
            if name != found.trajectory:
                rivals[name] = planning.plan(site, name, ideal=found.ideal)
        except WatchlineError as error:
            rivals[name] = error
    return rivals


def _figures(rival: "Plan | WatchlineError") -> dict[str, Any]:
    if isinstance(rival, WatchlineError):
        return {"error": str(rival)}
    return {"method": rival.method, "static_s": rival.static_s, "dynamic_s": rival.dynamic_s}


def _seconds(time_s: float) -> str:
    return "no promise" if math.isinf(time_s) else f"{time_s:.2f} s"


def _show_times(site: "Site", found: "Plan", rivals: "dict[str, Plan | WatchlineError]") -> None:
    from rich.table import Table

    from watchline.planning.explain import worst_case_s

    plans = [found, *(rival for rival in rivals.values() if not isinstance(rival, WatchlineError))]
    table = Table(box=None, padding=(0, 2))
    table.add_column()
    for each in plans:
        style = "bold" if each is found else "dim"
        table.add_column(each.trajectory + _METHODS[each.method], justify="right", style=style)
    table.add_row("standing intruder", *(_seconds(each.static_s) for each in plans))
    table.add_row("moving intruder", *(_seconds(each.dynamic_s) for each in plans))
    table.add_row("mean wait", *(f"{each.verdict.mean_wait_s:.2f} s" for each in plans))
    table.add_row("largest load", *(f"{max(each.loads_m.values()):.2f} m" for each in plans))
    table.add_row("× lower bound", *(f"{worst_case_s(p) / p.lower_bound_s:.2f}" for p in plans))
    out, count = console(), len(site.cameras)
    model = ", in the paper's ideal model" if found.ideal else ""
    heading = f"{count} camera{'s' * (count > 1)} on {site.length_m:.1f} m"
    out.print(f"{site.name}: {heading}, trajectory {found.trajectory}{model}", style="bold")
    out.print(table)
    for rival in rivals.values():
        if isinstance(rival, WatchlineError):
            out.print(str(rival))
    out.print(f"No motion of these cameras can beat {found.lower_bound_s:.2f} s.")


def _show_causes(site: "Site", found: "Plan", advice: "Advice | None", explained: bool) -> None:
    from watchline.planning.explain import reach_limits, worst_case_s

    out = console()
    if spot := found.verdict.worst_spot:
        out.print(f"The longest wait is {spot.distance_m:.1f} m from {spot.a!r} toward {spot.b!r}.")
    everyone = len(found.critical) == len(site.cameras) > 1
    names = "every camera" if everyone else _listed([repr(name) for name in found.critical])
    out.print(f"The worst case is set by {names}.")
    if limits := reach_limits(site, found):
        each = [f"{x.camera!r} toward {x.toward!r} ({x.reach_m:g} m)" for x in limits]
        out.print(f"Limits of reach that keep neighbours from helping: {_listed(each)}.")
    if advice:
        out.print(
            f"One more camera {advice.where} would give {_seconds(advice.time_s)}, "
            f"{1 - advice.time_s / worst_case_s(found):.1%} less "
            f"(the best of {advice.tried} places)."
        )
    elif explained:
        out.print("No single extra camera shortens it, in the places tried.")
    else:
        out.print("Add --explain to compare df with sync and to try one more camera.", style="dim")


def _listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _NAMES_SHOWN} more" if len(items) > _NAMES_SHOWN else ""
    return ", ".join(items[:_NAMES_SHOWN]) + more
