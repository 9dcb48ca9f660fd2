from binascii import unhexlify

from watchline_core.seal import Hmac, Seal


def test_hmac_gives_the_vectors_of_rfc_4231():
    long_key = b"Test Using Larger Than Block-Size Key - Hash Key First"
    for key, message, digest in (
        (
            b"\x0b" * 20,
            b"Hi There",
            "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7",
        ),
        (
            b"Jefe",
            b"what do ya want for nothing?",
            "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
        ),
        (
            b"\xaa" * 131,
            long_key,
            "60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54",
        ),
    ):
        assert Hmac(key).digest(message) == unhexlify(digest)


def test_expand_gives_the_first_vector_of_rfc_5869():
    key = unhexlify("077709362c2e32df0ddc3f0dc47bba6390b6c73bb50f9c3122ec844ad7c2b3e5")
    assert Hmac(key).mask(bytes(range(0xF0, 0xFA)), bytes(42)) == unhexlify(
        "3cb25f25faacd57a90434f64d0362f2a2d2d0a90cf1a5a4c5db02d56ecc4c5bf34007208d5b887185865"
    )


def test_a_seal_opens_only_with_its_key_purpose_and_header():
    seal = Seal(bytes(32), b"radio")
    for text in (b"x", bytes(40), b"\xff" * 200):
        sealed = seal.close(b"head", text)
        assert seal.open(b"head", sealed) == text
        assert seal.open(b"heaD", sealed) is None
        assert seal.open(b"head", sealed[:-1]) is None
        assert Seal(bytes(32), b"telemetry").open(b"head", sealed) is None
        assert Seal(b"\x01" * 32, b"radio").open(b"head", sealed) is None
