"""Where a test's boards run: a rig here, and a bench in `bench.py`."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Protocol

from watchline.protocol.serial_port import plain_text
from watchline.rig.runner import Running
from watchline.scenario.air import Air
from watchline.scenario.conditions import Cut, Scenario

Links = Collection[tuple[str, str]]  # sender, receiver


class Backend(Protocol):
    """What a backend lacks skips the test."""

    @property
    def now_s(self) -> float: ...

    def wait_for(self, condition: Callable[[], object], timeout_s: float) -> bool: ...

    def set_radio(self, loss: float, cut: Links) -> None: ...

    def power(self, camera: str, on: bool) -> None: ...

    def jam(self, camera: str, axis: str, jammed: bool) -> None: ...

    def run_broker(self, on: bool) -> None: ...

    def angles_deg(self, camera: str) -> tuple[float, float]: ...

    def output(self, camera: str) -> str: ...


class RigBackend:
    def __init__(self, running: Running) -> None:
        self._rig, self._broker = running.rig, running.embedded_broker

    @property
    def now_s(self) -> float:
        return self._rig.now_s

    def wait_for(self, condition: Callable[[], object], timeout_s: float) -> bool:
        return self._rig.wait_for(condition, timeout_s)

    def set_radio(self, loss: float, cut: Links) -> None:
        cuts = tuple(Cut(frozenset([a]), frozenset([b]), 0.0) for a, b in cut)
        with self._rig.lock:
            self._rig.radio.air = Air(replace(Scenario(), loss=loss, cuts=cuts))

    def power(self, camera: str, on: bool) -> None:
        self._rig.power(camera, on)

    def jam(self, camera: str, axis: str, jammed: bool) -> None:
        with self._rig.lock:
            self._rig.head_now(camera).jam(axis, jammed)

    def run_broker(self, on: bool) -> None:
        assert self._broker
        self._broker.stop()
        if on:
            with self._rig.lock:  # no board time passes while it starts
                self._broker.start()

    def angles_deg(self, camera: str) -> tuple[float, float]:
        with self._rig.lock:
            return self._rig.head_now(camera).angles_deg()

    def output(self, camera: str) -> str:
        return plain_text(self._rig.modules[camera].log)
