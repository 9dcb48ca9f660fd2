"""Make a board one of a site's cameras."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from watchline.config.agent import agent_configs
from watchline.config.broker import remember_broker
from watchline.config.renames import fates, require_own_names
from watchline.config.revisions import (
    Revision,
    history,
    last_given,
    remember,
    rolled_back_to,
    site_of,
)
from watchline.config.secrets import broker_login, refuse_lost_key, site_key
from watchline.config.settings import revision_for, settings_for, site_id
from watchline.io.errors import InputError, WatchlineError
from watchline.io.wording import known_camera
from watchline.planning import plan
from watchline.protocol.keys import radio_key
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.protocol.topics import camera_topic
from watchline.provisioning.calibrations import (
    Calibration,
    HeadCalibration,
    keep_calibration,
    read_calibrations,
    read_head_calibrations,
)
from watchline.provisioning.fitness import require_firmware, tls_warning
from watchline.provisioning.former import FormerSettings, former_settings
from watchline.provisioning.network import NetworkWishes, network_for, require_own_login
from watchline.provisioning.pelco import head_problem, with_units
from watchline.provisioning.profiles import Profile, profile_for
from watchline.site import Site
from watchline.site.camera import SERVOS, Camera
from watchline.site.heads import require_boards
from watchline_core.balance import DEFAULT_ALGORITHM
from watchline_core.typedefs import Reply, Settings, Wiring


@dataclass(frozen=True)
class ProvisionOptions:
    """A trajectory or algorithm left out is the one that the site's boards were last given.

    A channel left out is the board's own. `from_file` installs the site file even after a rollback.
    """

    trajectory: str | None = None
    algorithm: str | None = None
    network: NetworkWishes = field(default_factory=NetworkWishes)
    channel: int | None = None
    profile: Profile | None = None
    from_file: bool = False


@dataclass(frozen=True)
class Provisioned:
    """`head_problem` is what keeps a Pelco-D head from following."""

    camera: str
    revision: str
    trajectory: str
    algorithm: str
    heading_deg: float
    head: str
    head_problem: str | None
    pins: dict[str, int]
    calibrated: bool
    broker: str | None
    wifi: str | None
    channel: int
    warnings: list[str]


def provision(
    site_file: Path, site: Site, camera: str, port: str, options: ProvisionOptions
) -> Provisioned:
    require_boards(site, site_file)
    warnings: list[str] = []
    site, restores = _site_to_install(site_file, site, camera, options, warnings.append)
    refuse_lost_key(site_file)
    last = next(reversed(history(site_file)), None)
    same_site = last if last and last.site_id == site_id(site) else None
    planned = plan(site, options.trajectory or (same_site.trajectory if same_site else None))
    algorithm = options.algorithm or (last.algorithm if last else DEFAULT_ALGORITHM)
    if last and last != Revision(site_id(site), planned.trajectory, algorithm):
        warnings.append(
            "boards were last given another revision, trajectory or algorithm. Until they have "
            "this one too, by `provision` or `deploy`, the guarantee does not hold."
        )
    calibration, calibrated_as = _calibration(site_file, site, camera, warnings.append)
    config = agent_configs(site, planned, algorithm, b"")[camera]
    former = former_settings(port)
    own = former if former and _is_of_site(former, site_file, site) else None
    refuse_lost_key(site_file, [f"the board on {port} is camera {own.camera!r}"] if own else [])
    if network := network_for(site_file, options.network, own, warnings.append):
        require_own_login(site_file, site.name, camera, network.broker)
    with BoardPort(port) as board:
        status = board.status()
        profile = profile_for(port, status["machine"], options.profile)
        wiring = _wiring(profile, site.cameras[camera], calibration)
        revision = revision_for(site, camera, config, planned.trajectory)
        require_firmware(board, revision)
        key = site_key(site_file)  # the first call stores a new one, so it comes after the checks
        config["key"] = radio_key(key)
        channel = options.channel or (own.channel if own else 1)
        settings = settings_for(
            site, camera, revision, key, network, wiring=wiring, channel=channel
        )
        remember(site_file, site, planned.trajectory, algorithm, restores)
        health = board.provision(settings)["health"]
        stored = board.ask({"do": "settings"})
        problem = head_problem(board) if "pelco" in wiring else None
    if stored.get("sha256") != hashlib.sha256(settings_file(settings)).digest():
        raise WatchlineError(f"{port}: its settings read back wrong. Run this again.")
    if calibration and calibrated_as != camera:
        keep_calibration(site_file, camera, calibration, formerly=calibrated_as)
    if options.network.broker:
        remember_broker(site_file, options.network.broker)
    if own:
        warnings += _losses(site_file, site, own, status, settings)
    elif former:
        warnings.append(f"this board was camera {former.camera!r} of another site.")
    if network and network.broker.ca and (risk := tls_warning(health, profile)):
        warnings.append(risk)
    return Provisioned(
        camera=camera,
        revision=site_id(site),
        trajectory=planned.trajectory,
        algorithm=algorithm,
        heading_deg=planned.headings_deg[camera],
        head=site.cameras[camera].head,
        head_problem=problem,
        pins=_pins(wiring),
        calibrated=isinstance(calibration, Calibration) or "units" in wiring.get("pelco", {}),
        broker=str(network.broker) if network else None,
        wifi=network.ssid if network else None,
        channel=channel,
        warnings=warnings,
    )


def _site_to_install(
    site_file: Path, site: Site, camera: str, options: ProvisionOptions, warn: Callable[[str], None]
) -> tuple[Site, int | None]:
    """With the number of the rollout that it restores, if the fleet was rolled back."""
    back = None if options.from_file else rolled_back_to(site_file, site)
    if not back:
        known_camera(site_file, camera, site.cameras)
        if given := last_given(site_file):
            require_own_names(site_file, given, site)
        return site, None
    running = site_of(site_file, site, back)
    what = f"the fleet was rolled back to revision {back.revision.site_id}"
    if camera in site.cameras and camera not in running.cameras:
        raise InputError(
            f"{site_file}: {what}, which has no camera {camera!r}. Deploy the site file first, or "
            "add --from-file."
        )
    known_camera(site_file, camera, running.cameras)
    warn(f"{what}, so this board got that too, and not {site_file}. --from-file gives it the file.")
    return running, back.restores


def _calibration(
    site_file: Path, site: Site, camera: str, warn: Callable[[str], None]
) -> tuple[Calibration | HeadCalibration | None, str]:
    """That of the camera's mount, and the name that it is kept under."""
    kept = read_calibrations(site_file) | read_head_calibrations(site_file)
    name, its = camera, site.cameras[camera]
    if camera not in kept:
        name = next((was for was, now in fates(site_file, site, kept).items() if now == name), name)
    calibration = kept.get(name)
    if calibration and (misfit := _misfit(calibration, its)):
        warn(f"its calibration was made {misfit}, so it is left out. Calibrate it again.")
        calibration = None
    return calibration, name


def _misfit(calibration: Calibration | HeadCalibration, camera: Camera) -> str | None:
    kind = calibration.head if isinstance(calibration, HeadCalibration) else SERVOS
    if kind != camera.head:
        return "for another kind of head"
    if isinstance(calibration, HeadCalibration) and calibration.is_contradicted(camera.heading):
        return "before its heading was changed"
    if isinstance(calibration, Calibration) and not calibration.suits(camera.pan_range):
        return (
            f"for a pan_range of {calibration.pan_range:g}°, and {camera.pan_range:g}° means "
            "another pan servo"
        )
    return None


def _wiring(
    profile: Profile, camera: Camera, calibration: Calibration | HeadCalibration | None
) -> Wiring:
    if isinstance(calibration, Calibration):
        return {"servos": calibration.applied_to(profile.servos())}
    if calibration and calibration.units:
        return {"pelco": with_units(profile.pelco(), calibration.units)}
    return profile.wiring(camera)


def _pins(wiring: Wiring) -> dict[str, int]:
    if "servos" in wiring:
        return {axis: wiring["servos"][axis]["pin"] for axis in ("pan", "tilt")}
    pelco = wiring["pelco"]
    pins = {"tx": pelco["tx_pin"], "rx": pelco["rx_pin"]}
    return pins | {"enable": pelco["enable_pin"]} if "enable_pin" in pelco else pins


def _is_of_site(former: FormerSettings, site_file: Path, site: Site) -> bool:
    """A board with no broker does not know its site's name, so then its camera's has to do."""
    if former.site_id in (site_id(site), *(each.site_id for each in history(site_file))):
        return True
    if former.broker:
        return former.broker["topic"] == camera_topic(site.name, former.camera)
    return former.camera in site.cameras


def _losses(
    site_file: Path, site: Site, own: FormerSettings, status: Reply, settings: Settings
) -> Iterator[str]:
    """What the user should know of all that the board no longer has."""
    if own.camera != settings["camera"] and own.camera in site.cameras:
        yield f"this board was camera {own.camera!r}, which now needs another."
    if own.build != status["build"]:
        yield "an update was on trial, and the board is back on its old firmware. Update it again."
    had_servos, pins = "servos" in own.wiring, _pins(own.wiring)
    *others, last = map(str, pins.values())
    where = f"on pins {', '.join(others)} and {last}"
    if had_servos != ("servos" in settings):
        former = "servos" if had_servos else "a Pelco-D head"
        yield f"it drove {former} {where}, and no longer does."
    elif pins != _pins(settings) and had_servos:
        yield f"its servos were {where}. If they still are, run this again with their --profile."
    elif pins != _pins(settings):
        yield f"its transceiver was {where}. If it still is, run this again with its --profile."
    host = broker_login(site_file)
    if host and own.broker and own.broker["password"] == host[1].encode():
        yield (
            "this board held the host's login at the broker. Once no board does, change that "
            "password there and under [broker]."
        )
