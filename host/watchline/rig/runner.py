"""A recorded run on the rig: build, power on, provision, and listen until the end."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from watchline.config.firmware import build_firmware
from watchline.config.settings import Network, settings_for
from watchline.io.errors import WatchlineError
from watchline.io.files import write_text
from watchline.protocol.broker import Broker
from watchline.protocol.mqtt import MqttLink, MqttThread
from watchline.protocol.serial_port import BoardPort
from watchline.recording.listener import Listener
from watchline.rig.broker import HOST, EmbeddedBroker
from watchline.rig.module import State
from watchline.rig.rig import Rig
from watchline.rig.sandbox import Sandbox
from watchline.scenario.run import TAIL_S, Progress, Run

_AT_ONCE = 48  # boards that are provisioned together; each takes five file numbers
_PATIENCE_S = 120.0  # real seconds, of which a busy host may need many for one board second


@dataclass(frozen=True)
class Options:
    """`broker` is None for an embedded one. `firmware` is a source folder, if not the shipped."""

    time_scale: float = 1.0
    broker: Broker | None = None
    blank: bool = False
    ports_file: Path | None = None
    firmware: Path | None = None


@dataclass(frozen=True)
class Running:
    rig: Rig
    broker: Broker
    embedded_broker: EmbeddedBroker | None
    link: MqttThread


def run_on_rig(run: Run, options: Options, progress: Progress) -> None:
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


@contextmanager
def running_rig(run: Run, options: Options) -> Iterator[Running]:
    """A rig that records into `run`, with its boards provisioned unless they are blank."""
    with ExitStack() as stack:
        sandbox = stack.enter_context(Sandbox())
        broker, embedded = options.broker, None
        if broker is None:
            embedded = stack.enter_context(EmbeddedBroker(sandbox))
            broker = Broker(HOST, embedded.port)
        network = Network("rig", "any password", broker)
        files = sandbox.folder / "files"
        files.mkdir()
        if not options.blank:
            build_firmware(files, options.firmware)
        rig = Rig(run.site, files, run.scenario, sandbox)
        rig.time_scale = min(1.0, options.time_scale)
        rig.on_event = run.note
        rig.on_views = lambda camera, rows, joined: run.writer.positions(
            camera, "modelled", rows, joined=joined
        )
        stack.enter_context(rig)
        link = MqttLink(run.site.name, run.site.cameras, run.key, broker)
        listener = Listener(run.telemetry, lambda: rig.now_s)
        link.on_report, link.on_trace = listener.take, listener.take_trace
        link_thread = stack.enter_context(MqttThread(link))
        rig.wait_for(lambda: all(m.state is not State.BOOTING for m in rig.modules.values()))
        if not options.blank:
            _provision(run, rig, network)
        rig.time_scale = options.time_scale
        rig.schedule(run.scenario.switches)
        if options.ports_file:
            write_text(options.ports_file, json.dumps(rig.ports, indent=2) + "\n")
        yield Running(rig, broker, embedded, link_thread)


def _provision(run: Run, rig: Rig, network: Network) -> None:
    def provision(name: str) -> None:
        module = rig.modules[name]
        settings = settings_for(run.site, name, run.revision(name), run.key, network, trace=True)
        try:
            with BoardPort(module.cable.port, _PATIENCE_S) as port:
                port.provision(settings)
        except WatchlineError as error:
            output = module.log[-600:].decode(errors="replace")
            raise WatchlineError(f"camera {name!r}: {error}\nIts last output:\n{output}") from None

    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        list(pool.map(provision, rig.modules))
    finally:  # after a failure the other threads end when the rig closes their ports
        pool.shutdown(wait=False, cancel_futures=True)
