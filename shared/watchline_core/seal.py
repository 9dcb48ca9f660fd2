"""Hide and authenticate messages under the site's key, with SHA-256 alone.

This is the SIV construction: the tag is HMAC-SHA-256 (RFC 2104) of the header and the text, cut to
16 bytes, and the text is masked with HKDF-Expand (RFC 5869) of that tag. It needs no nonce, so a
board that loses power or its flash cannot be made to use one twice.
"""

import struct
from hashlib import sha256

KEY_BYTES = 32
TAG_BYTES = 16
MAX_TEXT_BYTES = 255 * 32  # HKDF's limit


class Hmac:
    """HMAC-SHA-256 under one key."""

    def __init__(self, key: bytes) -> None:
        if len(key) > 64:
            key = sha256(key).digest()
        key += bytes(64 - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in key)
        self._outer = bytes(byte ^ 0x5C for byte in key)

    def digest(self, message: bytes) -> bytes:
        digest: bytes = sha256(self._outer + sha256(self._inner + message).digest()).digest()
        return digest

    def expand(self, info: bytes, size: int) -> bytes:
        """HKDF-Expand, with this key as the pseudorandom key."""
        block = stream = b""
        for count in range(1, (size + 31) // 32 + 1):
            block = self.digest(block + info + bytes((count,)))
            stream += block
        return stream[:size]


class Seal:
    """Seals for one purpose. What is sealed for another purpose or key does not open."""

    def __init__(self, key: bytes, purpose: bytes) -> None:
        keys = Hmac(key).expand(b"watchline 1 " + purpose, 2 * KEY_BYTES)
        self._tag = Hmac(keys[:KEY_BYTES])
        self._mask = Hmac(keys[KEY_BYTES:])

    def close(self, header: bytes, text: bytes) -> bytes:
        """The tag and the masked text. The header is authenticated but not included."""
        tag = self._tag_of(header, text)
        return tag + _xor(text, self._mask.expand(tag, len(text)))

    def open(self, header: bytes, sealed: bytes) -> bytes | None:
        """The text, or None unless `sealed` came from `close` with this header."""
        if not TAG_BYTES < len(sealed) <= TAG_BYTES + MAX_TEXT_BYTES:
            return None
        tag, masked = sealed[:TAG_BYTES], sealed[TAG_BYTES:]
        text = _xor(masked, self._mask.expand(tag, len(masked)))
        # The mask depends on the tag, so a guess that is nearly right gives a different text and
        # a different expected tag: the time this comparison takes tells a forger nothing.
        return text if self._tag_of(header, text) == tag else None

    def _tag_of(self, header: bytes, text: bytes) -> bytes:
        return self._tag.digest(struct.pack(">H", len(header)) + header + text)[:TAG_BYTES]


def _xor(a: bytes, b: bytes) -> bytes:
    return (int.from_bytes(a, "big") ^ int.from_bytes(b, "big")).to_bytes(len(a), "big")
