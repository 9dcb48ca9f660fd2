"""`watchline calibrate`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import JsonOption, PortArgument, SiteArgument, option
from watchline.cli.output import console, print_json, warn
from watchline.cli.provision import CameraArgument
from watchline.io.errors import InputError
from watchline.io.wording import known_camera

if TYPE_CHECKING:
    from watchline.provisioning.marks import Landmark


def calibrate(
    site_file: SiteArgument,
    camera: CameraArgument,
    port: PortArgument,
    point: Annotated[
        list[str] | None,
        option("NAME|X,Y", "Sight this. Left out, the pole's foot and corners in view."),
    ] = None,
    file: Annotated[
        Path | None, option("FILE.csv", "Take sightings from a table, and not from keys.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Jog the view onto known points, and fit the mount's heading and its servos."""
    from watchline.config.revisions import rolled_back_to, site_of
    from watchline.protocol.serial_port import BoardPort
    from watchline.provisioning.calibrate import KEYS, servos_of, sight_by_keys, store
    from watchline.provisioning.calibrations import calibration_file, read_calibrations
    from watchline.provisioning.fit import fit
    from watchline.provisioning.jog import jogging
    from watchline.provisioning.marks import mark_of, usual_marks
    from watchline.provisioning.sightings import read_sightings
    from watchline.site import load_site

    if point and file:
        raise InputError("give --point or --file, not both.")
    site, out = load_site(site_file), console(stderr=as_json)
    if back := rolled_back_to(site_file, site):
        site = site_of(site_file, site, back)
    known_camera(site_file, camera, site.cameras)
    read_calibrations(site_file)  # so that a fault in it does not cost the user's sightings
    marks = [mark_of(site, text, "--point") for text in point or ()] or usual_marks(site, camera)
    sightings = read_sightings(site, file) if file else []
    with BoardPort(port) as board:
        servos = servos_of(board, camera)
        if not file:
            out.print(f"Centre the picture on the ground at each point: {KEYS}.")
            with jogging(board, servos) as jog:
                for each in sight_by_keys(jog, marks, _keys(), _show_jog):
                    out.print(
                        f"{each.mark.label}: pan {each.pan_us:g} µs, tilt {each.tilt_us:g} µs"
                    )
                    sightings.append(each)
        found = fit(site, camera, sightings)
        store(site_file, camera, board, found.calibration)
    fitted = found.calibration
    if as_json:
        print_json({**fitted.model_dump(), "errors_m": found.errors_m, "warnings": found.warnings})
    out.print(
        f"Heading {fitted.heading_deg:.1f}°; pan {fitted.pan_us_per_deg:.2f} µs a degree; tilt "
        f"{fitted.tilt_us_per_deg:.2f} µs a degree, straight down at {fitted.tilt_zero_us:.0f} µs."
    )
    for each, error_m in zip(sightings, found.errors_m, strict=True):
        out.print(f"  {error_m:.2f} m of error left at {each.mark.label}")
    if len(sightings) == 2:
        out.print("Two points always fit. A third would show how good the fit is.")
    out.print(f"Stored on the board, and in {calibration_file(site_file)}.")
    warn(*found.warnings)
    if found.warnings:
        raise typer.Exit(1)


def _keys() -> Iterator[str]:
    return iter(typer.getchar if sys.stdin.isatty() else lambda: sys.stdin.read(1), "")


def _show_jog(mark: "Landmark", pulses: str) -> None:
    if sys.stderr.isatty():
        print(f"\x1b[K  aim at {mark.label!r}: {pulses}", end="\r", file=sys.stderr, flush=True)
