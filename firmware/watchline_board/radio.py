"""ESP-NOW, used so that no call ever waits. Addresses are learnt from the frames themselves."""

import espnow

from watchline_board.ticks import ticks_ms
from watchline_core import const
from watchline_core.clock import MASK, ticks_between

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BROADCAST = b"\xff" * 6
_RING_BYTES = const(4096)  # the default holds two full frames
_MAX_IN_FLIGHT = const(4)  # send() stalls for up to 2 s once the driver's queue is full
_STUCK_MS = const(2000)


class Radio:
    def __init__(self) -> None:
        """A Wi-Fi interface must be active."""
        self.unsent = 0
        self._addresses: dict[int, bytes] = {}
        self._now = espnow.ESPNow()
        self.any = self._now.any  # whether a frame waits
        self._sent_ms = ticks_ms()
        self._restart()

    def _restart(self) -> None:
        """Drops the peers, the ring, and the count of frames in flight."""
        self._addresses.clear()
        self._now.active(False)
        self._now.config(rxbuf=_RING_BYTES)
        self._now.active(True)
        self._now.add_peer(_BROADCAST)

    def receive(self) -> "tuple[bytes, Any, int] | None":
        """The next frame's sender, its bytes until the next call, and the tick of its arrival."""
        if not self._now.any():
            return None
        address, data = self._next()
        if address is None or data is None:
            return None
        # The driver's stamp wraps at 2³², and ticks at 2³⁰.
        return bytes(address), data, self._now.peers_table[address][1] & MASK

    def _next(self) -> "Any":
        try:
            return self._now.irecv(0)
        except ValueError:  # before 1.29, a stranger's frame of over 250 bytes garbles the ring
            self._restart()
            return None, None

    def learn(self, camera: int, address: bytes) -> None:
        if self._addresses.get(camera) != address and address not in self._addresses.values():
            self._add_peer(camera, address)

    def _add_peer(self, camera: int, address: bytes) -> None:
        try:
            if old := self._addresses.pop(camera, None):
                self._now.del_peer(old)
            self._now.add_peer(address)
            self._addresses[camera] = address
        except OSError:
            pass  # the peer table is full: a broadcast reaches this camera too

    def send(self, camera: int, data: bytes) -> None:
        """Queue a frame, or drop it as the air might have."""
        stats = self._now.stats()
        try:
            if stats[0] - stats[1] < _MAX_IN_FLIGHT:
                self._now.send(self._addresses.get(camera, _BROADCAST), data, False)
                self._sent_ms = ticks_ms()
                return
            if not 0 <= ticks_between(self._sent_ms, ticks_ms()) < _STUCK_MS:
                self._restart()  # the driver lost their outcomes, and would be full for ever
        except OSError:
            pass
        self.unsent += 1

    def overflows(self) -> int:
        return self._now.stats()[4]
