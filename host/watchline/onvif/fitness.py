"""Whether an ONVIF camera can do its job, and how its own positions stand for angles."""

from dataclasses import dataclass
from pathlib import Path

from watchline.io.commands import command
from watchline.onvif.client import PtzCamera, Space
from watchline.onvif.timing import timed_pace
from watchline.provisioning.calibrations import HeadCalibration
from watchline.provisioning.head_units import HeadUnits, Pair
from watchline.provisioning.pace import Pace, Trial, UnfitHead
from watchline.site import Site, bearings, mount_of
from watchline.site.camera import ONVIF
from watchline.site.stops import TOLERANCE, stops_of


@dataclass(frozen=True)
class MountedHead:
    """Angles are upright, with the pan from `heading_deg`, which is that of the site's mount."""

    space: Space
    units: HeadUnits
    heading_deg: float

    def own(self, pan_deg: float, tilt_deg: float) -> Pair:
        """The camera's own pan and tilt, or the nearest within its ranges."""
        (least_pan, most_pan), (least_tilt, most_tilt) = self.space.pan, self.space.tilt
        middle = (least_pan + most_pan) / 2, (least_tilt + most_tilt) / 2
        pan, tilt = self.units.own(self.heading_deg + pan_deg, tilt_deg, middle)
        return min(max(pan, least_pan), most_pan), min(max(tilt, least_tilt), most_tilt)

    def angles_deg(self, pan: float, tilt: float) -> Pair:
        bearing_deg, tilt_deg = self.units.angles_deg(pan, tilt)
        return bearings.turn_deg(self.heading_deg, bearing_deg), tilt_deg


@dataclass(frozen=True)
class FitHead(MountedHead):
    pace: Pace


async def try_head(
    site: Site,
    name: str,
    camera: PtzCamera,
    calibration: HeadCalibration | None,
    site_file: Path | None = None,
) -> FitHead:
    """Connect, and move it about for a few seconds. Raises `UnfitHead`, or as the client does.

    `site_file` only goes into the commands that an error suggests.
    """
    space = await camera.connect()
    units = known_units(site, name, space, calibration)
    if units is None:
        cure = command("watchline calibrate", [site_file or "SITE", name])
        raise UnfitHead(f"camera {name!r}: {_unknown(site, name, space, calibration)} `{cure}`.")
    return await try_units(site, name, camera, space, units)


async def try_units(
    site: Site, name: str, camera: PtzCamera, space: Space, units: HeadUnits
) -> FitHead:
    head = MountedHead(space, units, mount_of(site, name).heading_deg)
    _require_range(site, name, head)
    trial = Trial(site, name, lambda aim: head.own(*aim)[0] * units.pan_deg_per_unit)
    pace = await timed_pace(name, camera, trial, head.own, head.angles_deg)
    return FitHead(space, units, head.heading_deg, pace)


def sighted_units(space: Space, calibration: HeadCalibration | None) -> HeadUnits | None:
    if calibration and calibration.head == ONVIF and space.is_called(calibration.space or ""):
        return calibration.units
    return None


def known_units(
    site: Site, name: str, space: Space, calibration: HeadCalibration | None
) -> HeadUnits | None:
    """Sightings count for more than the site's `heading`, unless that was edited after them."""
    heading_deg = site.cameras[name].heading
    if calibration and (units := sighted_units(space, calibration)):
        return None if space.in_degrees and calibration.is_contradicted(heading_deg) else units
    return HeadUnits(heading_deg) if space.in_degrees and heading_deg is not None else None


def described(space: Space) -> str:
    return "{}, with pan from {:g} to {:g} and tilt from {:g} to {:g}".format(
        space.uri.rpartition("/")[2], *space.pan, *space.tilt
    )


def _unknown(site: Site, name: str, space: Space, calibration: HeadCalibration | None) -> str:
    if not space.in_degrees:
        return f"it moves in {described(space)}, which tells no degrees. Run"
    if units := sighted_units(space, calibration):
        return (
            f"its heading in the site file has changed to {site.cameras[name].heading:g}, but its "
            f"calibration found {units.heading_deg:g}. If the camera was not turned, write that "
            "or remove the heading. If it was, run"
        )
    return (
        "it moves in degrees, but has no heading: the bearing at which its pan is 0. Give it one "
        "in the site file, or run"
    )


def _require_range(site: Site, name: str, head: MountedHead) -> None:
    mount = mount_of(site, name)
    slack_deg = TOLERANCE * mount.camera.fov / 2
    for toward, stop in ((to, stop) for to in mount.arms for stop in stops_of(mount, to)):
        pan_deg, tilt_deg = head.angles_deg(*head.own(stop.pan_deg, stop.tilt_deg))
        shorten = "shorten the camera's reach_toward that point"
        if (short_deg := abs(tilt_deg - stop.tilt_deg)) > slack_deg:
            axis, cure = "tilt", shorten
            if tilt_deg > stop.tilt_deg:
                cure = "stand it further from the path, with a `pole`"
            if head.units == HeadUnits(head.units.heading_deg):
                cure += ". If its tilt is not 0 at level and -90 down, calibrate it with --point"
        elif (short_deg := abs(bearings.turn_deg(pan_deg, stop.pan_deg))) > slack_deg:
            axis = "pan"
            cure = (
                f"turn the camera so that it can face all its edges, and calibrate it, or {shorten}"
            )
        else:
            continue
        raise UnfitHead(
            f"camera {name!r}: its {axis} stops {short_deg:.1f}° short of the edge toward "
            f"{toward!r}, {stop.aim_m:.1f} m along it. It moves in {described(head.space)}. To "
            f"mend that, {cure}."
        )
