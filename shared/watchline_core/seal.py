"""Hide and authenticate messages under the site's key, with SHA-256 alone.

This is the SIV construction: the tag is HMAC-SHA-256 (RFC 2104) of the header and the text, cut to
16 bytes, and the text is masked with HKDF-Expand (RFC 5869) of that tag. It needs no nonce, so a
board that loses power or its flash cannot be made to use one twice.
"""

import struct
from hashlib import sha256

from watchline_core import const

KEY_BYTES = 32
TAG_BYTES = 16
MAX_TEXT_BYTES = 255 * 32  # HKDF's limit
_PIECE_BYTES = const(256)  # a board's heap has few large gaps


class Hmac:
    """HMAC-SHA-256 under one key."""

    def __init__(self, key: bytes) -> None:
        if len(key) > 64:
            key = sha256(key).digest()
        key += bytes(64 - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in key)
        self._outer = bytes(byte ^ 0x5C for byte in key)

    def digest(self, message: bytes, more: bytes = b"") -> bytes:
        inner = sha256(self._inner + message)
        inner.update(more)
        digest: bytes = sha256(self._outer + inner.digest()).digest()
        return digest

    def mask(self, info: bytes, data: bytes) -> bytes:
        """The data XOR HKDF-Expand, with this key as the pseudorandom key."""
        return b"".join(self.mask_in_pieces(info, data))

    def mask_in_pieces(self, info: bytes, data: bytes) -> list[bytes]:
        pieces, block = [], b""
        for at in range(0, len(data), _PIECE_BYTES):
            piece, stream = data[at : at + _PIECE_BYTES], b""
            size = len(piece)
            while len(stream) < size:
                block = self.digest(block + info + bytes(((at + len(stream)) // 32 + 1,)))
                stream += block
            mixed = int.from_bytes(piece, "big") ^ int.from_bytes(stream[:size], "big")
            pieces.append(mixed.to_bytes(size, "big"))
        return pieces


class Seal:
    """Seals for one purpose. What is sealed for another purpose or key does not open."""

    def __init__(self, key: bytes, purpose: bytes) -> None:
        keys = Hmac(key).mask(b"watchline 1 " + purpose, bytes(2 * KEY_BYTES))
        self._tag = Hmac(keys[:KEY_BYTES])
        self._mask = Hmac(keys[KEY_BYTES:])

    def close(self, header: bytes, text: bytes) -> bytes:
        """The tag and the masked text. The header is authenticated but not included."""
        return b"".join(self.close_in_pieces(header, text))

    def close_in_pieces(self, header: bytes, text: bytes) -> list[bytes]:
        tag = self._tag_of(header, text)
        return [tag] + self._mask.mask_in_pieces(tag, text)

    def open(self, header: bytes, sealed: bytes) -> bytes | None:
        """The text, or None unless `sealed` came from `close` with this header."""
        if not TAG_BYTES < len(sealed) <= TAG_BYTES + MAX_TEXT_BYTES:
            return None
        tag = bytes(sealed[:TAG_BYTES])
        text = self._mask.mask(tag, sealed[TAG_BYTES:])
        # The mask depends on the tag, so a guess that is nearly right gives a different text and
        # a different expected tag: the time this comparison takes tells a forger nothing.
        return text if self._tag_of(header, text) == tag else None

    def _tag_of(self, header: bytes, text: bytes) -> bytes:
        return self._tag.digest(struct.pack(">H", len(header)) + header, text)[:TAG_BYTES]
