"""What `watchline import` prints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from watchline.cli.check import figures_of
from watchline.cli.output import console, print_json

if TYPE_CHECKING:
    from watchline.maps.choice.selectors import SelectorCount
    from watchline.maps.importer import Imported, Request
    from watchline.maps.placement import Placed


def show_inventory(files: Mapping[str, Sequence["SelectorCount"]], as_json: bool) -> None:
    from watchline.maps.choice.selectors import typed

    if as_json:
        print_json({"files": {name: list(map(asdict, its)) for name, its in files.items()}})
        return
    lines = [f"{'points':>8}{'lines':>8}{'polygons':>10}  selector"]
    for name, entries in files.items():
        lines += [f"{'':28}{typed(name)} (nothing with a position)"] * (not entries)
        for at, each in enumerate(entries):
            counts = (
                f"{count:,}" if count else "" for count in (each.points, each.lines, each.polygons)
            )
            hidden = f" ({each.hidden:,} hidden)" if each.hidden else ""
            name = "  " * bool(at) + typed(each.selector)
            lines.append("{:>8}{:>8}{:>10}  {}{}".format(*counts, name, hidden))
    console().print("\n".join([*lines, "Give a selector to --paths, --cameras or --obstacles."]))


def show_import(imported: "Imported", request: "Request", out: Path, as_json: bool) -> None:
    site, report, placed = imported.site, imported.report, imported.placed
    figures = figures_of(site)
    lines = [f"Taken as {taken}" for taken in report.taken]
    lines += [f"{report.drawn_m:12,.1f} m  as drawn"]
    lines += [f"{round(added_m, 1) + 0.0:+12,.1f} m  {what}" for what, added_m in report.steps]
    pieces = f", in {len(site.pieces):,} separate pieces" if len(site.pieces) > 1 else ""
    lines += [f"{site.length_m:12,.1f} m  to watch, on {len(site.edges):,} edges{pieces}"]
    lines += [f"note: {note}" for note in report.notes]
    lines += [f"warning: {warning}" for warning in report.warnings]
    lines += _cameras(imported, request, figures["uncovered_m"])
    console(stderr=as_json).print("\n".join([*lines, f"Wrote {out}"]))
    if as_json:
        print_json(
            {
                **figures,
                "drawn_m": report.drawn_m,
                "changes": [{"what": what, "added_m": m} for what, m in report.steps],
                "taken": report.taken,
                "notes": report.notes + report.warnings,
                "warnings": report.warnings,
                "cameras_added": placed.added if placed else 0,
                "least_added": placed and placed.least,
                "spare_added": placed and placed.spare,
                "time_s": placed and placed.time_s,
            }
        )


def _cameras(imported: "Imported", request: "Request", uncovered_m: float) -> Iterator[str]:
    from watchline.site.advice import blind_deaths_line

    site, placed, own = imported.site, imported.placed, len(imported.own)
    if placed:
        quality = _quality(placed, request, own)
        yield f"Cameras: {own:,} of your own, and {placed.added:,} added{quality}"
    else:
        unseen = f", which leave {uncovered_m:,.1f} m unseen. Add --place" if uncovered_m else ""
        yield f"Cameras: {own:,} of your own{unseen}."
    if placed and placed.time_s:
        who = "moving" if site.trajectory == "sync" else "standing"
        how = ", by a guarded sweep. --within adds cameras for less" if placed.is_guarded else ""
        yield f"A {who} intruder is seen within {placed.time_s:.2f} s{how}."
    if line := blind_deaths_line(site):
        yield line + " --spare adds enough to cover for any one." * bool(placed)
    elif placed and placed.spare is not None:
        yield f"No single death leaves ground blind. That took {placed.spare:,} more."


def _quality(placed: "Placed", request: "Request", own: int) -> str:
    if not placed.added:
        return "."
    over = placed.added - placed.least
    quality = f"at most {over:,} more than the least" if over else "the least possible"
    is_straight = request.tolerances.straight and not any(edge.bends for edge in placed.site.edges)
    homes = ", that yours keep their homes" if own else ""
    return (
        f": {quality}, assuming that new ones stand on these paths{homes}, and that no view passes "
        f"a {'bend, ' * is_straight}junction, named point or other camera."
    )
