"""The layout of a radio frame. docs/protocol.md gives the meaning of each field."""

import struct

from watchline_core.seal import TAG_BYTES, Seal

VERSION = 1
MAX_BYTES = 250
MAX_DEAD = 8

# A record's flags.
ASK = 1  # move our split, and tell me the result
SET = 2  # I have moved our split: use it
REPLY = 4  # send me a record soon
PINNED = 8  # my split is not up for negotiation

_HEADER, _HEADER_BYTES = ">BI", 5  # version, sender
_FIXED, _FIXED_BYTES = ">IIIHIBIBBB", 26  # Frame's numbers, then the sizes of the two lists
_RECORD, _RECORD_BYTES = ">IBIIIIIIb", 30
_EPOCH, _EPOCH_BYTES = ">IIIB", 13  # then two bytes for each dead camera

MAX_RECORDS = (
    MAX_BYTES - _HEADER_BYTES - TAG_BYTES - _FIXED_BYTES - _EPOCH_BYTES - 2 * MAX_DEAD
) // _RECORD_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    # receiver, flags, challenge, echo, version, hold, split, rest, streak
    Record = tuple[int, int, int, int, int, int, int, int, int]
    # start_s, offset_ms, period_ms, lost, then the dead cameras' places
    EpochFields = tuple[int, ...]


class Frame:
    """What one frame says: a few facts about its sender, and a record for some of its links."""

    def __init__(
        self, numbers: "tuple[int, ...]", epoch_fields: "EpochFields", records: "list[Record]"
    ) -> None:
        self.numbers = numbers
        self.session, self.counter, self.clock_s, self.clock_ms = numbers[:4]
        self.pace, self.degree, self.config_hash, self.beacon = numbers[4:]
        self.epoch_fields = epoch_fields
        self.records = records


def pack(seal: Seal, sender: int, frame: Frame) -> bytes:
    fields = frame.epoch_fields
    text = struct.pack(_FIXED, *(frame.numbers + (len(fields), len(frame.records))))
    if fields:
        text += struct.pack(_EPOCH + "H" * (len(fields) - 4), *fields)
    for record in frame.records:
        text += struct.pack(_RECORD, *record)
    header = struct.pack(_HEADER, VERSION, sender)
    return header + seal.close(header, text)


def sender_of(data: bytes) -> int:
    """Who claims to have sent a frame. Raises ValueError for anything but a frame of ours."""
    if not _HEADER_BYTES + TAG_BYTES + _FIXED_BYTES <= len(data) <= MAX_BYTES or data[0] != VERSION:
        raise ValueError("not a frame")
    return int.from_bytes(data[1:_HEADER_BYTES], "big")


def reseal(data: bytes, old: Seal, new: Seal) -> bytes:
    """A frame under another key. One that the old key does not open is left as it is."""
    header = data[:_HEADER_BYTES]
    text = old.open(header, data[_HEADER_BYTES:])
    return data if text is None else header + new.close(header, text)


def unpack(seal: Seal, data: bytes) -> Frame | None:
    """The frame, or None if its tag is wrong. Bytes after the records are left for later use."""
    text = seal.open(data[:_HEADER_BYTES], data[_HEADER_BYTES:])
    if text is None:
        return None
    numbers = struct.unpack_from(_FIXED, text)
    field_count, record_count = numbers[8], numbers[9]
    start = _FIXED_BYTES + (_EPOCH_BYTES + 2 * (field_count - 4) if field_count else 0)
    end = start + record_count * _RECORD_BYTES
    if 0 < field_count < 4 or field_count > 4 + MAX_DEAD or end > len(text):
        raise ValueError("bad sizes")
    fields: tuple[int, ...] = ()
    if field_count:
        fields = struct.unpack_from(_EPOCH + "H" * (field_count - 4), text, _FIXED_BYTES)
    records = [struct.unpack_from(_RECORD, text, at) for at in range(start, end, _RECORD_BYTES)]
    return Frame(numbers[:8], fields, records)
