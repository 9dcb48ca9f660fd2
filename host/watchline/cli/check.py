"""`watchline check`."""

from typing import TYPE_CHECKING

import typer

from watchline.cli.options import JsonOption, RangeOption, SiteArgument
from watchline.cli.output import console, fail, print_json, warn
from watchline.io.errors import InputError

if TYPE_CHECKING:
    from watchline.site import Site


def figures_of(site: "Site") -> dict[str, float]:
    """What `check` and `import` both say of a site."""
    return {
        "points": len(site.points),
        "edges": len(site.edges),
        "cameras": len(site.cameras),
        "length_m": site.length_m,
        "uncovered_m": sum(site.uncovered_m(edge) for edge in site.edges),
    }


def check(
    site_file: SiteArgument, range_m: RangeOption = None, as_json: JsonOption = False
) -> None:
    """Check a site file, and that its cameras reach every edge."""
    from watchline.config.tables import room_faults
    from watchline.site import read_site, require_covered
    from watchline.site.advice import blind_deaths_line, warnings_for
    from watchline.site.coverage import unreached
    from watchline.site.heads import is_hosted
    from watchline.site.radio import RADIO_RANGE_M
    from watchline.site.radio_range import range_warnings

    site = read_site(site_file)
    figures = figures_of(site)
    warnings = [*warnings_for(site), *room_faults(site)]
    if not is_hosted(site):
        warnings += range_warnings(site, RADIO_RANGE_M if range_m is None else range_m)
    if as_json:
        stretches = [stretch.to_dict() for stretch in unreached(site)]
        print_json(
            figures | {"warnings": warnings} | ({"uncovered": stretches} if stretches else {})
        )
    else:
        console().print(
            f"{site.name}: {len(site.points)} points, {len(site.edges)} edges, "
            f"{len(site.cameras)} cameras; {site.length_m:.1f} m to watch, "
            f"{figures['uncovered_m']:.1f} m out of reach"
        )
    if line := blind_deaths_line(site):
        console(stderr=as_json).print(line)
    warn(*(f"{site_file}: {warning}" for warning in warnings))
    try:
        require_covered(site, str(site_file))
    except InputError as error:
        raise typer.Exit(fail(error)) from None
