"""The board's Pelco-D frames and the stand-in's, against published ones and another library's."""

import random

import pytest
from ptz_control_lib import PtzControl

from support import make_site
from watchline.rig.pelco_dome import PelcoDome
from watchline.scenario.conditions import Heads
from watchline_core import pelco

PAN_90, TILT_45 = bytes.fromhex("FF 01 00 59 23 28 A5"), bytes.fromhex("FF 01 00 5B 11 94 01")


def frame(address, opcode, data):
    pelco.fill(made := bytearray(7), address, opcode, data)
    return bytes(made)


def read(data, reader=None):
    reader = reader or pelco.PositionReader(1)
    return [(axis, reader.cdeg) for byte in data if (axis := reader.feed(byte)) != pelco.NO_AXIS]


class Wire:
    """A serial port for the library, with the stand-in head at its far end."""

    is_open = True

    def __init__(self, address):
        points = {"a": (0, 0), "b": (9, 0)}
        keys = {"head": "pelco-d", "motion": "step", "dwell": 1.0, "address": address}
        site = make_site(points, [points], ["a"], **keys)
        self.head = PelcoDome(site, "a", random.Random(0), Heads())
        self.head.pair.pins = {"tx_pin": 1, "rx_pin": 2}
        self.sent, self.t_us = [], 0

    def reset_input_buffer(self):
        self.head.pair.received(self.t_us)

    def write(self, data):
        self.sent.append(bytes(data))
        self.head.pair.write(self.t_us, 1, 2400, bytes(data))
        self.t_us += 1_000_000

    def read(self, size):
        return self.head.pair.received(self.t_us)[:size]


def library(address):
    control = PtzControl("none", address)
    control.serial_port, control.limits = Wire(address), None
    return control, control.serial_port


def test_frames_are_the_published_ones():
    assert frame(1, pelco.SET_PAN, 9000) == bytes.fromhex("FF 01 00 4B 23 28 97")
    assert frame(1, pelco.SET_PAN + 2, 4500) == bytes.fromhex("FF 01 00 4D 11 94 F3")
    assert frame(1, pelco.QUERY_PAN, 0) == bytes.fromhex("FF 01 00 51 00 00 52")
    assert frame(1, 0x02, 0x2000) == bytes.fromhex("FF 01 00 02 20 00 23")


@pytest.mark.parametrize("address", [0, 1, 200, 255])
def test_frames_are_those_of_another_library(address):
    control, wire = library(address)
    for quarters in range(0, 1440, 7):  # it truncates other fractions
        control.move_to_pan(quarters / 4)
        assert wire.sent[-1] == frame(address, pelco.SET_PAN, 25 * quarters)
    for up_deg, own in ((-45, 4500), (10, 35_000)):
        control.move_to_tilt(up_deg)
        assert wire.sent[-1] == frame(address, pelco.SET_PAN + 2, own)
    control.get_position()
    control.stop()
    opcodes = pelco.QUERY_PAN, pelco.QUERY_PAN + 2, pelco.STOP
    assert wire.sent[-3:] == [frame(address, opcode, 0) for opcode in opcodes]


def test_another_library_drives_the_stand_in_and_reads_it():
    control, wire = library(7)
    control.move_to_pan_tilt(270.25, -30)
    assert control.get_position() == (270.25, -30)
    assert wire.head.dome.angles(wire.t_us / 1e6) == pytest.approx((-89.75, 60))


def test_a_reply_is_lost_while_the_board_still_drives_the_pair():
    def answer(held_us):
        pair = Wire(1).head.pair
        pair.pins["enable_pin"] = 3
        pair.set_level(0, 3, True)
        pair.write(0, 1, 2400, frame(1, pelco.QUERY_PAN, 0))
        pair.set_level(held_us, 3, False)
        return len(read(pair.received(100_000)))

    assert [answer(held_us) for held_us in (28_000, 30_000, 40_000)] == [0, 1, 0]


def test_a_reply_is_found_after_noise_echoes_short_replies_and_its_own_beginning():
    rng = random.Random(1)
    echo, short = frame(1, pelco.QUERY_PAN, 0), bytes.fromhex("FF 01 00 52")
    befores = [b"", echo, short, echo + short, b"\xff" * 9, *(PAN_90[:n] for n in range(7))]
    befores += [bytes(rng.choices(PAN_90[:6], k=rng.randrange(6))) for _ in range(300)]
    befores += [rng.randbytes(rng.randrange(40)) for _ in range(300)]
    data = b"".join(before + PAN_90 + before + TILT_45 for before in befores)
    assert read(data) == [(0, 9000), (1, 4500)] * len(befores)


def test_no_reply_with_one_wrong_byte_is_taken():
    for at in range(7):
        for flip in range(1, 256):
            assert not read(PAN_90[:at] + bytes([PAN_90[at] ^ flip]) + PAN_90[at + 1 :])


@pytest.mark.parametrize(
    ("data", "trouble"),
    [
        (frame(1, pelco.QUERY_PAN, 0) * 20, ""),
        (PAN_90[:6] + b"\0", "replies have bad sums"),
        (frame(3, 0x59, 9000), "replies come from address 3"),
        (frame(1, 0x5B, 65_000), "replies have angles over 360 degrees"),
        (bytes.fromhex("FF 01 00 52") * 5, "bytes come, but no position"),
    ],
)
def test_the_reader_tells_what_comes_instead_until_a_position_does(data, trouble):
    reader = pelco.PositionReader(1)
    assert (read(data, reader), reader.trouble()) == ([], trouble)
    assert (read(PAN_90, reader), reader.trouble()) == ([(0, 9000)], "")
