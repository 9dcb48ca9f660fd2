"""The air of a rig: one frame at a time among boards in earshot, with the scenario's faults."""

import math
from collections.abc import Mapping
from functools import partial

from watchline.rig.board import kinds
from watchline.rig.module import Module
from watchline.scenario.air import Air
from watchline.site import Site
from watchline.site.radio import RADIO_RANGE_M

_BROADCAST = b"\xff" * 6
_FRAME_US = 900  # the wait for a clear channel, the preamble and the headers, at 1 Mbit/s
_BYTE_US = 8


class RadioMedium:
    def __init__(self, site: Site, modules: Mapping[str, Module], air: Air) -> None:
        self.air = air
        self.frames = 0
        self._clear_us = dict.fromkeys(modules, 0)  # when the air at each board is next clear
        in_earshot = air.in_range if air.has_range else partial(_in_earshot, site)
        self._earshot = {
            name: [
                its for other, its in modules.items() if other != name and in_earshot(name, other)
            ]
            for name in modules
        }

    def send(self, sender: Module, t_us: int, address: bytes, data: bytes) -> None:
        self.frames += 1
        clear_us = self._clear_us
        end_us = max(t_us, clear_us[sender.name]) + _FRAME_US + _BYTE_US * len(data)
        clear_us[sender.name] = end_us
        acknowledged = address == _BROADCAST
        for other in self._earshot[sender.name]:
            if not other.channel or other.channel != sender.channel:
                continue
            clear_us[other.name] = max(clear_us[other.name], end_us)
            if address in (_BROADCAST, other.address):
                for delay_ms in self.air.delays_ms(sender.name, other.name, t_us / 1e6):
                    other.post(kinds.FRAME, end_us + int(1000 * delay_ms), sender.address + data)
                    acknowledged = True
        sender.post(kinds.SENT, end_us, bytes([acknowledged]))


def _in_earshot(site: Site, a: str, b: str) -> bool:
    """Boards within two edges of each other may need to talk, and are taken to be able to."""
    around_a, around_b = ({point, *site.edges_at[point]} for point in (a, b))
    near = math.dist(site.pole(a), site.pole(b)) <= RADIO_RANGE_M
    return near or not around_a.isdisjoint(around_b)
