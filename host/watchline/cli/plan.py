"""`watchline plan`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import JsonOption, SiteArgument, option
from watchline.cli.output import console, print_json, warn
from watchline.io.errors import WatchlineError
from watchline.io.files import check_output
from watchline.io.wording import counted, listed, named, quantity, quoted

if TYPE_CHECKING:
    from watchline.planning import Plan
    from watchline.planning.deaths import Death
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
            help="df, sync, sweep, ring-sync, tree-sync or equal-waiting. Left out, the site's "
            "own, else sync where a rendezvous exists, else df.",
        ),
    ] = None,
    ideal: Annotated[
        bool, typer.Option("--ideal", help="The paper's model: instant turns, no angular limits.")
    ] = False,
    plot: Annotated[Path | None, option("FILE", "Draw the plan: .png, .svg or .pdf.")] = None,
    export: Annotated[
        list[Path] | None, option("FILE", "Write the plan to lay over a map: .geojson or .kml.")
    ] = None,
    explain: Annotated[
        bool | None,
        typer.Option(
            help="Compare trajectories, time each death, and try one more camera. "
            f"On by default up to {_EXPLAINED_CAMERAS} cameras.",
            show_default=False,
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Share out a site, and give the verified time within which an intruder is seen."""
    from watchline.planning.deaths import deaths_of
    from watchline.planning.explain import one_more_camera, reach_limits, rivals_of, worst_case_s
    from watchline.planning.slack import TIGHT_S, slack_s
    from watchline.planning.wear import wear_of
    from watchline.site import load_site
    from watchline.site.advice import blind_after_death_m

    if plot:
        from watchline.web.plot import check_format, plot_plan

        check_format(plot)
        check_output(plot, site_file)
    site = load_site(site_file)
    for path in export or ():
        from watchline.maps.overlay import check_overlay, write_overlay

        check_overlay(path, site)
        check_output(path, site_file)
    explain = len(site.cameras) <= _EXPLAINED_CAMERAS if explain is None else explain
    found = _plan_or_advise(site, trajectory, ideal, explain)
    rivals, deaths, advice, slack = {}, None, None, slack_s(site, found)
    stops, restless = wear_of(site, found)
    if explain:
        rivals, deaths = rivals_of(site, found), deaths_of(site, found)
        kind = found.trajectory if found.trajectory in ("df", "sweep") else "sync"
        advice = one_more_camera(site, kind, found.critical, worst_case_s(found), ideal=ideal)
    if as_json:
        print_json(
            {
                **found.to_dict(),
                "ratio_to_bound": worst_case_s(found) / found.lower_bound_s,
                "reach_limits": [asdict(limit) for limit in reach_limits(site, found)],
                "compared": {name: _figures(rival) for name, rival in rivals.items()},
                "one_more_camera": advice and asdict(advice),
                "slack_s": slack,
                "stops_a_day": stops,
                "deaths": deaths and {name: asdict(death) for name, death in deaths.items()},
                "blind_after_death_m": blind_after_death_m(site),
            }
        )
    else:
        _show_times(site, found, rivals)
        _show_wear(stops)
        _show_weak_points(site, found, slack, deaths or {})
        _show_causes(site, found, advice, explain)
    if slack < TIGHT_S and not ideal:
        has_dwell = any(camera.dwell for camera in site.cameras.values())
        cure = "Raise `dwell`" if has_dwell else "Lower `speed`, or raise `height` or `fov`"
        warn(
            f"a slack of {slack:.2f} s is close to what clocks and servos can hold, so a moving "
            f"intruder may slip through. {cure}, until it is {TIGHT_S:.2f} s or more."
        )
    if restless:
        warn(
            f"the share of {named('camera', restless)} is too small for one full stop, so a "
            "detector that is blind in a pan may see nothing there. Let it reach further, or "
            "remove it if its neighbours reach that ground."
        )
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


def _figures(rival: "Plan | WatchlineError") -> dict[str, object]:
    if isinstance(rival, WatchlineError):
        return {"error": str(rival)}
    return {"method": rival.method, "static_s": rival.static_s, "dynamic_s": rival.dynamic_s}


def _seconds(time_s: float) -> str:
    return quantity(time_s, "s", "no promise")


def _show_times(site: "Site", found: "Plan", rivals: "dict[str, Plan | WatchlineError]") -> None:
    from rich.table import Table

    from watchline.planning.explain import worst_case_s

    plans = [found, *(rival for rival in rivals.values() if not isinstance(rival, WatchlineError))]
    table = Table(box=None, padding=(0, 2))
    table.add_column()
    for each in plans:
        name = each.trajectory + ("" if each.trajectory == "sweep" else _METHODS[each.method])
        table.add_column(name, justify="right", style="bold" if each is found else "dim")
    table.add_row("standing intruder", *(_seconds(each.static_s) for each in plans))
    table.add_row("moving intruder", *(_seconds(each.dynamic_s) for each in plans))
    table.add_row("mean wait", *(f"{each.verdict.mean_wait_s:.2f} s" for each in plans))
    table.add_row("largest load", *(f"{max(each.loads_m.values()):.2f} m" for each in plans))
    table.add_row("× lower bound", *(f"{worst_case_s(p) / p.lower_bound_s:.2f}" for p in plans))
    out = console()
    model = ", in the paper's ideal model" if found.ideal else ""
    heading = f"{counted(len(site.cameras), 'camera')} on {site.length_m:.1f} m"
    out.print(f"{site.name}: {heading}, trajectory {found.trajectory}{model}", style="bold")
    out.print(table)
    for rival in rivals.values():
        if isinstance(rival, WatchlineError):
            out.print(str(rival))
    if {"rendezvous", "sweep"} <= {each.method for each in plans}:
        use = "" if found.trajectory == "sweep" else " Choose it with --trajectory sweep."
        out.print(
            "A guarded sweep is a fixed track from the host. It gives up settling its own borders, "
            f"and after a death the rest play a rendezvous or df.{use}"
        )
    out.print(f"No motion of these cameras can beat {found.lower_bound_s:.2f} s.")


def _show_wear(stops: dict[str, int]) -> None:
    if stops:
        most = max(stops, key=stops.__getitem__)
        console().print(
            f"The busiest head, {most!r}, makes {stops[most]:,} stops a day. Check that the heads "
            "are rated for that."
        )


def _show_weak_points(
    site: "Site", found: "Plan", slack: float, deaths: "dict[str, Death]"
) -> None:
    from watchline.site.advice import blind_deaths_line

    out = console()
    if slack < math.inf:
        shown = math.floor(100 * slack) / 100
        out.print(
            f"One camera may run {shown:.2f} s early or late before an intruder slips through."
        )
    if line := blind_deaths_line(site):
        out.print(line)
    covered = {name: death for name, death in deaths.items() if not death.blind_m}
    if not covered:
        return
    worst = max(covered, key=lambda name: covered[name].static_s)
    which = "any one death" if len(covered) == len(deaths) else "any other one death"
    text = (
        f"After {which} the rest settle to see a standing intruder within "
        f"{covered[worst].static_s:.2f} s (the worst is {worst!r})."
    )
    if lost := [name for name, death in covered.items() if math.isinf(death.dynamic_s)]:
        whose = "" if len(lost) == len(covered) else f" without {quoted(lost, _NAMES_SHOWN)}"
        text += f" The promise for a moving one is lost{whose}." * (found.dynamic_s < math.inf)
    else:
        text += f" They see a moving one within {max(d.dynamic_s for d in covered.values()):.2f} s."
    out.print(text)


def _show_causes(site: "Site", found: "Plan", advice: "Advice | None", explained: bool) -> None:
    from watchline.planning.explain import reach_limits, worst_case_s

    out = console()
    if spot := found.verdict.worst_spot:
        out.print(f"The longest wait is {spot.distance_m:.1f} m from {spot.a!r} toward {spot.b!r}.")
    everyone = len(found.critical) == len(site.cameras) > 1
    names = "every camera" if everyone else quoted(found.critical, _NAMES_SHOWN)
    out.print(f"The worst case is set by {names}.")
    if limits := reach_limits(site, found):
        each = [f"{x.camera!r} toward {x.toward!r} ({round(x.reach_m, 2):g} m)" for x in limits]
        out.print(
            f"Limits of reach that keep neighbours from helping: {listed(each, _NAMES_SHOWN)}."
        )
    if advice:
        out.print(
            f"One more camera {advice.where} would give {_seconds(advice.time_s)}, "
            f"{1 - advice.time_s / worst_case_s(found):.1%} less "
            f"(the best of {advice.tried} places)."
        )
    elif explained:
        out.print("No single extra camera shortens it, in the places tried.")
    else:
        out.print(
            "Add --explain to compare trajectories, time deaths and try one more camera.",
            style="dim",
        )
