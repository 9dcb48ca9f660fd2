"""The board's parsers, on MicroPython in a small heap, against arbitrary bytes."""

import os
import random
import subprocess

import cbor2
import pytest

from support import ROOT, micropython

SCRIPT = """
import gc, struct, sys
from watchline_board.mqtt import Parser
from watchline_core import cbor, cbor_decoder, lines

def pieces():
    with open(sys.argv[2], "rb") as file:
        while head := file.read(2):
            yield file.read(struct.unpack(">H", head)[0])

def mqtt():
    parser = Parser()
    for piece in pieces():
        try:
            parser.feed(piece)
            while packet := parser.next():
                yield packet[0], len(packet[1]), sum(packet[1])
        except ValueError:
            parser = Parser()

def serial():
    reader = lines.LineReader(lines.MAX_REQUEST_BYTES)
    for piece in pieces():
        yield from filter(None, map(reader.feed, piece))

def codec():
    for piece in pieces():
        try:
            yield len(cbor.dumps(cbor_decoder.loads(piece)))
        except ValueError:
            pass

for found in globals()[sys.argv[1]]():
    print(found)
"""


def parse(parser, pieces, folder):
    (folder / "parse.py").write_text(SCRIPT)
    (folder / "input").write_bytes(b"".join(len(piece).to_bytes(2) + piece for piece in pieces))
    done = subprocess.run(
        [*micropython(), "-X", "heapsize=96k", "parse.py", parser, "input"],
        cwd=folder,
        env=os.environ | {"MICROPYPATH": f"{ROOT / 'shared'}:{ROOT / 'firmware'}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-500:] + done.stderr
    return done.stdout.splitlines()


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(0, 3)):
        data[rng.randrange(len(data))] = rng.choice([rng.randrange(256), 0x7A, 0x9A, 0xFF, 10])
    return bytes(data[: rng.choice([None, rng.randrange(len(data))])])


def packet(first, body):
    size, head = len(body), [first]
    while size > 127:
        head.append(size % 128 + 128)
        size //= 128
    return bytes([*head, size]) + body


@pytest.mark.parametrize("parser", ["mqtt", "serial", "codec"])
def test_arbitrary_bytes_neither_crash_a_parser_nor_fill_the_heap(parser, tmp_path):
    from watchline_core import lines

    rng = random.Random(parser)
    body = cbor2.dumps({"do": "stage", "at": [1, -300, [True, None]], "data": bytes(20), "é": {}})
    good = {"mqtt": packet(0x30, body * 3), "serial": lines.pack(body), "codec": body}[parser]
    pieces = [good] + [
        mutated(rng, good) if rng.random() < 0.8 else rng.randbytes(rng.randrange(512))
        for _ in range(6000)
    ]
    assert parse(parser, pieces, tmp_path)


def test_packets_come_out_however_the_stream_is_cut(tmp_path):
    rng = random.Random(1)
    bodies = [rng.randbytes(size) for size in (0, 1, 127, 128, 6144, 6145, 3, 300_000, 200)]
    stream, pieces = b"".join(packet(0x31, body) for body in bodies), []
    while stream:
        size = rng.choice([1, 2, 3, 100, 512])
        pieces.append(stream[:size])
        stream = stream[size:]
    expected = [(0x31, len(b), sum(b)) if len(b) <= 6144 else (0, 0, 0) for b in bodies]
    assert parse("mqtt", pieces, tmp_path) == list(map(str, expected))
