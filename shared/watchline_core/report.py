"""The layout of a report, and how to read one. docs/protocol.md gives the meaning of each field.

The agent packs what it knows, and its board puts that in an envelope. Neither builds a map.
"""

import struct

from watchline_core import cbor_decoder, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from watchline_core.typedefs import Report

REPORT_VERSION = const(2)  # the first was a CBOR map, which begins with no such byte
# The version, boot, count and ticket, and the sizes of the three parts that follow: the agent's
# report, a u32 far point for each edge, and the health as CBOR.
ENVELOPE = const(">BIIIHHH")
_ENVELOPE_BYTES = const(19)

# A camera whose head says where it points sends this version, with one more part after the health.
HEAD_REPORT_VERSION = const(3)
HEAD = const(">BIH")  # its state, the span in ms, and the size of the readings that follow
_HEAD_BYTES = const(7)
READING = const(">ihh")  # ms into the span, pan, tilt
_READING_BYTES = const(8)
FOLLOWING = const(0)
STARTING = const(1)
NOT_ANSWERING = const(2)
NOT_ARRIVING = const(3)

FIXED = const(">IIiIBBBB")  # at, span_ms, steady_ms, period_ms, mode, sync, lost, edges
_FIXED_BYTES = const(20)
EDGE = const(">II")  # hold, blind
_EDGE_BYTES = const(8)
SAMPLE = const(">iBI")  # ms into the span, edge, distance
SAMPLE_BYTES = const(9)


def unpack(data: bytes) -> "Report":
    """What an agent reported."""
    at, span_ms, steady_ms, period_ms, mode, sync, lost, count = struct.unpack_from(FIXED, data)
    end = _FIXED_BYTES + count * _EDGE_BYTES
    edges = [struct.unpack_from(EDGE, data, to) for to in range(_FIXED_BYTES, end, _EDGE_BYTES)]
    samples: list[int] = []
    for start in range(end, len(data), SAMPLE_BYTES):
        samples += struct.unpack_from(SAMPLE, data, start)
    return {
        "at": at,
        "span_ms": span_ms,
        "samples": samples,
        "holds": [hold for hold, _ in edges],
        "blind": [blind for _, blind in edges],
        "steady_ms": steady_ms,
        "period_ms": period_ms,
        "mode": mode,
        "sync": bool(sync),
        "lost": bool(lost),
    }


def open_envelope(data: bytes) -> "Report":
    """What a board reported. Bytes after its last part are padding."""
    version, boot, count, ticket, size, fars_size, health_size = struct.unpack_from(ENVELOPE, data)
    fars_at = _ENVELOPE_BYTES + size
    health_at = fars_at + fars_size
    report = unpack(data[_ENVELOPE_BYTES:fars_at])
    report["boot"], report["count"], report["ticket"] = boot, count, ticket
    report["fars"] = list(struct.unpack_from(">" + "I" * (fars_size // 4), data, fars_at))
    if health_size:
        report["health"] = cbor_decoder.loads(data[health_at : health_at + health_size])
    if version == HEAD_REPORT_VERSION:
        add_head(report, data[health_at + health_size :])
    return report


def add_head(report: "Report", data: bytes) -> None:
    """Each reading is how many ms before the report it was made, its pan and its tilt."""
    report["head"], span_ms, size = struct.unpack_from(HEAD, data)
    readings = report["readings"] = []
    for at in range(_HEAD_BYTES, _HEAD_BYTES + size, _READING_BYTES):
        into_ms, pan, tilt = struct.unpack_from(READING, data, at)
        readings += (span_ms - into_ms, pan, tilt)
