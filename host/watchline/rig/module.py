"""An ESP32 module: what outlasts a reset. Power, flash, the watchdog, the cable and the head."""

import heapq
import random
import selectors
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from enum import Enum, IntEnum
from pathlib import Path

from watchline.rig.board import kinds
from watchline.rig.cable import Cable
from watchline.rig.chips import ESP32
from watchline.rig.head import HeadModel
from watchline.rig.pelco_dome import PelcoDome
from watchline.rig.process import RING_BYTES, Process, message
from watchline.rig.sandbox import Sandbox
from watchline_core.clock import WRAP

_BOOT_US = 300_000
_BOOT_NOISE = b"\x00\xfe\xe0\x8c\xff ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1,boot:0x13\r\n"
_CTRL_A, _CTRL_C = b"\x01", b"\x03"
_LOG_BYTES = 8192
_MOST_POSTED = 256
_PELCO_KB = 14  # more heap, for that head's firmware and the UART's stand-in
_TRACEBACK = b"Traceback (most recent call last)"

State = Enum("State", "OFF BOOTING RUNNING ASLEEP LOOSE")  # LOOSE: the rig's clock does not wait
Cause = IntEnum("Cause", {"POWER": 1, "HARD": 2, "WATCHDOG": 3, "SOFT": 5})


class Module:
    """Set `cut_at_write` to n, and after its next reset the nth flash write loses power halfway."""

    def __init__(
        self,
        name: str,
        image: Path,
        head: HeadModel | PelcoDome,
        sandbox: Sandbox,
        selector: selectors.BaseSelector,
        rng: random.Random,
    ) -> None:
        self.name, self.image, self.head = name, image, head
        self._pair = head.pair if isinstance(head, PelcoDome) else None
        self.address = bytes([0x02]) + rng.randbytes(5)
        self.chip = ESP32
        self.is_metered = sandbox.metered  # it has been charged for all its work
        self.drift_ppm = 0.0
        self.access_point = 1, kinds.ADMITS
        self.cut_at_write = 0
        self.resets_on_open = False
        self.cable = Cable()
        self.state = State.OFF
        self.channel = 0
        self.log = b""  # the last of its serial output
        self.last_crash = ""
        self.process: Process | None = None
        self.on_send: Callable[[Module, int, bytes, bytes], None] = lambda *_: None
        self.on_event: Callable[[Module, str, str], None] = lambda *_: None
        self._sandbox, self._selector, self._rng = sandbox, selector, rng
        self._was_us = self._now_us = self._due_us = 0
        self._cause = Cause.POWER
        self._to_raw_repl = False
        self._posted: list[tuple[int, bytes]] = []
        self._watchdog_us = self._fed_us = 0
        self._at_prompt = self._interrupted = False
        self._interrupts = True
        self._printed = b""  # since the last reset

    def power(self, on: bool) -> None:
        if on and self.state is State.OFF:
            self.reset(Cause.POWER)
        elif not on:
            self._stop()
            self._watchdog_us = 0

    def reset(self, cause: Cause = Cause.POWER) -> None:
        self._stop()
        self.state, self._cause, self._due_us = State.BOOTING, cause, self._now_us
        if cause is not Cause.SOFT:
            self._watchdog_us = 0
            self._to_raw_repl = False
            self._due_us += _BOOT_US + self._rng.randrange(_BOOT_US // 3)
            self._print(_BOOT_NOISE)

    def post(self, kind: int, t_us: int, payload: bytes) -> None:
        """Queue a message for the board's first waking after `t_us`."""
        if self.process and (len(self._posted) < _MOST_POSTED or kind != kinds.FRAME):
            heapq.heappush(self._posted, (t_us, message(kind, t_us, payload)))

    def tick(self, now_us: int) -> None:
        """Let the rig's time reach `now_us`, and wake the board if it is due."""
        self._was_us, self._now_us = self._now_us, now_us
        self._carry_serial()
        if self._watchdog_us and now_us - self._fed_us > self._watchdog_us:
            self.on_event(self, "crashed", "the watchdog fired")
            self.reset(Cause.WATCHDOG)
        if self.state is State.BOOTING and self._due_us <= now_us:
            self._boot()
        self.wake_if_due()

    def wake_if_due(self) -> None:
        if self.state is not State.ASLEEP or (
            self._due_us > self._now_us and not self._interrupted
        ):
            return
        assert self.process
        t_us = max(self._was_us, min(self._due_us, self._now_us))
        data = b""
        if self._pair and (heard := self._pair.received(t_us)):
            data = message(kinds.UART_IN, t_us, bytes([self._pair.pins["rx_pin"]]) + heard)
        while self._posted and self._posted[0][0] <= t_us:
            data += heapq.heappop(self._posted)[1]
        data += message(kinds.INTERRUPT if self._interrupted else kinds.WAKE, t_us)
        self._interrupted = False
        self.state = State.RUNNING
        with suppress(ConnectionError):  # its end is noticed when the wire is next read
            self.process.wire.sendall(data)

    def read_wire(self) -> None:
        process = self.process
        assert process
        try:
            for kind, t_us, payload in process.messages():
                self._take(kind, t_us, payload)
                if self.process is not process:
                    return
        except EOFError:
            self._ended(process.exit_status())

    def read_serial(self) -> None:
        while self.process and (output := self.process.output()):
            self._printed = (self._printed + output)[-_LOG_BYTES:]
            self._print(output)

    def _take(self, kind: int, t_us: int, payload: bytes) -> None:
        if self.state is State.LOOSE:
            t_us = max(t_us, self._now_us)
        if kind == kinds.SLEEP:
            self.state, self._due_us = State.ASLEEP, t_us
        elif kind == kinds.FEED:
            self._fed_us = self._now_us
        elif kind == kinds.PULSE and isinstance(self.head, HeadModel):
            if fault := self.head.pulse(t_us, *struct.unpack(kinds.PULSE_FIELDS, payload)):
                self.on_event(self, "crashed", fault)
        elif kind == kinds.LEVEL and self._pair:
            self._pair.set_level(t_us, payload[0], bool(payload[1]))
        elif kind == kinds.UART_OUT and self._pair:
            pin, baud = struct.unpack_from(kinds.UART_FIELDS, payload)
            self._pair.write(t_us, pin, baud, payload[struct.calcsize(kinds.UART_FIELDS) :])
        elif kind == kinds.SEND:
            self.on_send(self, t_us, payload[:6], payload[6:])
        elif kind == kinds.TUNE:
            self.channel = payload[0]
        elif kind == kinds.WATCH:
            self._watchdog_us, self._fed_us = 1000 * int(payload), self._now_us
        elif kind == kinds.INTERRUPTS:
            self._interrupts = bool(payload[0])
        elif kind == kinds.UNMETERED:
            self.is_metered = False
        elif kind == kinds.PROMPT:
            self._note_traceback()
            self.state, self._at_prompt = State.LOOSE, True
        elif kind == kinds.RESET:
            self._note_traceback()
            self.reset(Cause.HARD)
        elif kind == kinds.POWER_CUT:
            self.power(False)
            self.on_event(self, "killed", "power was cut in a flash write")

    def _note_traceback(self) -> None:
        self.read_serial()
        _, found, trace = self._printed.rpartition(_TRACEBACK)
        if found and not self._at_prompt and b"KeyboardInterrupt" not in trace:
            text = (found + trace).partition(b"MicroPython ")[0].decode(errors="replace")
            self.on_event(self, "crashed", text.replace("\r", ""))

    def _ended(self, status: int) -> None:
        self.read_serial()
        if status or not self._at_prompt:
            last = self._printed[-500:].decode(errors="replace")
            self.on_event(self, "crashed", f"{last}\nMicroPython ended with status {status}")
            self.reset(Cause.HARD)
            return
        # The Unix port ends where a chip would do a soft reset.
        self._to_raw_repl = self._printed.endswith(b"OK\r\n")
        self._print(b"MPY: soft reboot\r\n")
        self.reset(Cause.SOFT)

    def _boot(self) -> None:
        rtc_memory = self.image.with_suffix(".rtc")
        if self._cause is Cause.POWER:
            rtc_memory.write_bytes(b"")
        config = {
            "rtc_memory": str(rtc_memory),
            "now_us": self._now_us,
            "image": str(self.image),
            "stand_ins": str(self._sandbox.folder / "_rig"),
            "address": self.address.hex(),
            "chip": asdict(self.chip),
            "drift_ppm": self.drift_ppm,
            "first_tick_ms": WRAP - self._rng.randrange(2000, 20_000),  # every run crosses a wrap
            "reset_cause": self._cause,
            "access_point": self.access_point,
            "cut_at_write": self.cut_at_write,
            "scripts": ["boot.py"] if self._to_raw_repl else ["boot.py", "main.py"],
        }
        heap_kb = self._sandbox.heap_kb + (_PELCO_KB if self._pair else 0)
        self.process = process = Process(self._sandbox, config, heap_kb)
        self._selector.register(process.wire, selectors.EVENT_READ, self.read_wire)
        self._selector.register(process.serial, selectors.EVENT_READ, self.read_serial)
        if self._to_raw_repl:
            process.serial.send(_CTRL_A)
        self.state = State.RUNNING
        self.on_event(self, "boot", self._cause.name.lower())

    def _stop(self) -> None:
        if self.process:
            self.read_serial()
            self._selector.unregister(self.process.wire)
            self._selector.unregister(self.process.serial)
            self.process.end()
        self.head.let_go(self._now_us)
        self.process, self.state, self.channel = None, State.OFF, 0
        self._posted, self._printed = [], b""
        self._at_prompt = self._interrupted = False
        self._interrupts = True

    def _print(self, output: bytes) -> None:
        self.log = (self.log + output)[-_LOG_BYTES:]
        self.cable.print(output)

    def _carry_serial(self) -> None:
        process, was_open = self.process, self.cable.is_open
        # A loose board that the host has not given a processor is not to blame for a full ring.
        starved = (
            process is not None
            and self.state is State.LOOSE
            and process.waiting_bytes() > RING_BYTES // 2
            and not process.is_blocked()
        )
        data = self.cable.carry(self._now_us, inward=not starved)
        if self.resets_on_open and self.cable.is_open and not was_open and process:
            self.reset()
        elif data and process:
            self._type(process, data)

    def _type(self, process: Process, data: bytes) -> None:
        in_script = self.state is State.ASLEEP or not self._at_prompt
        if _CTRL_C in data and in_script and self._interrupts:
            data = data.replace(_CTRL_C, b"")
            if self.state is State.ASLEEP:
                self._interrupted = True
            else:
                process.interrupt()
        process.serial.send(data[: max(0, RING_BYTES - process.waiting_bytes())])
