"""The board's MQTT client against a broker that misbehaves, on MicroPython."""

import os
import subprocess

from support import ROOT, micropython

PREAMBLE = r"""
import errno, gc, sys

class socket:
    full, inbox, sent = False, b"", b""
    getaddrinfo = staticmethod(lambda *_: [[0]])
    setblocking = connect = close = lambda *_: None

    def write(self, data):
        if socket.full:
            raise OSError(errno.EAGAIN)
        socket.sent = data
        socket.inbox += {0x10: b"\x20\x02\0\0", 0xC0: b"\xd0\0"}.get(data[0], b"")
        return len(data)

    def read(self, _):
        data, socket.inbox = socket.inbox, b""
        return data or None

socket.socket = socket
sys.modules["socket"] = socket
from watchline_board.mqtt import Mqtt
names = dict.fromkeys(("client", "user", "password"), b"x")
client = Mqtt(dict(names, address="127.0.0.1", port=1, ca=None), b"online", [b"command"])

def run(ms):
    for _ in range(ms // 20):
        client.poll(20, True)
"""


def output_of(script):
    done = subprocess.run(
        [*micropython(), "-X", "heapsize=96k", "-c", PREAMBLE + script],
        env=os.environ | {"MICROPYPATH": f"{ROOT}/firmware:{ROOT}/shared"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    return (done.stdout + done.stderr).strip()


def test_pings_go_on_after_an_outage_longer_than_the_ticks():
    script = """
for _ in range(2**30 // 60_000 + 1):
    client.poll(60_000, False)
run(60_000)
print(client.connected, socket.sent)
"""
    assert output_of(script) == r"True b'\xc0\x00'"


def test_a_link_that_takes_nothing_drops_reports_and_is_given_up():
    script = """
run(1000)
socket.full = True
for _ in range(400):
    client.publish(b"telemetry", bytes(400))
    run(20)
print(client.dropped > 380, client.connected, client.fault)
socket.full = False
run(3000)
print(client.connected)
"""
    assert output_of(script).split("\n") == ["True False no answer", "True"]
