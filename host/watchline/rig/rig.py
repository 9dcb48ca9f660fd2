"""A site's boards under one clock.

The clock moves in small steps, and after each it waits for the boards that it woke. So a busy host
makes a run slower, never different. It does not wait for a board that is blocked outside a sleep or
sits at the REPL: time then passes at the real rate, and such a board is late, as a chip would be.
"""

import math
import random
import resource
import selectors
import shutil
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from watchline.io.errors import InputError, WatchlineError
from watchline.recording.journal import View
from watchline.rig.board import kinds
from watchline.rig.head import HeadModel
from watchline.rig.module import Module, State
from watchline.rig.pacer import Pacer
from watchline.rig.pelco_dome import PelcoDome
from watchline.rig.radio import RadioMedium
from watchline.rig.sandbox import Sandbox
from watchline.scenario.air import Air
from watchline.scenario.conditions import Scenario, Switch
from watchline.site import Site
from watchline.site.camera import PELCO_D

MAX_BOARDS = 128  # pyserial cannot wait on a file number above 1023
_STEP_US = 10_000
_LOOSE_STEP_US = 4000  # the REPL answers at once, so its cable is worth serving more often
_BATCH_US = 500_000
_GLANCE_S = 0.005  # before asking whether a board is blocked
_PATIENCE_S = 10.0  # for a board that computes without ever sleeping


class Rig:
    """Boards with `files` on their flash. Hold `lock` to change anything while it runs.

    The hooks are called with the lock held, and mostly from the rig's own thread.
    """

    def __init__(self, site: Site, files: Path, scenario: Scenario, sandbox: Sandbox) -> None:
        if len(site.cameras) > MAX_BOARDS:
            raise InputError(
                f"{site.name}: {len(site.cameras)} cameras, and a rig holds {MAX_BOARDS}. "
                "Use `watchline sim`."
            )
        _allow_open_files(1024)
        self.now_s = 0.0
        self.time_scale = 1.0
        self.lock = threading.RLock()
        self.on_event: Callable[[float, str, str, str], None] = lambda *_: None
        self.on_views: Callable[[str, list[View], bool], None] = lambda *_: None
        self._ticked = threading.Condition(self.lock)
        self._selector = selectors.DefaultSelector()
        self._switches: list[Switch] = []
        self._now_us = self._sampled_us = 0
        self._joined: set[str] = set()
        self._thread = threading.Thread(target=self._run, name="rig", daemon=True)
        self._stopping = False
        self._failure: Exception | None = None
        image = sandbox.image_of(files)
        self.modules: dict[str, Module] = {}
        for number, name in enumerate(site.cameras):
            rng = random.Random(f"board {scenario.seed} {number}")
            own_image = shutil.copy(image, image.with_name(f"{number}.img"))
            is_pelco = site.cameras[name].head == PELCO_D
            head = (
                PelcoDome(site, name, rng, scenario.heads)
                if is_pelco
                else HeadModel(site, name, rng)
            )
            module = Module(name, Path(own_image), head, sandbox, self._selector, rng)
            module.drift_ppm = rng.uniform(-scenario.drift_ppm, scenario.drift_ppm)
            self.modules[name] = module
        self.radio = RadioMedium(site, self.modules, Air(scenario))
        for module in self.modules.values():
            module.on_send, module.on_event = self.radio.send, self._note
            module.power(True)

    def __enter__(self) -> Self:
        self._pacer = Pacer(self.time_scale, time.monotonic())
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._thread.join()
        for module in self.modules.values():
            module.power(False)
            module.cable.close()
        self._selector.close()

    @property
    def time_scale(self) -> float:
        """Setting it lets go of the time that has been lost so far."""
        return self._pacer.time_scale

    @time_scale.setter
    def time_scale(self, time_scale: float) -> None:
        self._pacer = Pacer(time_scale, time.monotonic())

    @property
    def ports(self) -> dict[str, str]:
        return {name: module.cable.port for name, module in self.modules.items()}

    def power(self, camera: str, on: bool) -> None:
        with self.lock:
            module = self.modules[camera]
            if not on and module.state is not State.OFF:
                self._sample(module)
                self._note(module, "killed", "")
            module.power(on)

    def power_together(self, cameras: Iterable[str], on: bool) -> None:
        with self.lock:
            for camera in cameras:
                self.power(camera, on)

    def head_now(self, camera: str) -> HeadModel | PelcoDome:
        """A camera's head, moved on to this moment. Left alone, it is up to a batch behind."""
        with self.lock:
            self._sample(self.modules[camera])
            return self.modules[camera].head

    def schedule(self, switches: Iterable[Switch]) -> None:
        """Switch power at these times, or at once where they have passed."""
        with self.lock:
            self._switches = sorted([*self._switches, *switches], reverse=True)

    def set_access_point(self, channel: int, admission: int = kinds.ADMITS) -> None:
        """Move the Wi-Fi network, or with 0 switch it off. Any change drops its boards."""
        with self.lock:
            for module in self.modules.values():
                module.access_point = channel, admission
                module.post(kinds.ACCESS_POINT, self._now_us, bytes(module.access_point))

    def wait_for(self, condition: Callable[[], object], timeout_s: float = math.inf) -> bool:
        """Wait until a condition holds, for at most so many board seconds."""
        with self._ticked:
            deadline_s = self.now_s + timeout_s
            while not condition():
                if self._failure:
                    raise self._failure
                if self.now_s >= deadline_s:
                    return False
                if not self._thread.is_alive():
                    raise WatchlineError("the rig is not running.")
                self._ticked.wait(1)
            return True

    def _run(self) -> None:
        try:
            while not self._stopping:
                loose = any(module.state is State.LOOSE for module in self.modules.values())
                step_us = _LOOSE_STEP_US if loose else _STEP_US
                time.sleep(self._pacer.wait_s(step_us / 1e6, time.monotonic(), loose=loose))
                with self.lock:
                    self._step(step_us)
        except Exception as error:  # it is raised again in whoever waits on the rig
            self._failure = error

    def _step(self, step_us: int) -> None:
        self._now_us += step_us
        while self._switches and self._switches[-1].t_s * 1e6 <= self._now_us:
            switch = self._switches.pop()
            self.power(switch.camera, switch.on)
        for module in self.modules.values():
            module.tick(self._now_us)
        self._await_boards()
        self.now_s = self._now_us / 1e6
        if self._now_us - self._sampled_us >= _BATCH_US:
            self._sampled_us = self._now_us
            for module in self.modules.values():
                self._sample(module)
        if self._now_us % (5 * _STEP_US) < step_us:
            self._ticked.notify_all()

    def _await_boards(self) -> None:
        began_s = glanced_s = time.monotonic()
        running = [module for module in self.modules.values() if module.state is State.RUNNING]
        blocked: list[Module] = []
        while True:
            for key, _ in self._selector.select(_GLANCE_S if running else 0):
                if key.fd in self._selector.get_map():  # an earlier event may have ended its board
                    key.data()
            for module in running:
                module.wake_if_due()
            running = [module for module in running if module.state is State.RUNNING]
            if not running or self._stopping:
                return
            if (now_s := time.monotonic()) - glanced_s >= _GLANCE_S:
                glanced_s, was_blocked = now_s, blocked
                blocked = [m for m in running if m.process and m.process.is_blocked()]
                for module in running:
                    if (
                        module in blocked and module in was_blocked
                    ) or now_s - began_s > _PATIENCE_S:
                        module.state = State.LOOSE

    def _sample(self, module: Module) -> None:
        rows = module.head.run_until(self._now_us)
        if module.state is State.OFF:  # a camera without power sees nothing
            self._joined.discard(module.name)
        elif rows:
            self.on_views(module.name, rows, module.name in self._joined)
            self._joined.add(module.name)

    def _note(self, module: Module, kind: str, detail: str) -> None:
        if kind == "killed":
            self._joined.discard(module.name)
        elif kind == "crashed":
            module.last_crash = detail
        elif kind == "boot" and module.name not in self._joined:
            module.head.run_until(self._now_us)
        self.on_event(self._now_us / 1e6, kind, module.name, detail)


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
