import hmac

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand
from hypothesis import given
from hypothesis import strategies as st

from watchline_core.seal import Seal


@given(st.binary(min_size=32, max_size=32), st.binary(), st.binary(min_size=1), st.integers(1, 40))
def test_a_seal_is_what_the_protocol_page_says(key, header, piece, repeats):
    text = (piece * repeats * 10)[:8160]
    keys = HKDFExpand(SHA256(), 64, b"watchline 1 radio").derive(key)
    tag = hmac.digest(keys[:32], len(header).to_bytes(2) + header + text, "sha256")[:16]
    mask = HKDFExpand(SHA256(), len(text), tag).derive(keys[32:])
    expected = tag + bytes(a ^ b for a, b in zip(text, mask, strict=True))
    assert Seal(key, b"radio").close(header, text) == expected
