"""Boards on serial ports, with their own radios. Reports and radio faults go over the cables."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from watchline.config.settings import settings_for
from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import camera_id
from watchline.protocol.reports import read_report
from watchline.protocol.serial_port import BoardPort
from watchline.provisioning.fitness import bench_wiring, require_firmware
from watchline.recording.listener import Listener
from watchline.scenario.run import Run
from watchline.testing.backend import Links
from watchline.testing.bench_file import BenchFile, run_command
from watchline_core.typedefs import Settings, TapRequest

_IDLE_S = 0.01
_PATIENCE_S = 3.0  # then the port is opened again, which may restart a board that was only slow


class BenchBackend:
    def __init__(self, run: Run, bench: BenchFile, folder: Path) -> None:
        self._run, self._bench, self._folder = run, bench, folder
        self._began_s = time.monotonic()
        self._listener = Listener(run.telemetry, lambda: self.now_s)
        self._lock = threading.Lock()
        self._loss = 0.0
        self._cut: Links = ()
        self._printed = dict.fromkeys(run.site.cameras, "")
        self._off: set[str] = set()

    @property
    def now_s(self) -> float:
        return time.monotonic() - self._began_s

    def wait_for(self, condition: Callable[[], object], timeout_s: float) -> bool:
        deadline_s = self.now_s + timeout_s
        while not (holds := bool(condition())) and self.now_s < deadline_s:
            time.sleep(2 * _IDLE_S)
        return holds

    def set_radio(self, loss: float, cut: Links) -> None:
        self._loss, self._cut = loss, tuple(cut)

    def power(self, camera: str, on: bool) -> None:
        if not self._bench.power:
            pytest.skip("the bench file names no `power` command")
        self._command(self._bench.power, camera, state="on" if on else "off")
        (self._off.discard if on else self._off.add)(camera)
        with self._lock:
            self._run.note(self.now_s, "boot" if on else "killed", camera)

    def jam(self, camera: str, axis: str, jammed: bool) -> None:
        pytest.skip("only a rig can jam a head")

    def run_broker(self, on: bool) -> None:
        pytest.skip("boards on a bench report over their cables, so there is no broker to stop")

    def angles_deg(self, camera: str) -> tuple[float, float]:
        if not self._bench.angles:
            pytest.skip("the bench file names no `angles` sensor")
        said = self._command(self._bench.angles, camera)
        try:
            pan_deg, tilt_deg = map(float, said.replace(",", " ").split())
        except ValueError:
            raise WatchlineError(
                f"the `angles` command said {said!r}, not a pan and a tilt."
            ) from None
        return pan_deg, tilt_deg

    def output(self, camera: str) -> str:
        return self._printed[camera]

    def restore_power(self) -> None:
        for camera in list(self._off):
            self.power(camera, True)

    def settings(self, camera: str) -> Settings:
        """What a board is to be given. Raises if it cannot be this camera."""
        run, revision = self._run, self._run.revision(camera)
        with BoardPort(self._bench.ports[camera]) as board:
            require_firmware(board, revision)
            wiring = bench_wiring(board, run.site.cameras[camera])
        about = run.site, camera, revision, run.key
        return settings_for(*about, wiring=wiring, channel=self._bench.channel)

    def provision(self, settings: Settings) -> None:
        """From no saved state."""
        with BoardPort(self._bench.ports[settings["camera"]]) as board:
            board.ask({"do": "factory_reset"})
            board.provision(settings)

    def listen(self, camera: str, done: threading.Event) -> None:
        while not done.wait(_IDLE_S):
            # A board without power has no port, or does not answer.
            with (
                suppress(WatchlineError),
                BoardPort(self._bench.ports[camera], _PATIENCE_S) as board,
            ):
                try:
                    self._tap(camera, board, done)
                finally:
                    self._printed[camera] += board.take_printed()

    def _tap(self, camera: str, board: BoardPort, done: threading.Event) -> None:
        has = 0
        while not done.wait(_IDLE_S):
            deaf_to = [camera_id(sender) for sender, receiver in self._cut if receiver == camera]
            loss = round(256 * self._loss)  # the board draws a random byte
            request: TapRequest = {"do": "tap", "has": has, "deaf_to": deaf_to, "loss": loss}
            if data := board.ask(request).get("report"):
                report = read_report(data)
                has = report["count"]
                with self._lock:
                    if camera not in self._off:
                        self._listener.take(camera, report)
            self._printed[camera] += board.take_printed()

    def _command(self, words: list[str], camera: str, **more: str) -> str:
        return run_command(
            words, self._folder, camera=camera, port=self._bench.ports[camera], **more
        )


@contextmanager
def on_bench(run: Run, bench: BenchFile, folder: Path) -> Iterator[BenchBackend]:
    backend, done, cameras = BenchBackend(run, bench, folder), threading.Event(), run.site.cameras
    with ExitStack() as stack:
        pool = stack.enter_context(ThreadPoolExecutor(len(cameras)))
        settings = list(pool.map(backend.settings, cameras))  # all are checked before any is reset
        list(pool.map(backend.provision, settings))
        stack.callback(backend.restore_power)
        listeners = [pool.submit(backend.listen, camera, done) for camera in cameras]
        stack.callback(done.set)
        yield backend
    for listener in listeners:
        listener.result()
