"""Pelco-D frames: FF, the address, two bytes of command, two of data, and the sum of those five.

Angles are the head's own, in hundredths of a degree. An axis is 0 for the pan and 1 for the tilt,
and the tilt's opcode is always 2 more than the pan's.
"""

from watchline_core import const

FRAME_BYTES = const(7)
STOP = const(0x00)
SET_PAN = const(0x4B)
QUERY_PAN = const(0x51)
_PAN_IS = const(0x59)
_TILT_IS = const(0x5B)
_SYNC = const(0xFF)

FULL_TURN_CDEG = const(36_000)
NO_AXIS = const(-1)
_STRAY_BYTES = const(16)  # more than the noise that goes with a lost reply or two


def fill(frame: bytearray, address: int, opcode: int, data: int) -> None:
    frame[0], frame[1], frame[2] = _SYNC, address, 0
    frame[3], frame[4], frame[5] = opcode, data >> 8, data & 0xFF
    frame[6] = (address + opcode + (data >> 8) + data) & 0xFF


class PositionReader:
    """Tries every seven bytes in a row, so nothing that came before a reply can hide it."""

    def __init__(self, address: int) -> None:
        self.cdeg = 0
        self._address = address
        self._older = self._newer = 0  # the last six bytes
        # Since the last position:
        self._stray_bytes = 0
        self._other_address = -1
        self._fault = ""

    def feed(self, byte: int) -> int:
        """The axis whose position this byte completes in `cdeg`, or NO_AXIS."""
        older, newer = self._older, self._newer
        self._older = (older & 0xFFFF) << 8 | newer >> 16
        self._newer = (newer & 0xFFFF) << 8 | byte
        if self._stray_bytes < 2 * _STRAY_BYTES:
            self._stray_bytes += 1
        if older & 0xFF00FF != _SYNC << 16:
            return NO_AXIS
        return self._take(older >> 8 & 0xFF, newer, byte)

    def trouble(self) -> str:
        """What has come instead, since the last position."""
        if self._other_address >= 0:
            return f"replies come from address {self._other_address}"
        if self._fault or self._stray_bytes < _STRAY_BYTES:
            return self._fault
        return "bytes come, but no position"

    def _take(self, address: int, rest: int, total: int) -> int:
        opcode = rest >> 16
        is_whole = (address + opcode + (rest >> 8) + rest) & 0xFF == total
        if opcode not in (_PAN_IS, _TILT_IS):
            if is_whole:  # the echo of a command
                self._stray_bytes = max(0, self._stray_bytes - FRAME_BYTES)
        elif not is_whole:
            self._fault = "replies have bad sums"
        elif address != self._address:
            self._other_address = address
        elif rest & 0xFFFF > FULL_TURN_CDEG:
            self._fault = "replies have angles over 360 degrees"
        else:
            self.cdeg = (rest & 0xFFFF) % FULL_TURN_CDEG
            self._stray_bytes, self._other_address, self._fault = 0, -1, ""
            return (opcode - _PAN_IS) >> 1
        return NO_AXIS
