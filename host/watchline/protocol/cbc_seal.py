"""The seal on what a camera sends the host: AES_128_CBC_HMAC_SHA_256 of RFC 7518, section 5.2.3."""

import hmac
import os

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from watchline_core.seal import KEY_BYTES, TAG_BYTES, Hmac

_BLOCK_BYTES = 16


def cbc_key(board_key: bytes) -> bytes:
    return Hmac(board_key).mask(b"watchline 2 mqtt", bytes(KEY_BYTES))


def cbc_closed(key: bytes, header: bytes, text: bytes) -> bytes:
    """An IV, the cipher text and their tag."""
    iv, spare = os.urandom(_BLOCK_BYTES), _BLOCK_BYTES - len(text) % _BLOCK_BYTES
    cipher = Cipher(algorithms.AES(key[_BLOCK_BYTES:]), modes.CBC(iv)).encryptor()
    body = iv + cipher.update(text + bytes([spare]) * spare)
    return body + _tag(key[:_BLOCK_BYTES], header, body)


def _tag(tag_key: bytes, header: bytes, body: bytes) -> bytes:
    signed = header + body + (8 * len(header)).to_bytes(8)
    return hmac.digest(tag_key, signed, "sha256")[:TAG_BYTES]


class CbcOpener:
    def __init__(self, key: bytes) -> None:
        self._tag_key = key[:_BLOCK_BYTES]
        # Making a cipher costs more than using it. In CBC, an IV can be fed in as one more block.
        cipher = Cipher(algorithms.AES(key[_BLOCK_BYTES:]), modes.CBC(bytes(_BLOCK_BYTES)))
        self._decryptor = cipher.decryptor()

    def open(self, header: bytes, sealed: bytes) -> bytes | None:
        """The text, or None unless `sealed` is an IV, a cipher text and their tag."""
        body, tag = sealed[:-TAG_BYTES], sealed[-TAG_BYTES:]
        expected = _tag(self._tag_key, header, body)
        if not hmac.compare_digest(tag, expected) or len(body) % _BLOCK_BYTES:
            return None
        # A chip's AES engine gives zeros when it is out of memory, and MicroPython does not say so.
        if len(body) < 2 * _BLOCK_BYTES or bytes(_BLOCK_BYTES) in body[_BLOCK_BYTES:]:
            return None
        padded = self._decryptor.update(body)[_BLOCK_BYTES:]
        spare = padded[-1]
        is_padded = 0 < spare <= _BLOCK_BYTES and padded.endswith(bytes([spare]) * spare)
        return padded[:-spare] if is_padded else None
