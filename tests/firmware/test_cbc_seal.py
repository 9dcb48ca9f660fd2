"""What a board seals for the host, on MicroPython, against RFC 7518 and `cryptography`."""

import hmac
import os
import random
import subprocess

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand

from rfc7518 import cbc_sealed
from support import ROOT, micropython
from watchline.protocol.cbc_seal import CbcOpener, cbc_key

SCRIPT = """
from watchline_board.uplink import CbcSeal
for key, header, iv, text in {cases}:
    print(b"".join(map(bytes, CbcSeal(key).close(header, iv, bytearray(text)))).hex())
"""
# The key, header, IV and text of appendix B.1.
VECTOR = (
    bytes(range(32)),
    b"The second principle of Auguste Kerckhoffs",
    bytes.fromhex("1af38c2dc2b96ffdd86694092341bc04"),
    b"A cipher system must not be required to be secret, and it must be able to fall into the "
    b"hands of the enemy without inconvenience",
)


def sealed_by_a_board(cases):
    done = subprocess.run(
        [*micropython(), "-c", SCRIPT.format(cases=cases)],
        env=os.environ | {"MICROPYPATH": f"{ROOT}/firmware:{ROOT}/shared"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return list(map(bytes.fromhex, done.stdout.split()))


def test_a_board_seals_as_the_rfc_and_the_library_do_and_the_host_opens_it():
    rng = random.Random(1)
    sizes = [*range(1, 35), 255, 256, 6000]
    cases = [VECTOR, *(tuple(map(rng.randbytes, (32, size % 70, 16, size))) for size in sizes)]
    sealed = sealed_by_a_board(cases)
    assert sealed[0][-16:].hex() == "652c3fa36b0a7c5b3219fab3a30bc1c4"
    assert sealed == [cbc_sealed(*case) for case in cases]
    for (key, header, iv, text), data in zip(cases, sealed, strict=True):
        assert CbcOpener(key).open(header, iv + data) == text


def test_the_host_opens_nothing_that_was_changed_cut_short_or_sealed_for_another():
    key, header, iv, _ = VECTOR
    data = iv + cbc_sealed(*VECTOR)
    opener = CbcOpener(key)
    for at in range(len(data)):
        assert opener.open(header, data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]) is None
        assert opener.open(header, data[:at]) is None
        assert opener.open(header, data) == VECTOR[3]
    assert opener.open(header + b"!", data) is None
    assert CbcOpener(bytes(32)).open(header, data) is None


def test_the_host_opens_nothing_that_a_failed_aes_engine_left_zero():
    key, header, iv, _ = VECTOR
    good = cbc_sealed(*VECTOR)[:-16]
    for body, opens in (
        (good, True),
        (bytes(len(good) - 32) + good[-32:], False),
        (good[:-16] + bytes(16), False),
        (good[:-16], False),  # with no padding
        (good[:-1], False),
        (b"", False),
    ):
        tag = hmac.digest(key[:16], header + iv + body + (8 * len(header)).to_bytes(8), "sha256")
        assert bool(CbcOpener(key).open(header, iv + body + tag[:16])) == opens


def test_the_key_is_what_the_protocol_page_says():
    assert cbc_key(VECTOR[0]) == HKDFExpand(SHA256(), 32, b"watchline 2 mqtt").derive(VECTOR[0])
