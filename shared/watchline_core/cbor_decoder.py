"""Reads the CBOR that cbor.py writes, in memory that is bounded by the size of its input.

Any other item raises ValueError, as does input that is cut short, nested too deeply or followed by
more bytes.
"""

from watchline_core import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

MAX_DEPTH = const(8)
_SIMPLE = (False, True, None)  # simple values 20, 21 and 22


def loads(data: bytes) -> "Any":
    value, end = _decode(data, 0, MAX_DEPTH)
    if end != len(data):
        raise ValueError("CBOR: trailing bytes")
    return value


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
