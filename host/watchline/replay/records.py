"""Reading the records of a trace."""

import struct
from collections.abc import Iterator

from watchline.protocol.numbers import DMM_PER_M
from watchline_core import trace
from watchline_core.clock import WRAP, ticks_between
from watchline_core.replay import record_end

_OUTPUTS = (trace.BORDERS, trace.VIEW)
_STEERING = ("resume", "pause", "park", "look")


def records_in(data: bytes) -> Iterator[bytes]:
    """Raises ValueError if the last one is cut short."""
    at = 0
    while at < len(data):
        end = record_end(data, at)
        if end > len(data):
            raise ValueError("a record is cut short")
        yield data[at:end]
        at = end


def split(data: bytes) -> tuple[list[bytes], dict[int, bytes]]:
    """The inputs, and the outputs that came of each by its place among them."""
    inputs: list[bytes] = []
    outputs: dict[int, bytes] = {}
    for record in records_in(data):
        if record[0] in _OUTPUTS:
            outputs[len(inputs) - 1] = outputs.get(len(inputs) - 1, b"") + record
        else:
            inputs.append(record)
    return inputs, outputs


def borders_and_view(notes: bytes) -> tuple[tuple[int, ...] | None, tuple[int, ...] | None]:
    """Each edge's split and hold in turn, and the view's edge and distance, where noted."""
    bodies = {record[0]: record[3:] for record in records_in(notes)}
    borders, view = bodies.get(trace.BORDERS), bodies.get(trace.VIEW)
    return (
        struct.unpack(f">{len(borders) // 4}I", borders) if borders else None,
        struct.unpack(trace.VIEW_FIELDS, view) if view else None,
    )


def step_ms(record: bytes, ticks_ms: int) -> int:
    """How far an input moves the board's ticks on."""
    if record[0] == trace.STEP:
        return ticks_between(ticks_ms % WRAP, int.from_bytes(record[3:]))
    return record[0] if record[0] < trace.TAGS else 0


def describe(record: bytes, names: dict[int, str]) -> str:
    tag, body = record[0], record[3:]
    if tag == trace.RECEIVE:
        return f"a frame from {names.get(int.from_bytes(body[5:9]), 'another camera')}"
    if tag == trace.STORED:
        return "its state was stored" if body[0] else "its state could not be stored"
    if tag == trace.STEER:
        mode, _, distance, _ = struct.unpack(trace.STEER_FIELDS, body)
        return f"the command {_STEERING[mode % 4]}, {distance / DMM_PER_M:.2f} m"
    return "a step"
