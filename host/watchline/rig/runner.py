"""A recorded run on the rig: build, power on, provision, and listen until the end."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from watchline.config.features import too_old_for
from watchline.config.firmware import build_firmware
from watchline.config.settings import Network, settings_for
from watchline.io.errors import InputError, WatchlineError
from watchline.io.files import write_text
from watchline.protocol.broker import Broker
from watchline.protocol.mqtt import MqttLink, MqttThread
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.profiles import Profile, shipped_profiles
from watchline.recording.listener import Listener
from watchline.rig.broker import HOST, EmbeddedBroker
from watchline.rig.chips import Chip
from watchline.rig.lateness import Lateness
from watchline.rig.metering import metered
from watchline.rig.module import State
from watchline.rig.power import power_socket
from watchline.rig.rig import Rig
from watchline.rig.sandbox import Sandbox
from watchline.scenario.run import TAIL_S, Progress, Run
from watchline_core.typedefs import Report

_AT_ONCE = 48  # boards that are provisioned together; each takes five file numbers
_GLANCE_S = 0.2
_PATIENCE_S = 120.0  # real seconds, of which a busy host may need many for one board second


@dataclass(frozen=True)
class Options:
    """`broker` is None for an embedded one. `firmware` is a source folder, if not the shipped.

    With a `chip`, boards are charged the time that their work would take on it. `on_connected` is
    called once the broker has let the host in.
    """

    time_scale: float = 1.0
    broker: Broker | None = None
    blank: bool = False
    ports_file: Path | None = None
    firmware: Path | None = None
    chip: Chip | None = None
    on_connected: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Running:
    rig: Rig
    broker: Broker
    embedded_broker: EmbeddedBroker | None
    link: MqttThread
    lateness: Lateness


def run_on_rig(run: Run, options: Options, progress: Progress) -> Running:
    """Run to the end, or until Ctrl-C, and close the recording."""
    progress("starting boards", 0, run.end_s(0))
    with running_rig(run, options) as running:
        rig, link = running.rig, running.link
        is_open_ended = run.scenario.duration_s is None and (options.blank or options.ports_file)
        try:
            while is_open_ended or rig.now_s < run.end_s(rig.now_s) + TAIL_S:
                end_s = float("inf") if is_open_ended else run.end_s(rig.now_s)
                progress(run.stage(rig.now_s), rig.now_s, end_s)
                if rig.wait_for(lambda: link.failure, 0.25):
                    assert link.failure
                    raise link.failure
            end_s = run.end_s(rig.now_s)
        except KeyboardInterrupt:
            end_s = max(0.0, rig.now_s - TAIL_S)
    run.writer.close(end_s)
    return running


@contextmanager
def running_rig(run: Run, options: Options) -> Iterator[Running]:
    """A rig that records into `run`, with its boards provisioned unless they are blank."""
    with ExitStack() as stack:
        sandbox = stack.enter_context(Sandbox(metered=bool(options.chip)))
        broker, embedded = options.broker, None
        if broker is None:
            embedded = stack.enter_context(EmbeddedBroker(sandbox))
            broker = Broker(HOST, embedded.port)
        network = Network("rig", "any password", broker)
        files = sandbox.folder / "files"
        files.mkdir()
        if not options.blank:
            build_firmware(files, options.firmware, metered if options.chip else None)
        rig = Rig(run.site, files, run.scenario, sandbox)
        profile = _wire_up(rig, options.chip) if options.chip else None
        rig.time_scale = min(1.0, options.time_scale)
        rig.on_event = run.note
        rig.on_views = lambda camera, rows, joined: run.writer.positions(
            camera, "modelled", rows, joined=joined
        )
        stack.enter_context(rig)
        link = MqttLink(run.site.name, run.site.cameras, run.key, broker)
        listener = Listener(run.telemetry, lambda: rig.now_s)
        lateness = Lateness()

        def take(camera: str, report: Report) -> None:
            lateness.take(camera, report, rig.now_s)
            listener.take(camera, report)

        link.on_report, link.on_trace = take, listener.take_trace
        link_thread = stack.enter_context(MqttThread(link))
        options.on_connected()
        rig.wait_for(lambda: all(m.state is not State.BOOTING for m in rig.modules.values()))
        if not options.blank:
            _provision(run, rig, network, profile)
        rig.time_scale = options.time_scale
        rig.schedule(run.scenario.switches)
        if options.ports_file:
            stack.enter_context(power_socket(options.ports_file, rig.power_together))
            write_text(options.ports_file, json.dumps(rig.ports, indent=2) + "\n")
        yield Running(rig, broker, embedded, link_thread, lateness)


def _wire_up(rig: Rig, chip: Chip) -> Profile:
    """Make every board this chip, with its head on the pins of its profile."""
    profile = shipped_profiles()[chip.name.lower()]
    for module in rig.modules.values():
        module.chip = chip
        module.head.wire_to(profile)
    return profile


def _provision(run: Run, rig: Rig, network: Network, profile: Profile | None) -> None:
    silent = set(rig.modules)

    def provision(name: str) -> None:
        module, revision = rig.modules[name], run.revision(name)
        own = profile.wiring(run.site.cameras[name]) if profile else None
        settings = settings_for(run.site, name, revision, run.key, network, wiring=own, trace=True)
        try:
            with BoardPort(module.cable.port, _PATIENCE_S) as port:
                lack = too_old_for(port.status(), revision)
                silent.discard(name)
                if not lack:
                    port.provision(settings)
        except WatchlineError as error:
            output = module.log[-600:].decode(errors="replace")
            raise WatchlineError(f"camera {name!r}: {error}\nIts last output:\n{output}") from None
        if lack:
            raise InputError(f"camera {name!r}: this firmware is too old for {lack}.")

    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        jobs = [pool.submit(provision, name) for name in rig.modules]
        while jobs:
            done, _ = wait(jobs, _GLANCE_S, FIRST_EXCEPTION)
            for job in [job for job in jobs if job in done]:
                job.result()
                jobs.remove(job)
            for name, module in rig.modules.items():
                if name in silent and module.last_crash:
                    cause = module.last_crash
                    raise WatchlineError(f"camera {name!r}: the firmware does not start:\n{cause}")
    finally:  # after a failure the other threads end when the rig closes their ports
        pool.shutdown(wait=False, cancel_futures=True)
