"""A stand-in Pelco-D head on a board's RS-485 pair. It shares no code with the firmware's side."""

import math
import random
from collections import deque
from functools import partial

from watchline.config.settings import PELCO_PINS
from watchline.provisioning.profiles import Profile
from watchline.recording.journal import View
from watchline.rig.dome import Dome
from watchline.rig.pair import Pair
from watchline.scenario.conditions import Heads
from watchline.site import Site, bearings
from watchline.site.camera import TILT_CONVENTIONS

_SET_PAN, _SET_TILT = 0x4B, 0x4D
_REPLIES = {0x51: 0x59, 0x53: 0x5B}  # to the queries of the pan and of the tilt
_RIGHT, _LEFT, _UP, _DOWN = 0x02, 0x04, 0x08, 0x10
_TOP_SPEED = 0x3F
_TURNAROUND_US = 5000
_LONGEST_FRAME_US = 50_000  # then the beginning of one is forgotten
_COMMAND_GAP_US = 300_000
_SPOILT_SHARE = 0.002  # of bytes, on a noisy pair
_MOST_STRAY_BYTES = 3  # before each reply there


class PelcoDome:
    """`frames` has the last commands that it took: each one's time, opcode and data.

    Its baud is the pair's.
    """

    def __init__(self, site: Site, name: str, rng: random.Random, heads: Heads) -> None:
        camera = site.cameras[name]
        self.dome = Dome(site, name, rng, heads)
        self.pair = Pair(PELCO_PINS, camera.baud, rng)
        self.pair.on_byte, self.pair.spoils = self._take, self._spoils
        self.address = camera.address
        self.tilt_zero_deg, self.tilt_sign = TILT_CONVENTIONS[camera.tilt_convention]
        self.frames: deque[tuple[float, int, int]] = deque(maxlen=1000)
        self._rng = rng
        self._heard = bytearray()
        self._began_us = self._commanded_us = -math.inf
        self._now_s = 0.0

    def let_go(self, t_us: int) -> None:
        """Its board has stopped."""
        self.pair.reset(t_us)

    def wire_to(self, profile: Profile) -> None:
        self.pair.pins = profile.pelco()

    def angles_deg(self) -> tuple[float, float]:
        return self.dome.angles(self._now_s)

    def jam(self, axis: str, jammed: bool) -> None:
        """Both axes jam together."""
        (self.dome.switched_on.add if jammed else self.dome.switched_on.discard)("jam")

    def run_until(self, t_us: int) -> list[View]:
        self.pair.run_until(t_us)
        self._now_s = t_us / 1e6
        return self.dome.run_until(t_us)

    def _spoils(self, t_us: float) -> bool:
        return self.dome.has("noise", t_us / 1e6) and self._rng.random() < _SPOILT_SHARE

    def _take(self, t_us: float, byte: int) -> None:
        """As a simple receiver does: a sync byte and six more, all dropped if they are bad."""
        if t_us - self._began_us > _LONGEST_FRAME_US:
            self._heard.clear()
        if not self._heard:
            if byte != 0xFF:
                return
            self._began_us = t_us
        self._heard.append(byte)
        if len(self._heard) < 7:
            return
        frame, self._heard = bytes(self._heard), bytearray()
        has = partial(self.dome.has, t_s=t_us / 1e6)
        if sum(frame[1:6]) % 256 != frame[6] or frame[1] != self.address or has("silent"):
            return
        if has("command-gap") and self._began_us - self._commanded_us < _COMMAND_GAP_US:
            return
        self._commanded_us = t_us
        reply = self._obey(t_us / 1e6, frame[3], frame[4:6])
        if has("short-replies"):  # the general response: the alarms, and the command's own sum
            reply = bytes([0xFF, self.address, 0, frame[6]]) + reply
        if reply and has("noise"):
            reply = self._rng.randbytes(self._rng.randrange(_MOST_STRAY_BYTES + 1)) + reply
        if reply:
            self.pair.answer(t_us + _TURNAROUND_US, reply)

    def _obey(self, t_s: float, opcode: int, data: bytes) -> bytes:
        dome, number = self.dome, int.from_bytes(data)
        self.frames.append((t_s, opcode, number))
        sign = -self.tilt_sign if dome.has("flipped-tilt", t_s) else self.tilt_sign
        if opcode in _REPLIES:
            pan_deg, tilt_deg = dome.said_angles(t_s)
            own_deg = pan_deg if opcode == min(_REPLIES) else sign * (tilt_deg - self.tilt_zero_deg)
            angle = (round(100 * own_deg) % 36_000).to_bytes(2)
            body = bytes([self.address, 0, _REPLIES[opcode]]) + angle
            return b"\xff" + body + bytes([sum(body) % 256])
        if not opcode & 1:
            pan_way = bool(opcode & _RIGHT) - bool(opcode & _LEFT)
            tilt_way = bool(opcode & _UP) - bool(opcode & _DOWN)
            pan_rate, tilt_rate = (dome.slew * min(1, speed / _TOP_SPEED) for speed in data)
            dome.drive(t_s, pan_way * pan_rate, tilt_way * tilt_rate)
        elif number < 36_000 and not dome.has("no-absolute", t_s):
            if opcode == _SET_PAN:
                dome.go_to(t_s, number / 100, None)
            elif opcode == _SET_TILT:
                tilt_deg = bearings.turn_deg(0, self.tilt_zero_deg + sign * number / 100)
                dome.go_to(t_s, None, tilt_deg)
        return b""
