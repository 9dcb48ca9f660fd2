"""Boards on serial ports that patrol among simulated neighbours, with their frames on the cable."""

import struct
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue

from watchline.config.settings import settings_for
from watchline.io.errors import InputError, WatchlineError
from watchline.protocol.reports import read_report
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.provisioning.fitness import lent_wiring, require_firmware
from watchline.scenario.run import Run
from watchline.sim.board import SimBoard
from watchline.sim.world import World
from watchline.site.heads import require_boards
from watchline_core import lines
from watchline_core.clock import ticks_between
from watchline_core.typedefs import MixedJob, MountSettings, Report

_REPORT = -1  # in place of a camera's number
_STRIDE_S = 0.005
_REPLIES_KEPT = 50
_STALE_MS = 2000  # a frame that the cable has no room for is lost, as on the air


class RealBoard:
    """Carries one board's frames both ways, on a thread of its own. Times are the world's."""

    def __init__(self, port: BoardPort) -> None:
        self.inward: SimpleQueue[tuple[float, bytes]] = SimpleQueue()
        self.outward: SimpleQueue[tuple[float, int, bytes] | WatchlineError] = SimpleQueue()
        self._port = port

    def carry(self, now_ms: Callable[[], float], done: threading.Event) -> None:
        data, replies = b"", deque[tuple[int, float]](maxlen=_REPLIES_KEPT)
        try:
            while not done.is_set():
                while len(data) < lines.CHUNK_BYTES and not self.inward.empty():
                    sent_ms, frame = self.inward.get()
                    time.sleep(max(0, sent_ms - now_ms()) / 1000)
                    if (age_ms := int(now_ms() - sent_ms)) < _STALE_MS:
                        data += struct.pack(">HB", max(0, age_ms), len(frame)) + frame
                reply = self._port.ask({"do": "harness_feed", "data": data[: lines.CHUNK_BYTES]})
                data = data[lines.CHUNK_BYTES :]
                # A long reply is slow, so the board's ticks are dated by the quickest of late.
                replies.append((reply["at"], now_ms()))
                for tick_ms, camera, item in reply["items"]:
                    made_ms = min(at_ms + ticks_between(tick, tick_ms) for tick, at_ms in replies)
                    self.outward.put((made_ms, camera, item))
        except WatchlineError as error:
            self.outward.put(error)


class MixedWorld(World):
    """Keeps pace with the real clock, as its real boards must."""

    def __init__(
        self, run: Run, mounts: Mapping[str, MountSettings], real_boards: Mapping[str, RealBoard]
    ) -> None:
        super().__init__(run.configs, run.scenario, mounts)
        self._real_boards = real_boards
        self._began_s = time.monotonic()
        self._telemetry = run.telemetry
        self._counts: dict[str, int] = {}  # of each real board's last report
        for name in real_boards:
            self.boards[name].power_off()

    def real_ms(self) -> float:
        return 1000 * (time.monotonic() - self._began_s)

    def run_until(self, end_s: float) -> None:
        while self.now_ms < 1000 * end_s:
            time.sleep(_STRIDE_S)
            super().run_until(min(end_s, self.real_ms() / 1000))
            for name, real_board in self._real_boards.items():
                while not real_board.outward.empty():
                    if isinstance(item := real_board.outward.get(), WatchlineError):
                        raise item
                    made_ms, camera, data = item
                    if camera == _REPORT:
                        self._take(name, read_report(data), made_ms)
                    else:
                        self.send(self.boards[name], camera, data, min(made_ms, self.now_ms))

    def _take(self, name: str, report: Report, made_ms: float) -> None:
        joined = self._counts.get(name) == report["count"] - 1
        self._counts[name] = report["count"]
        self._telemetry.take(name, report, made_ms / 1000, joined=joined)

    def _hears(self, board: SimBoard) -> bool:
        return board.name in self._real_boards or super()._hears(board)

    def deliver(self, board: SimBoard, data: bytes, arrival_ms: float) -> None:
        if board.name in self._real_boards:
            self._real_boards[board.name].inward.put((arrival_ms, data))
        else:
            super().deliver(board, data, arrival_ms)


@contextmanager
def mixed_world(
    run: Run, mounts: Mapping[str, MountSettings], ports: Mapping[str, str]
) -> Iterator[World]:
    """Borrow a board for each of these cameras. Each restarts into its own settings afterward."""
    require_boards(run.site, "--board")
    if switched := [switch.camera for switch in run.scenario.switches if switch.camera in ports]:
        raise InputError(f"camera {switched[0]!r} is a real board, so sim cannot switch its power.")
    with ExitStack() as stack:
        real_boards = {}
        for name, port in ports.items():
            board = stack.enter_context(BoardPort(port))
            revision = run.revision(name)
            require_firmware(board, revision)
            wiring = lent_wiring(board, run.site.cameras[name])
            stack.callback(board.give_back)
            own = settings_for(run.site, name, revision, run.key, wiring=wiring)
            job: MixedJob = {**own, "job": "mixed", "fresh": True}
            board.stage(settings_file(job))
            board.ask({"do": "harness_start"})
            real_boards[name] = RealBoard(board)
        world, done = MixedWorld(run, mounts, real_boards), threading.Event()
        for real_board in real_boards.values():
            thread = threading.Thread(target=real_board.carry, args=(world.real_ms, done))
            thread.start()
            stack.callback(thread.join)
        stack.callback(done.set)
        yield world
