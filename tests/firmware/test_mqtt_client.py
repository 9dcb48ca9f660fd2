"""The board's MQTT client against a broker that misbehaves, on MicroPython."""

import os
import subprocess

import pytest

from support import ROOT, micropython

PREAMBLE = r"""
import errno, gc, sys

class socket:
    full, inbox, sent = False, b"", []
    login, subscription = b"\0", b"\0"  # the codes that it answers with
    getaddrinfo = staticmethod(lambda *_: [[0]])
    setblocking = connect = close = lambda *_: None

    def write(self, data):
        if socket.full:
            raise OSError(errno.EAGAIN)
        socket.sent.append(bytes(data))
        answers = {0x10: b"\x20\x02\0" + socket.login, 0xC0: b"\xd0\0"}
        answers[0x82] = b"\x90\x03\0\1" + socket.subscription
        socket.inbox += answers.get(data[0], b"")
        return len(data)

    def read(self, size):
        data, socket.inbox = socket.inbox[:size], socket.inbox[size:]
        return data or None

    def readinto(self, buffer):
        if data := self.read(len(buffer)):
            buffer[:] = data
            return len(data)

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
print(client.connected, socket.sent[-1])
"""
    assert output_of(script) == r"True b'\xc0\x00'"


def test_a_link_that_takes_nothing_drops_reports_and_is_given_up():
    script = """
run(1000)
socket.full = True
for _ in range(400):
    client.publish(b"telemetry", (bytes(400),))
    run(20)
print(client.dropped > 380, client.connected, client.fault)
socket.full = False
run(3000)
print(client.connected)
"""
    assert output_of(script).split("\n") == ["True False no answer", "True"]


@pytest.mark.parametrize(
    ("code", "fault", "tries"), [(3, "the broker is unavailable", 5), (5, "refused by the", 1)]
)
def test_a_broker_that_is_unavailable_is_tried_again_sooner_than_a_wrong_login(code, fault, tries):
    script = f"""
socket.login = bytes([{code}])
run(10_000)
print(sum(packet[0] == 0x10 for packet in socket.sent), client.connected, client.fault)
"""
    count, connected, said = output_of(script).split(" ", 2)
    assert (int(count), connected) == (tries, "False")
    assert fault in said


def test_a_refused_subscription_is_a_fault_until_it_is_granted_and_reports_go_on():
    script = r"""
socket.subscription = b"\x80"
run(10_000)
client.publish(b"telemetry", (b"report",))
run(100)
print(client.connected, client.fault, socket.sent[-1].endswith(b"report"))
socket.subscription = b"\0"
run(10_000)
print(client.connected, client.fault, socket.sent[-1])
"""
    refused, granted = output_of(script).split("\n")
    assert refused == "True may not subscribe to command True"
    assert granted == r"True  b'\xc0\x00'"
