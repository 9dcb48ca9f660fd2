"""A small CBOR codec (RFC 8949) whose memory use is bounded by the size of its input.

It knows whole numbers of up to 32 bits, bytes, text, lists, maps, booleans and null. Anything else
raises ValueError, as does input that is cut short, nested too deeply or followed by more bytes.
"""

import struct

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

MAX_DEPTH = 8
_SIMPLE = (False, True, None)  # simple values 20, 21 and 22


def dumps(value: object) -> bytes:
    out = bytearray()
    _encode(value, out)
    return bytes(out)


def loads(data: bytes) -> "Any":
    value, end = _decode(data, 0, MAX_DEPTH)
    if end != len(data):
        raise ValueError("CBOR: trailing bytes")
    return value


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
    if value is None or isinstance(value, bool):
        out.append(0xF6 if value is None else 0xF4 + value)
    elif isinstance(value, int):
        if value < 0:
            _head(1, -1 - value, out)
        else:
            _head(0, value, out)
    elif isinstance(value, (bytes, str)):
        data = value if isinstance(value, bytes) else value.encode()
        _head(2 if isinstance(value, bytes) else 3, len(data), out)
        out.extend(data)
    elif isinstance(value, (list, tuple)):
        _head(4, len(value), out)
        for item in value:
            _encode(item, out)
    elif isinstance(value, dict):
        _head(5, len(value), out)
        for key in sorted(value):  # MicroPython's own order is arbitrary
            _encode(key, out)
            _encode(value[key], out)
    else:
        raise ValueError("CBOR: unsupported type")


def _decode(data: bytes, at: int, depth: int) -> "tuple[Any, int]":
    if at >= len(data) or not depth:
        raise ValueError("CBOR: cut short or too deep")
    major, number = data[at] >> 5, data[at] & 31
    at += 1
    if major == 7 and 20 <= number <= 22:
        return _SIMPLE[number - 20], at
    if major > 5 or number > 26:
        raise ValueError("CBOR: unsupported item")
    if number >= 24:
        end = at + (1 << (number - 24))
        number, at = int.from_bytes(data[at:end], "big"), end
    # Every element takes a byte at least, so a length is checked before anything is allocated.
    if at + (number if major > 1 else 0) > len(data):
        raise ValueError("CBOR: cut short")
    if major < 2:
        return -1 - number if major else number, at
    if major < 4:
        text = bytes(data[at : at + number])
        return text if major == 2 else text.decode(), at + number
    items = []
    for _ in range(number * (major - 3)):
        item, at = _decode(data, at, depth - 1)
        items.append(item)
    if major == 4:
        return items, at
    table = {}
    for index in range(0, len(items), 2):
        if not isinstance(items[index], str):
            raise ValueError("CBOR: keys must be text")
        table[items[index]] = items[index + 1]
    return table, at
