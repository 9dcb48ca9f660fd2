"""Stand-ins for a fleet on plain mounts, which play a Sync plan perfectly through an open broker.

They cost little, so a thousand run beside what is measured.
"""

import os
import struct
import threading
import time
from bisect import bisect_left, bisect_right
from contextlib import contextmanager

import cbor2
from paho.mqtt.client import CallbackAPIVersion, Client

from rfc7518 import cbc_sealed
from watchline.config.revisions import remember
from watchline.config.secrets import site_key
from watchline.config.settings import site_id
from watchline.planning import plan
from watchline.protocol.cbc_seal import cbc_key
from watchline.protocol.keys import board_key
from watchline.protocol.numbers import DMM_PER_M, camera_id
from watchline.protocol.topics import camera_topic, every_camera
from watchline.site import load_site
from watchline_core.agent import REPORT_MS, SAMPLE_MS
from watchline_core.report import EDGE, ENVELOPE, FIXED, REPORT_VERSION, SAMPLE
from watchline_core.seal import Seal
from watchline_core.selector import WAYPOINT
from watchline_core.status import last_report
from watchline_core.typedefs import Health

_STEADY_MS = 10**6
_SLOTS = REPORT_MS // 10  # the cameras report in turn, spread over the time between two reports


class Player:
    def __init__(self, site, planned, key, name):
        self.topic, key = camera_topic(site.name, name), board_key(key, name)
        self.samples, self._key, self._seal = 0, cbc_key(key), Seal(key, b"mqtt")
        towards = list(site.edges_at[name])
        self._track = [
            (round(1000 * t_s), towards.index(to), round(m * DMM_PER_M))
            for t_s, to, m in planned.tracks[name].waypoints
        ]
        self._times_ms = [t_ms for t_ms, _, _ in self._track]
        self._fars = b"".join(struct.pack(">I", camera_id(to)) for to in towards)
        self._holds = [
            max((out for _, at, out in self._track if at == edge), default=0) + 1
            for edge in range(len(towards))
        ]
        self._about = {"site": site_id(site), "trajectory": planned.trajectory}
        self._health = dict.fromkeys(Health.__annotations__, 0) | self._about
        for key in ("broker", "head", "head_steady_ms"):
            del self._health[key]
        self._count, self._last = 0, b""

    def report(self, at_ms):
        """Of the time up to `at_ms`, with a sample at each turn as well as the steady ones."""
        from_ms, period_ms, times_ms = at_ms - REPORT_MS, self._times_ms[-1], self._times_ms
        samples = []
        for t_ms in range(from_ms + -from_ms % SAMPLE_MS, at_ms, SAMPLE_MS):
            at = bisect_right(times_ms, t_ms % period_ms)
            (t0, _, first), (t1, edge, last) = self._track[at - 1 : at + 1]
            out = first + (last - first) * (t_ms % period_ms - t0) // (t1 - t0)
            samples.append((t_ms - from_ms, edge, out))
        for lap_ms in {from_ms - from_ms % period_ms, at_ms - at_ms % period_ms}:
            turns = slice(*(bisect_left(times_ms, t_ms - lap_ms) for t_ms in (from_ms, at_ms)))
            samples += ((t_ms + lap_ms - from_ms, *place) for t_ms, *place in self._track[turns])
        samples = sorted({sample[0]: sample for sample in samples}.values())
        fixed = at_ms, REPORT_MS, at_ms + _STEADY_MS, period_ms, 0, 1, 0, len(self._holds)
        body = struct.pack(FIXED, *fixed) + b"".join(struct.pack(EDGE, m, 0) for m in self._holds)
        body += b"".join(struct.pack(SAMPLE, *sample) for sample in samples)
        self._count, self.samples = self._count + 1, self.samples + len(samples)
        health = b"" if self._count % 10 else cbor2.dumps(self._health)
        sizes = len(body), len(self._fars), len(health)
        self._last = struct.pack(ENVELOPE, REPORT_VERSION, 1, self._count, 0, *sizes)
        self._last += body + self._fars + health
        return self._sealed("telemetry", self._last)

    def status(self, topic, payload):
        command = cbor2.loads(self._seal.open(payload[:1] + topic.encode(), payload[1:]))
        reply = dict.fromkeys(("ticket", "issued_s", "terms", "start_ms"), 0) | self._about
        reply |= {"id": command["id"], "boot": 1, "backup": 1, "trace": False, "on_trial": False}
        reply |= {"firmware": "0", "build": "0", "health": self._health, "round": [0, 0, 0]}
        reply["track"] = b"".join(struct.pack(WAYPOINT, *point) for point in self._track)
        return self._sealed("reply", cbor2.dumps(reply | {"report": last_report(self._last)}))

    def _sealed(self, leaf, text):
        topic, iv = f"{self.topic}/{leaf}", os.urandom(16)
        padded = text.ljust(len(text) | 255, b"\0")
        return topic, b"\2" + iv + cbc_sealed(self._key, b"\2" + topic.encode(), iv, padded)


class Players:
    """The cameras in `off` neither report nor answer. At first that is all of them if `quiet`."""

    def __init__(self, site_file, quiet):
        site, key = load_site(site_file), site_key(site_file)
        self.plan = plan(site, "sync")
        remember(site_file, site, "sync", "relaxed")
        self.cameras = {name: Player(site, self.plan, key, name) for name in site.cameras}
        self.off, self.stopping = set(site.cameras if quiet else ()), False
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda c, *_: c.subscribe(every_camera(site.name, "command"))
        self.client.on_message = self._answer
        self._has_read = False
        self._names = {f"{its.topic}/command": name for name, its in self.cameras.items()}

    def play(self):
        began_s, names, at_ms = time.monotonic(), list(self.cameras), REPORT_MS
        while not self.stopping:
            slot, at_ms = at_ms * _SLOTS // REPORT_MS % _SLOTS, at_ms + REPORT_MS // _SLOTS
            time.sleep(max(0, began_s + (at_ms - REPORT_MS) / 1000 - time.monotonic()))
            for name in names[slot::_SLOTS]:
                if name not in self.off:
                    self.client.publish(*self.cameras[name].report(at_ms))
            self.client.loop(0)
            while self._has_read:
                self._has_read = False
                self.client.loop(0)

    def _answer(self, client, _, message):
        self._has_read = True
        if (name := self._names[message.topic]) not in self.off:
            client.publish(*self.cameras[name].status(message.topic, message.payload))


@contextmanager
def playing(site_file, port, quiet=False):
    players = Players(site_file, quiet)
    players.client.connect("127.0.0.1", port)
    thread = threading.Thread(target=players.play, daemon=True)
    thread.start()
    try:
        yield players
    finally:
        players.stopping = True
        thread.join()
        players.client.disconnect()
