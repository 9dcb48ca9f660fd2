"""Writes CBOR (RFC 8949). Reading is in cbor_decoder.py, which a settled board does without.

It knows whole numbers of up to 32 bits, bytes, text, lists, maps, booleans and null. Anything else
raises ValueError.
"""

import binascii
import struct

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def dumps(value: object) -> bytes:
    out = bytearray()
    _encode(value, out)
    return bytes(out)


def checksum(data: bytes) -> bytes:
    """The CRC-32 that follows the CBOR in a file, and on a serial line."""
    return struct.pack(">I", binascii.crc32(data))


def _head(major: int, number: int, out: bytearray) -> None:
    if number < 24:
        out.append(major << 5 | number)
    elif number < 0x100:
        out.append(major << 5 | 24)
        out.append(number)
    elif number < 0x10000:
        out.extend(struct.pack(">BH", major << 5 | 25, number))
    elif number >> 32:
        raise ValueError("CBOR: number too large")
    else:
        out.extend(struct.pack(">BI", major << 5 | 26, number))


def _encode(value: object, out: bytearray) -> None:
    item: Any
    if value is None or isinstance(value, bool):
        out.append(0xF6 if value is None else 0xF4 + value)
    elif isinstance(value, int):
        if value < 0:
            _head(1, -1 - value, out)
        else:
            _head(0, value, out)
    elif isinstance(value, (bytes, str)):
        item = value if isinstance(value, bytes) else value.encode()
        _head(2 if isinstance(value, bytes) else 3, len(item), out)
        out.extend(item)
    elif isinstance(value, (list, tuple)):
        _head(4, len(value), out)
        for item in value:
            _encode(item, out)
    elif isinstance(value, dict):
        _head(5, len(value), out)
        for item in sorted(value):  # MicroPython's own order is arbitrary
            _encode(item, out)
            _encode(value[item], out)
    else:
        raise ValueError("CBOR: unsupported type")
