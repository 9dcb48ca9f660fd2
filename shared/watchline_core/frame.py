"""The layout of a radio frame. docs/protocol.md gives the meaning of each field."""

import struct
from collections import namedtuple

from watchline_core import const
from watchline_core.seal import TAG_BYTES, Seal

VERSION = 1
MAX_BYTES = 250
MAX_DEAD = 8

# A record's flags.
ASK = 1  # move our split, and tell me the result
SET = 2  # I have moved our split: use it
REPLY = 4  # send me a record soon
PINNED = 8  # my split is not up for negotiation
DOWN = 16  # I do not hear you, though others do

# The kinds of word of a camera. Above FAR, a kind says how long ago the question was asked.
ANSWER = 0  # I hear it myself
NEAR = 1  # answer if you hear it
FAR = 2  # and else pass this on
AGE_MS, FAR_MS = 10, 250  # the units of the word's age, and of the question's

_HEADER = const(">BI")  # version, sender
_HEADER_BYTES = const(5)
_FIXED = const(">IIIHIBIBBB")  # Frame's numbers, then the sizes of its epoch and records
_FIXED_BYTES = const(26)
_RECORD = const(">IBIIIIIIb")
_RECORD_BYTES = const(30)
_EPOCH = const(">IIIB")  # then two bytes for each dead camera
_EPOCH_NUMBERS = const(4)
_EPOCH_BYTES = const(13)
_WORD = const(">IBH")  # after a byte with their count
_WORD_BYTES = const(7)
_MAX_TEXT_BYTES = MAX_BYTES - _HEADER_BYTES - TAG_BYTES

MAX_RECORDS = (_MAX_TEXT_BYTES - _FIXED_BYTES - _EPOCH_BYTES - 2 * MAX_DEAD) // _RECORD_BYTES

# What one frame says: a few facts about its sender, a record for some of its links, and word of
# cameras that somebody misses.
Frame = namedtuple(
    "Frame", "session counter clock_s clock_ms pace degree config_hash beacon epoch records words"
)
LinkRecord = namedtuple(
    "LinkRecord", "receiver flags challenge echo version hold split rest streak"
)
EpochFields = namedtuple("EpochFields", "start_s offset_ms period_ms lost dead")
LastHeard = namedtuple("LastHeard", "camera kind age")


def pack(seal: Seal, sender: int, frame: Frame) -> bytes:
    """It has as many of the first `words` as fit, which is three at least."""
    epoch = flat(frame.epoch)
    text = struct.pack(_FIXED, *(frame[:-3] + (len(epoch), len(frame.records))))
    if epoch:
        text += struct.pack(_EPOCH + "H" * len(frame.epoch.dead), *epoch)
    for record in frame.records:
        text += struct.pack(_RECORD, *record)
    if frame.words:
        words = frame.words[: (_MAX_TEXT_BYTES - len(text) - 1) // _WORD_BYTES]
        text += bytes((len(words),)) + b"".join(struct.pack(_WORD, *word) for word in words)
    header = struct.pack(_HEADER, VERSION, sender)
    return header + seal.close(header, text)


def flat(epoch: EpochFields | None) -> tuple[int, ...]:
    """An epoch as it is sent: its numbers, and then its dead."""
    return epoch[:-1] + tuple(epoch.dead) if epoch else ()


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
    """The frame, or None if its tag is wrong. Bytes after the words are left for later use."""
    text = seal.open(data[:_HEADER_BYTES], data[_HEADER_BYTES:])
    if text is None:
        return None
    fixed = struct.unpack_from(_FIXED, text)
    epoch_size, record_count = fixed[-2:]
    dead_count = epoch_size - _EPOCH_NUMBERS
    start = _FIXED_BYTES + (_EPOCH_BYTES + 2 * dead_count if epoch_size else 0)
    end = start + record_count * _RECORD_BYTES
    if (epoch_size and not 0 <= dead_count <= MAX_DEAD) or end > len(text):
        raise ValueError("bad sizes")
    epoch = None
    if epoch_size:
        numbers = struct.unpack_from(_EPOCH + "H" * dead_count, text, _FIXED_BYTES)
        epoch = EpochFields(*(numbers[:_EPOCH_NUMBERS] + (numbers[_EPOCH_NUMBERS:],)))
    places = range(start, end, _RECORD_BYTES)
    records = [LinkRecord(*struct.unpack_from(_RECORD, text, at)) for at in places]
    words: list[LastHeard] | tuple[()] = ()
    if end < len(text):
        start, end = end + 1, end + 1 + text[end] * _WORD_BYTES
        if end > len(text):
            raise ValueError("bad sizes")
        places = range(start, end, _WORD_BYTES)
        words = [LastHeard(*struct.unpack_from(_WORD, text, at)) for at in places]
    return Frame(*(fixed[:-2] + (epoch, records, words)))
