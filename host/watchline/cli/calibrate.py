"""`watchline calibrate`."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from watchline.cli.options import JsonOption, SiteArgument, option
from watchline.cli.output import console, fail, print_json, warn
from watchline.cli.provision import CameraArgument
from watchline.io.errors import InputError
from watchline.io.wording import known_camera

if TYPE_CHECKING:
    from watchline.provisioning.calibrate import Jogger
    from watchline.provisioning.dials import Dials
    from watchline.provisioning.heads import CommercialHead, HeadFindings
    from watchline.provisioning.marks import Landmark
    from watchline.provisioning.sightings import Sighting
    from watchline.site import Site

_TWO_POINTS = "Two points always fit. A third would show how good the fit is."


def calibrate(
    site_file: SiteArgument,
    camera: CameraArgument,
    port: Annotated[
        str | None,
        typer.Argument(metavar="PORT", help="The board's serial port. An ONVIF camera has none."),
    ] = None,
    point: Annotated[
        list[str] | None,
        option("NAME|X,Y", "Sight this. Left out, the pole's foot and corners in view."),
    ] = None,
    file: Annotated[
        Path | None, option("FILE.csv", "Take sightings from a table, and not from keys.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Jog the view onto known points and fit the head. Time an ONVIF or a Pelco-D one."""
    from watchline.config.revisions import rolled_back_to, site_of
    from watchline.provisioning.calibrations import read_calibrations
    from watchline.provisioning.marks import mark_of, usual_marks
    from watchline.site import load_site
    from watchline.site.camera import PELCO_D

    if point and file:
        raise InputError("give --point or --file, not both.")
    site = load_site(site_file)
    known = site.cameras.get(camera)
    # `patrol` follows the site file, and boards the revision in force.
    if not (known and known.onvif) and (back := rolled_back_to(site_file, site)):
        site = site_of(site_file, site, back)
    known_camera(site_file, camera, site.cameras)
    if site.cameras[camera].onvif and port is not None:
        raise InputError(f"camera {camera!r} is an ONVIF camera, with no board. Leave out PORT.")
    if not site.cameras[camera].onvif and port is None:
        raise InputError(f"camera {camera!r} has a board. Add its serial port, as PORT.")
    read_calibrations(site_file)  # so that a fault in it does not cost the user's sightings
    marks = [mark_of(site, text, "--point") for text in point or ()] or usual_marks(site, camera)
    job = _CalibrationJob(site_file, site, camera, marks, file, bool(point or file), as_json)
    if port is None:
        _calibrate_onvif(job)
    elif site.cameras[camera].head == PELCO_D:
        _calibrate_pelco(job, port)
    else:
        _calibrate_servos(job, port)


@dataclass(frozen=True)
class _CalibrationJob:
    site_file: Path
    site: "Site"
    camera: str
    marks: list["Landmark"]
    file: Path | None
    asks_to_sight: bool
    as_json: bool

    def say(self, text: str) -> None:
        console(stderr=self.as_json).print(text)

    def read(self, dials: "Dials") -> list["Sighting"]:
        from watchline.provisioning.sightings import read_sightings

        return read_sightings(self.site, self.file, dials) if self.file else []

    def sight(self, jog: "Jogger") -> list["Sighting"]:
        from watchline.provisioning.calibrate import KEYS, sight_by_keys

        self.say(f"Centre the picture on the ground at each point: {KEYS}.")
        sightings = []
        for each in sight_by_keys(jog, self.marks, _keys(), _show_jog):
            self.say(f"{each.mark.label}: {jog.dials.shown(each.pan, each.tilt)}")
            sightings.append(each)
        return sightings

    def say_errors(self, sightings: list["Sighting"], errors_m: list[float]) -> None:
        for each, error_m in zip(sightings, errors_m, strict=True):
            self.say(f"  {error_m:.2f} m of error left at {each.mark.label}")

    def say_stored(self, *, on_board: bool) -> None:
        from watchline.provisioning.calibrations import calibration_file

        self.say(f"Stored {'on the board, and ' * on_board}in {calibration_file(self.site_file)}.")


def _calibrate_servos(job: _CalibrationJob, port: str) -> None:
    from watchline.protocol.serial_port import BoardPort
    from watchline.provisioning.calibrate import ServoJogger, servos_of, store
    from watchline.provisioning.dials import PULSES
    from watchline.provisioning.fit import fit
    from watchline.provisioning.jog import jogging

    sightings = job.read(PULSES)
    with BoardPort(port) as board:
        servos = servos_of(board, job.camera)
        if not job.file:
            with jogging(board, servos) as jog:
                sightings = job.sight(ServoJogger(jog))
        found = fit(job.site, job.camera, sightings)
        store(job.site_file, job.camera, board, found.calibration)
    fitted = found.calibration
    if job.as_json:
        print_json({**fitted.model_dump(), "errors_m": found.errors_m, "warnings": found.warnings})
    job.say(
        f"Heading {fitted.heading_deg:.1f}°; pan {fitted.pan_us_per_deg:.2f} µs a degree; tilt "
        f"{fitted.tilt_us_per_deg:.2f} µs a degree, straight down at {fitted.tilt_zero_us:.0f} µs."
    )
    job.say_errors(sightings, found.errors_m)
    if len(sightings) == 2:
        job.say(_TWO_POINTS)
    job.say_stored(on_board=True)
    warn(*found.warnings)
    if found.warnings:
        raise typer.Exit(1)


def _calibrate_onvif(job: _CalibrationJob) -> None:
    from watchline.io.locks import alone
    from watchline.onvif.fitness import described
    from watchline.onvif.jog import jogged_camera

    with (
        alone(job.site_file, "patrol", "calibrate"),  # they would fight for the head
        jogged_camera(job.site_file, job.site, job.camera) as head,
    ):
        job.say(f"Camera {job.camera!r} moves in {described(head.space)}.")
        seen = job.read(head.dials)
        head.require_motion()
        job.say("It goes where it is sent, and says where it points.")
        found = _calibrate_head(job, head, seen)
    _finish(job, found, on_board=False)


def _calibrate_pelco(job: _CalibrationJob, port: str) -> None:
    from watchline.provisioning.pelco_calibration import CabledPelco, cabled_pelco, convention_of

    seen = job.read(CabledPelco.dials)
    with cabled_pelco(port, job.site, job.camera) as head:
        found = _calibrate_head(job, head, seen)
    units, written = found.calibration.units, job.site.cameras[job.camera].tilt_convention
    if units and (convention := convention_of(units)) not in (None, written):
        job.say(f'Its tilt_convention is "{convention}", not "{written}". The fit allows for that.')
    _finish(job, found, on_board=bool(found.sightings))


def _calibrate_head(
    job: _CalibrationJob, head: "CommercialHead", seen: list["Sighting"]
) -> "HeadFindings":
    from watchline.provisioning.calibrations import read_head_calibrations
    from watchline.provisioning.heads import HeadFindings, HeadJogger, find_pace, find_units

    site_file, site, camera = job.site_file, job.site, job.camera
    job.say(
        f"The zoom is left alone, so fov = {site.cameras[camera].fov:g} in the site file must "
        "match it: that is the picture's narrower angle."
    )
    old = read_head_calibrations(site_file).get(camera)
    if not job.asks_to_sight and (units := head.known_units(old)):
        is_sighted = old is not None and old.units is units
        found = HeadFindings(old if old and is_sighted else head.blank)
        source = "its calibration" if is_sighted else "the site file"
        job.say(f"Heading {units.heading_deg:.1f}°, from {source}. To sight it, add --point.")
    else:
        sightings = seen if job.file else job.sight(HeadJogger(head))
        found, units = find_units(site_file, site, camera, head, sightings)
        job.say(
            f"Heading {units.heading_deg:.1f}° at pan 0; pan {units.pan_deg_per_unit:.4g}° a unit; "
            f"tilt {units.tilt_deg_per_unit:.4g}° a unit, and {units.tilt_zero_deg:.1f}° from "
            "straight down at 0."
        )
        job.say_errors(sightings, found.errors_m)
        if len(sightings) == 2 and not head.dials.in_degrees:
            job.say(_TWO_POINTS)
    find_pace(site_file, camera, head, units, found)
    return found


def _finish(job: _CalibrationJob, found: "HeadFindings", *, on_board: bool) -> None:
    from watchline.provisioning.pace import SlowHead

    pace, fault = found.pace, found.fault
    warnings = pace.warnings if pace else ()
    if job.as_json:
        more = {
            "errors_m": found.errors_m,
            "lag_s": pace and round(pace.lag_s, 2),
            "warnings": warnings,
            "needs": {"turn_rate": fault.turn_rate, "settle": fault.settle}
            if isinstance(fault, SlowHead)
            else None,
        }
        print_json(found.calibration.model_dump() | more | ({"error": str(fault)} if fault else {}))
    if pace:
        turns = "Its moves are too short to tell its turn rate. It"
        if pace.turn_rate:
            turns = f"It turns about {pace.turn_rate:.0f}° a second and"
        job.say(f"{turns} settles in {pace.settle:.2f} s, so a jump takes {pace.lag_s:.2f} s.")
    if pace or found.sightings:
        job.say_stored(on_board=on_board)
    warn(*warnings)
    if fault:
        raise typer.Exit(fail(fault))
    job.say("It can keep the plan.")


def _keys() -> Iterator[str]:
    return iter(typer.getchar if sys.stdin.isatty() else lambda: sys.stdin.read(1), "")


def _show_jog(mark: "Landmark", where: str) -> None:
    if sys.stderr.isatty():
        print(f"\x1b[K  aim at {mark.label!r}: {where}", end="\r", file=sys.stderr, flush=True)
