"""Make a board one of a site's cameras."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from watchline.config.agent import agent_configs
from watchline.config.revisions import history, remember
from watchline.config.secrets import site_key
from watchline.config.settings import Network, for_pan_range, revision_for, settings_for, site_id
from watchline.io.errors import WatchlineError
from watchline.io.wording import known_camera
from watchline.planning import plan
from watchline.protocol.keys import radio_key
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.provisioning.calibrations import read_calibrations
from watchline.provisioning.fitness import require_firmware, tls_warning
from watchline.provisioning.profiles import Profile, profile_for
from watchline.site import Site
from watchline_core.balance import DEFAULT_ALGORITHM


@dataclass(frozen=True)
class ProvisionOptions:
    """A trajectory or algorithm left out is the one that the site's boards were last given."""

    trajectory: str | None = None
    algorithm: str | None = None
    network: Network | None = None
    channel: int = 1
    profile: Profile | None = None


@dataclass(frozen=True)
class Provisioned:
    camera: str
    revision: str
    trajectory: str
    algorithm: str
    heading_deg: float
    pins: dict[str, int]
    calibrated: bool
    warnings: list[str]


def provision(
    site_file: Path, site: Site, camera: str, port: str, options: ProvisionOptions
) -> Provisioned:
    known_camera(site_file, camera, site.cameras)
    last = next(reversed(history(site_file)), None)
    same_site = last if last and last.site_id == site_id(site) else None
    planned = plan(site, options.trajectory or (same_site.trajectory if same_site else None))
    algorithm = options.algorithm or (last.algorithm if last else DEFAULT_ALGORITHM)
    warnings = []
    if last and tuple(vars(last).values()) != (site_id(site), planned.trajectory, algorithm):
        warnings.append(
            "boards were last given another revision, trajectory or algorithm. Until they have "
            "this one too, by `provision` or `deploy`, the guarantee does not hold."
        )
    pan_range = site.cameras[camera].pan_range
    calibration = read_calibrations(site_file).get(camera)
    if calibration and not calibration.suits(pan_range):
        warnings.append(
            f"its calibration was made for a pan_range of {calibration.pan_range:g}°, and "
            f"{pan_range:g}° means another pan servo, so it is left out. Calibrate it again."
        )
        calibration = None
    config = agent_configs(site, planned, algorithm, b"")[camera]
    with BoardPort(port) as board:
        status = board.status()
        profile = profile_for(port, status["machine"], options.profile)
        nominal = profile.servos()
        servos = (
            calibration.applied_to(nominal) if calibration else for_pan_range(nominal, pan_range)
        )
        revision = revision_for(site, camera, config, planned.trajectory)
        require_firmware(board, revision)
        key = site_key(site_file)  # the first call stores a new one, so it comes after the checks
        config["key"] = radio_key(key)
        settings = settings_for(
            site, camera, revision, key, options.network, servos=servos, channel=options.channel
        )
        remember(site_file, site, planned.trajectory, algorithm)
        health = board.provision(settings)["health"]
        stored = board.ask({"do": "settings"})
    if stored.get("sha256") != hashlib.sha256(settings_file(settings)).digest():
        raise WatchlineError(f"{port}: its settings read back wrong. Run this again.")
    if status.get("camera") not in (None, camera):
        warnings.append(f"this board was camera {status['camera']!r}, which now needs another.")
    if options.network and options.network.broker.ca and (risk := tls_warning(health, profile)):
        warnings.append(risk)
    return Provisioned(
        camera=camera,
        revision=site_id(site),
        trajectory=planned.trajectory,
        algorithm=algorithm,
        heading_deg=planned.headings_deg[camera],
        pins={axis: servo["pin"] for axis, servo in servos.items()},
        calibrated=calibration is not None,
        warnings=warnings,
    )
