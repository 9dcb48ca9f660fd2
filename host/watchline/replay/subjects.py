"""What a trace is played into: an agent in this process, or a board on a serial port."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol, cast

from watchline.config.firmware import build_firmware
from watchline.config.settings import PELCO_PINS, SERVO_TRAVEL_DEG, for_pan_range
from watchline.io.errors import InputError
from watchline.protocol.numbers import FILE_FORMAT
from watchline.protocol.serial_port import BoardPort, settings_file
from watchline.provisioning.fitness import OldFirmware, lent_pelco, lent_servos, require_firmware
from watchline.provisioning.profiles import usual_servos
from watchline.site import site_from_dict
from watchline_core import lines
from watchline_core.replay import ReplayedAgent, Start
from watchline_core.typedefs import ReplayJob, RevisionSettings, Wiring


class Result(NamedTuple):
    """What came of one input. Only a board has a head, and so pan and tilt."""

    notes: bytes
    angles_deg: tuple[float, float] | None = None


class Subject(Protocol):
    def start(self, start: Start) -> None: ...

    def feed(self, inputs: Sequence[bytes]) -> dict[int, Result]:
        """The results, by the place of their input."""


class InProcess:
    def start(self, start: Start) -> None:
        self._agent = ReplayedAgent(start)

    def feed(self, inputs: Sequence[bytes]) -> dict[int, Result]:
        agent, results = self._agent, {}
        for place, record in enumerate(inputs):
            agent.feed(record)
            if agent.notes:
                results[place] = Result(bytes(agent.notes))
                agent.notes = bytearray()
        return results


class OnBoard:
    """In lockstep, or `live`: at the recorded pace, with the head moving."""

    def __init__(self, port: BoardPort, live: bool) -> None:
        self._port, self._live = port, live
        self._fed = 0

    def start(self, start: Start) -> None:
        if "head" in start.mount and "baud" not in start.mount["head"]:
            raise InputError(
                "an ONVIF camera has no board, so none can replay it. Leave out --port and "
                "--firmware."
            )
        played = cast(RevisionSettings, {"brief": start.config, "mount": start.mount})
        require_firmware(self._port, played)
        self._mount = start.mount
        job: ReplayJob = {
            "format": FILE_FORMAT,
            "job": "replay",
            "start": start,
            "live": self._live,
            **self._wiring(),
        }
        self._port.stage(settings_file(job))
        self._port.ask({"do": "harness_start"})
        self._servos = self._port.ask({"do": "harness_feed", "data": b""}).get("servos")
        self._fed = 0

    def feed(self, inputs: Sequence[bytes]) -> dict[int, Result]:
        first, data = self._fed, b"".join(inputs)
        results, is_hungry = {}, True
        while self._fed < first + len(inputs):
            size = lines.CHUNK_BYTES if is_hungry else 0
            reply = self._port.ask({"do": "harness_feed", "data": data[:size]})
            data, self._fed, is_hungry = data[size:], reply["fed"], reply["hungry"]
            for number, notes, commanded in reply["results"]:
                results[number - first] = Result(notes, self._angles_deg(commanded))
        return results

    def _wiring(self) -> Wiring:
        if "head" in self._mount:
            return {"pelco": lent_pelco(self._port) if self._live else PELCO_PINS}
        pan_range = self._mount.get("pan_range_mdeg", 1000 * SERVO_TRAVEL_DEG) / 1000
        if self._live:
            return {"servos": lent_servos(self._port, pan_range)}
        return {"servos": for_pan_range(usual_servos(self._port), pan_range)}

    def _angles_deg(self, commanded: tuple[int, int]) -> tuple[float, float] | None:
        if servos := self._servos:
            pan, tilt = (
                (ns - servos[axis]["zero_ns"]) / servos[axis]["ns_per_deg"]
                for axis, ns in zip(("pan", "tilt"), commanded, strict=True)
            )
            return pan, tilt
        if self._live:  # a move waits for the last to arrive, which is the head's doing
            return None
        head = self._mount["head"]
        return commanded[0] / 100, (head["tilt_zero_cdeg"] + head["tilt_sign"] * commanded[1]) / 100


@contextmanager
def on_port(port: str, live: bool) -> Iterator[OnBoard]:
    """Borrow a board. It restarts into its own settings afterwards."""
    with BoardPort(port) as board:
        try:
            yield OnBoard(board, live)
        finally:
            board.give_back()


@contextmanager
def on_rig(firmware: Path, live: bool) -> Iterator[OnBoard]:
    """A rig board that runs the firmware in a source folder."""
    from watchline.rig.rig import Rig
    from watchline.rig.sandbox import Sandbox
    from watchline.scenario.conditions import Scenario

    points = {"desk": [0, 0], "wall": [5, 0]}
    desk = site_from_dict(
        {"format": 1, "points": points, "paths": [list(points)], "cameras": {"desk": {}}}
    )
    with Sandbox() as sandbox:
        files = Path(tempfile.mkdtemp(dir=sandbox.folder))
        build_firmware(files, firmware)
        with Rig(desk, files, Scenario(), sandbox) as rig:
            rig.time_scale = 1 if live else 30
            with on_port(rig.ports["desk"], live) as board:
                try:
                    yield board
                except OldFirmware as old:
                    raise OldFirmware(str(firmware), old.what, "Give a newer folder.") from None
