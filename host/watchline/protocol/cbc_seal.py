"""Opens what a board seals for the host: AES_128_CBC_HMAC_SHA_256 of RFC 7518, section 5.2.3."""

import hmac

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.padding import PKCS7

from watchline_core.seal import KEY_BYTES, TAG_BYTES, Hmac

_BLOCK_BYTES = 16


def cbc_key(board_key: bytes) -> bytes:
    return Hmac(board_key).mask(b"watchline 2 mqtt", bytes(KEY_BYTES))


def open_cbc(key: bytes, header: bytes, sealed: bytes) -> bytes | None:
    """The text, or None unless `sealed` is an IV, a cipher text and their tag with this header."""
    body, tag = sealed[:-TAG_BYTES], sealed[-TAG_BYTES:]
    signed = header + body + (8 * len(header)).to_bytes(8)
    expected = hmac.digest(key[:_BLOCK_BYTES], signed, "sha256")[:TAG_BYTES]
    iv, text = body[:_BLOCK_BYTES], body[_BLOCK_BYTES:]
    # A chip's AES engine gives zeros when it is out of memory, and MicroPython does not say so.
    if not hmac.compare_digest(tag, expected) or bytes(_BLOCK_BYTES) in text:
        return None
    unpadder = PKCS7(8 * _BLOCK_BYTES).unpadder()
    try:
        decryptor = Cipher(algorithms.AES(key[_BLOCK_BYTES:]), modes.CBC(iv)).decryptor()
        return unpadder.update(decryptor.update(text) + decryptor.finalize()) + unpadder.finalize()
    except ValueError:
        return None
