"""Hide and authenticate messages under the site's key, with SHA-256 alone.

This is the SIV construction: the tag is HMAC-SHA-256 (RFC 2104) of the header and the text, cut to
16 bytes, and the text is masked with HKDF-Expand (RFC 5869) of that tag. It needs no nonce, so a
board that loses power or its flash cannot be made to use one twice.
"""

import struct
from hashlib import sha256

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

KEY_BYTES = const(32)
TAG_BYTES = const(16)
MAX_TEXT_BYTES = const(255 * 32)  # HKDF's limit
_PIECE_BYTES = const(256)  # a board's heap has few large gaps


def _xor(data: bytes, stream: bytes) -> bytes:
    """As one big number, which is native code."""
    return (int.from_bytes(data, "big") ^ int.from_bytes(stream, "big")).to_bytes(len(data), "big")


class Hmac:
    """HMAC-SHA-256 under one key."""

    def __init__(self, key: bytes) -> None:
        if len(key) > 64:
            key = sha256(key).digest()
        key += bytes(64 - len(key))
        self._inner = _xor(key, b"\x36" * 64)
        self._outer = _xor(key, b"\x5c" * 64)

    def digest(self, first: bytes, second: bytes = b"", third: bytes = b"") -> bytes:
        """Of one message, in parts so that a board need not join them."""
        inner, outer = sha256(self._inner), sha256(self._outer)
        inner.update(first)
        inner.update(second)
        inner.update(third)
        outer.update(inner.digest())
        digest: bytes = outer.digest()
        return digest

    def mask(self, info: bytes, data: bytes) -> bytes:
        """The data XOR HKDF-Expand, with this key as the pseudorandom key."""
        if len(data) > _PIECE_BYTES:
            return self._mask_in_pieces(info, data)
        stream = self._expand(info, len(data), b"", bytearray(1))
        return _xor(data, stream)

    def _mask_in_pieces(self, info: bytes, data: bytes) -> bytes:
        pieces, stream, count = [], b"", bytearray(1)
        for at in range(0, len(data), _PIECE_BYTES):
            piece = data[at : at + _PIECE_BYTES]
            stream = self._expand(info, len(piece), stream[-32:], count)
            pieces.append(_xor(piece, stream))
        return b"".join(pieces)

    def _expand(self, info: bytes, size: int, block: bytes, count: "Any") -> "Any":
        """The stream that follows a block. `count` is that block's number, and is kept up."""
        stream = bytearray()
        while len(stream) < size:
            count[0] += 1
            block = self.digest(block, info, count)
            stream.extend(block)
        stream[size:] = b""
        return stream


class Seal:
    """Seals for one purpose. What is sealed for another purpose or key does not open."""

    def __init__(self, key: bytes, purpose: bytes) -> None:
        keys = Hmac(key).mask(b"watchline 1 " + purpose, bytes(2 * KEY_BYTES))
        self._tag = Hmac(keys[:KEY_BYTES])
        self._mask = Hmac(keys[KEY_BYTES:])

    def close(self, header: bytes, text: bytes) -> bytes:
        """The tag and the masked text. The header is authenticated but not included."""
        tag = self._digest(header, text)[:TAG_BYTES]
        return tag + self._mask.mask(tag, text)

    def open(self, header: bytes, sealed: bytes) -> bytes | None:
        """The text, or None unless `sealed` came from `close` with this header."""
        if not TAG_BYTES < len(sealed) <= TAG_BYTES + MAX_TEXT_BYTES:
            return None
        tag = bytes(sealed[:TAG_BYTES])
        text = self._mask.mask(tag, sealed[TAG_BYTES:])
        # The mask depends on the tag, so a guess that is nearly right gives a different text and
        # a different expected tag: the time this comparison takes tells a forger nothing.
        return text if self._digest(header, text).startswith(tag) else None

    def _digest(self, header: bytes, text: bytes) -> bytes:
        return self._tag.digest(struct.pack(">H", len(header)), header, text)
