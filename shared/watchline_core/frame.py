"""The layout of a radio frame. docs/protocol.md gives the meaning of each field."""

import struct
from collections import namedtuple

from watchline_core import const
from watchline_core.seal import TAG_BYTES, Seal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

VERSION = const(1)
MAX_BYTES = const(250)
MAX_DEAD = const(8)

# A record's flags.
ASK = const(1)  # move our split, and tell me the result
SET = const(2)  # I have moved our split: use it
REPLY = const(4)  # send me a record soon
PINNED = const(8)  # my split is not up for negotiation
DOWN = const(16)  # I do not hear you, though others do

# The kinds of word of a camera. Above FAR, a kind says how long ago the question was asked.
ANSWER = const(0)  # I hear it myself
NEAR = const(1)  # answer if you hear it
FAR = const(2)  # and else pass this on
AGE_MS = const(10)  # the unit of the word's age
FAR_MS = const(250)  # and of the question's

_HEADER = const(">BI")  # version, sender
HEADER_BYTES = const(5)
_FIXED = const(">IIIHIBIBBB")  # Frame's numbers, then the sizes of its epoch and records
_FIXED_BYTES = const(26)
_RECORD = const(">IBIIIIIIb")
_RECORD_BYTES = const(30)
_EPOCH = const(">IIIB")  # then two bytes for each dead camera
_EPOCH_NUMBERS = const(4)
_EPOCH_BYTES = const(13)
_WORD = const(">IBH")  # after a byte with their count
_WORD_BYTES = const(7)
_MAX_TEXT_BYTES = MAX_BYTES - HEADER_BYTES - TAG_BYTES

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
    epoch = frame.epoch
    text = struct.pack(
        _FIXED,
        frame.session,
        frame.counter,
        frame.clock_s,
        frame.clock_ms,
        frame.pace,
        frame.degree,
        frame.config_hash,
        frame.beacon,
        _EPOCH_NUMBERS + len(epoch.dead) if epoch else 0,
        len(frame.records),
    )
    if epoch:
        text += struct.pack(_EPOCH, epoch.start_s, epoch.offset_ms, epoch.period_ms, epoch.lost)
        for place in epoch.dead:
            text += struct.pack(">H", place)
    for record in frame.records:
        text += struct.pack(_RECORD, *record)
    if frame.words:
        words = frame.words[: (_MAX_TEXT_BYTES - len(text) - 1) // _WORD_BYTES]
        text += bytes((len(words),))
        for word in words:
            text += struct.pack(_WORD, *word)
    header = struct.pack(_HEADER, VERSION, sender)
    return header + seal.close(header, text)


def sender_of(data: bytes) -> int:
    """Who claims to have sent a frame. Raises ValueError for anything but a frame of ours."""
    if not HEADER_BYTES + TAG_BYTES + _FIXED_BYTES <= len(data) <= MAX_BYTES or data[0] != VERSION:
        raise ValueError("not a frame")
    return (data[1] << 8 | data[2]) << 16 | data[3] << 8 | data[4]


def unpack(seal: Seal, data: bytes, receiver: bytes = b"") -> Frame | None:
    """The frame, or None if its tag is wrong. Bytes after the words are left for later use.

    Given the four bytes of a `receiver`, it skips the records for others.
    """
    view: Any = memoryview(data)
    text = seal.open(view[:HEADER_BYTES], view[HEADER_BYTES:])
    if text is None:
        return None
    session, counter, s, ms, pace, degree, config_hash, beacon, epoch_size, record_count = (
        struct.unpack_from(_FIXED, text)
    )
    start = _FIXED_BYTES + (_EPOCH_BYTES + 2 * (epoch_size - _EPOCH_NUMBERS) if epoch_size else 0)
    end = start + record_count * _RECORD_BYTES
    if end > len(text):
        raise ValueError("bad sizes")
    epoch = _epoch(text, epoch_size - _EPOCH_NUMBERS) if epoch_size else None
    records: tuple[LinkRecord, ...] = ()
    for at in range(start, end, _RECORD_BYTES):
        if text.startswith(receiver, at):
            records += (LinkRecord(*struct.unpack_from(_RECORD, text, at)),)
    words = _words(text, end) if end < len(text) else ()
    return Frame(session, counter, s, ms, pace, degree, config_hash, beacon, epoch, records, words)


def _epoch(text: bytes, dead_count: int) -> EpochFields:
    if not 0 <= dead_count <= MAX_DEAD:
        raise ValueError("bad sizes")
    start_s, offset_ms, period_ms, lost = struct.unpack_from(_EPOCH, text, _FIXED_BYTES)
    dead: tuple[int, ...] = ()
    if dead_count:
        dead = struct.unpack_from(">" + "H" * dead_count, text, _FIXED_BYTES + _EPOCH_BYTES)
    return EpochFields(start_s, offset_ms, period_ms, lost, dead)


def _words(text: bytes, at: int) -> list[LastHeard]:
    count, at = text[at], at + 1
    if at + count * _WORD_BYTES > len(text):
        raise ValueError("bad sizes")
    words: list[LastHeard] = []
    while len(words) < count:
        word = LastHeard(*struct.unpack_from(_WORD, text, at))
        words.append(word)
        at += _WORD_BYTES
    return words
