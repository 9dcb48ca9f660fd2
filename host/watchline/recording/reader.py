"""Read a recording, whole or cut off, or say why it cannot be read."""

import base64
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager

from watchline.io.errors import InputError
from watchline.io.files import file_errors
from watchline.recording import channels
from watchline.recording.collector import collect
from watchline.recording.container import MAGIC, CutOffError, has_unread_data, messages
from watchline.recording.messages import Decoder, header_of
from watchline.recording.model import Chunk, Event, Header, Record, Recording, time_of
from watchline.site import site_from_dict

_CURE = "Give a file that `watchline record`, `rig` or `sim` wrote with --out."
_DAMAGE = "damage"
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)

File = str | os.PathLike[str]


def read_recording(path: File) -> Recording:
    """Read a recording, or raise `InputError`. One that ends early is marked `cut_off`."""
    return collect(*open_records(path))


def open_records(path: File) -> tuple[Header, Iterator[Record]]:
    """A file's header, and the rest as it is read. Either may raise `InputError`."""
    stream = _messages(path)
    header = _header(stream, path)

    def records() -> Iterator[Record]:
        decoder, last_s, has_ended = Decoder(header.site), header.from_s or 0.0, False
        for topic, data in stream:
            if topic == channels.RUN:
                raise InputError(f"{path}: holds more than one run. Give each its own file.")
            if decoder.knows(topic):
                with _checked(path, topic):
                    record = decoder.decode(topic, json.loads(data.decode()))
                if record:
                    last_s = max(last_s, time_of(record))
                    has_ended |= topic == channels.END
                    yield record
            elif topic == _DAMAGE and not has_ended:
                yield Event(last_s, "damaged", None, os.path.basename(path))

    return header, records()


def read_traces(path: File) -> Iterator[Chunk]:
    """Each chunk of the boards' traces in file order."""
    stream = _messages(path)
    site = _header(stream, path).site
    for topic, data in stream:
        if topic == channels.TRACES:
            with _checked(path, topic):
                chunk = json.loads(data)
                name = site.cameras[chunk["camera"]].name
                data = base64.b64decode(chunk["data"], validate=True)
                found = Chunk(name, float(chunk["t_s"]), data)
            yield found


def _messages(path: File) -> Iterator[tuple[str, bytes]]:
    """As far as the file is whole. If more follows that cannot be read, the last is `_DAMAGE`."""
    with file_errors(path, "read", "Check the path."), open(path, "rb") as file:
        magic = file.read(len(MAGIC))
        if magic != MAGIC:
            what = "is not an MCAP recording" if magic else "is empty"
            raise InputError(f"{path}: {what}. {_CURE}")
        try:
            yield from messages(file)
        except CutOffError:
            if has_unread_data(file):
                yield _DAMAGE, b""


@contextmanager
def _checked(path: File, topic: str) -> Iterator[None]:
    try:
        yield
    except _MALFORMED as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: a message on {topic} breaks the format: {cause!s:.120}. "
            "Use an unedited copy of the recording."
        ) from None


def _header(stream: Iterator[tuple[str, bytes]], path: File) -> Header:
    data = next((data for topic, data in stream if topic == channels.RUN), None)
    if data is None:
        raise InputError(
            f"{path}: names no site, so it is not one of Watchline's MCAP files, or is cut off or "
            f"damaged at its start. {_CURE}"
        )
    with _checked(path, channels.RUN):
        header = json.loads(data)
        if header["format"] != channels.FORMAT:
            raise InputError(
                f"{path}: has recording format {header['format']!r:.20}, and this Watchline reads "
                f"format {channels.FORMAT}. Upgrade Watchline."
            )
        site = site_from_dict(header["site"], f"{path}: its site")
        return header_of(site, header["plan"], header["run"])
