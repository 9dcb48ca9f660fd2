"""Runs firmware on a recorded radio, with next to nothing in the hardware's place.

`micropython settled_board.py FROM_S UNTIL_S SEED`, in a folder with the slot `.a`, the board's
files and `frames`. It prints what the board cost between those two board seconds.
"""

import json
import os
import struct
import sys
import time

import micropython

FROM_MS, UNTIL_MS = (1000 * int(seconds) for seconds in sys.argv[1:3])
SEED = int(sys.argv[3]).to_bytes(4, "big")
HEAD = ">IB"  # a frame's arrival and size
clock, mem_total = time.clock, micropython.mem_total
frames = open("frames", "rb")  # noqa: SIM115
now_ms = arrival_ms = size = own_bytes = 0
began = None
inbox = b""


def nothing(a=None, b=None, c=None, **_):
    return 0


def next_frame():
    global arrival_ms, size
    arrival_ms, size = struct.unpack(HEAD, frames.read(5))


def totals():
    return clock(), mem_total() - own_bytes


class Time:
    time = gmtime = staticmethod(lambda *_: 2**30 - 1)

    def ticks_ms():
        return now_ms

    def ticks_us():
        return now_ms % 1_000_000 * 1000

    def sleep_ms(ms):
        global now_ms, began
        now_ms += ms
        if now_ms >= FROM_MS and not began:
            began = totals()
        if now_ms >= UNTIL_MS:
            print(json.dumps([end - start for start, end in zip(began, totals())]))
            sys.exit()


class Hardware:
    """Every module, and every object in one, that the firmware asks for."""

    IF_STA = PM_NONE = HEAP_DATA = WDT_RESET = -1
    config = active = add_peer = disconnect = connect = close = nothing
    setblocking = reset_cause = freq = nothing

    def __init__(self, *_, **__):
        self.peers_table = {b"sender": [0, 0]}
        self._pair = [b"sender", b""]

    def feed(self):
        pass

    def duty_ns(self, ns):
        pass

    def memory(self, data=None):
        return b""

    def isconnected(self):
        return True

    def idf_heap_info(_):
        return []

    def getaddrinfo(*_):
        return [[0]]

    def stats(self):
        return 0, 0, 0, 0, 0

    def any(self):
        return arrival_ms <= now_ms

    def irecv(self, _):
        global own_bytes
        own_bytes -= mem_total()
        self.peers_table[b"sender"][1], self._pair[1] = arrival_ms, frames.read(size)
        next_frame()
        own_bytes += mem_total()
        return self._pair

    def send(self, address, data, sync):
        pass

    def write(self, data, start=0, size=None):
        """The broker takes everything, and answers a login, a subscription and a ping."""
        global inbox
        if data[0] == 0x10:
            inbox = b"\x20\x02\0\0"
        elif data[0] == 0x82:
            inbox = b"\x90\x04\0\1\0\0"
        elif data[len(data) - 2] == 0xC0 and not data[len(data) - 1]:
            inbox = b"\xd0\0"
        return len(data)

    def read(self, most):
        global inbox, own_bytes
        own_bytes -= most  # a socket allocates that much before it looks
        data, inbox = inbox, b""
        return data or None

    def readinto(self, buffer):
        global inbox
        if not inbox:
            return None
        buffer[0], inbox = inbox[0], inbox[1:]
        return 1


class Os:
    listdir, rename, remove = os.listdir, os.rename, os.remove

    def urandom(size):
        return SEED * (size // 4)


for name in ("WDT", "RTC", "Pin", "PWM", "WLAN", "ESPNow", "socket"):
    setattr(Hardware, name, Hardware)
sys.modules.update(dict.fromkeys(("machine", "esp32", "espnow", "network", "socket"), Hardware))
sys.modules.update(time=Time, os=Os)
sys.path[:] = [".a"]
next_frame()
__import__("watchline_board.app").app.run()
