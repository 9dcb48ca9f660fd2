"""The messages of an MCAP file, as far as the file is whole.

The mcap package's own readers trust each length field and need the file's last bytes, so the
records are framed here.
"""

import struct
import zlib
from collections.abc import Iterator
from io import SEEK_END, BytesIO
from typing import IO

import lz4.frame
import zstandard

MAGIC = b"\x89MCAP0\r\n"

_FOOTER, _CHANNEL, _MESSAGE, _CHUNK = 0x02, 0x04, 0x05, 0x06
_RECORD = struct.Struct("<BQ")  # opcode, length
_CHANNEL_HEAD = struct.Struct("<H2xI")  # id, length of the topic
_MESSAGE_HEAD = struct.Struct("<H20x")  # channel id
_CHUNK_HEAD = struct.Struct("<16xQII")  # unpacked size, its CRC, length of the compression's name
_MAX_RECORD_BYTES = 256 * 2**20


class CutOffError(Exception):
    """The file ends early, or is damaged from here on."""


def has_unread_data(file: IO[bytes]) -> bool:
    """Whether reading stopped short of what was written. A power cut can leave zeros at the end."""
    while block := file.read(2**20):
        if block.strip(b"\0"):
            return True
    return file.seekable() and file.seek(-len(MAGIC), SEEK_END) > 0 and file.read() == MAGIC


def messages(file: IO[bytes]) -> Iterator[tuple[str, bytes]]:
    """Yield `(topic, data)` in file order, from a file positioned after its magic."""
    topics: dict[int, str] = {}
    try:
        for opcode, body in _records(file):
            if opcode == _FOOTER:
                return
            inner = _records(BytesIO(_unpack(body))) if opcode == _CHUNK else [(opcode, body)]
            for kind, record in inner:
                if kind == _MESSAGE:
                    (channel,) = _MESSAGE_HEAD.unpack_from(record)
                    yield topics[channel], record[_MESSAGE_HEAD.size :]
                elif kind == _CHANNEL:
                    channel, size = _CHANNEL_HEAD.unpack_from(record)
                    topics[channel] = record[_CHANNEL_HEAD.size :][:size].decode()
    except (struct.error, KeyError, UnicodeError, RuntimeError, zstandard.ZstdError) as error:
        raise CutOffError from error
    raise CutOffError


def _records(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    while header := file.read(_RECORD.size):
        opcode, size = _RECORD.unpack(header)
        if not opcode or size > _MAX_RECORD_BYTES or len(body := file.read(size)) < size:
            raise CutOffError
        yield opcode, body


def _unpack(chunk: bytes) -> bytes:
    size, crc, name_size = _CHUNK_HEAD.unpack_from(chunk)
    name_end = _CHUNK_HEAD.size + name_size
    (packed_size,) = struct.unpack_from("<Q", chunk, name_end)
    compression, data = chunk[_CHUNK_HEAD.size : name_end], chunk[name_end + 8 :][:packed_size]
    if size > _MAX_RECORD_BYTES:
        raise CutOffError
    if compression == b"zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data).read(size)
    elif compression == b"lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, max_length=size)
    if len(data) != size or crc not in (0, zlib.crc32(data)):
        raise CutOffError
    return data
