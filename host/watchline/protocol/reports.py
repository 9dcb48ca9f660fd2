"""A board's reports and replies, in any format that firmware has sent.

A seal shows who wrote a message, not that it is whole. What comes through the broker is checked
here once, so that nothing later trips over it.
"""

import io
import struct
from typing import Any

import cbor2

from watchline.protocol.numbers import MODES
from watchline.protocol.shapes import has_shape
from watchline_core.report import HEAD_REPORT_VERSION, NOT_ARRIVING, REPORT_VERSION, open_envelope
from watchline_core.selector import WAYPOINT
from watchline_core.typedefs import Health, Reply, Report

_UNREADABLE = (cbor2.CBORError, struct.error, ArithmeticError, MemoryError, TypeError, ValueError)
_ENVELOPES = (REPORT_VERSION, HEAD_REPORT_VERSION)
# What every release sends, though the types leave it optional.
_REPORT_KEYS = {"boot", "count", "ticket", "fars"}
_HEALTH_KEYS = {"heap_bytes", "late_ms", "reset_cause", "site", "trajectory"}
_REPLY_KEYS = {"id", "boot", "ticket"}
_ANSWER_KEYS = {
    "status": {
        *("site", "trajectory", "issued_s", "terms", "trace", "firmware", "build", "on_trial"),
        *("health", "report", "track", "start_ms"),
    },
    "logs": {"crashes", "wifi", "broker"},
}


def read_report(data: bytes) -> Report:
    """Padding may follow it."""
    if data[0] in _ENVELOPES:
        return open_envelope(data)
    report: Report = cbor2.load(io.BytesIO(data))
    return report


def sound_report(data: bytes) -> Report | None:
    """None if it is malformed."""
    try:
        report = read_report(data)
    except _UNREADABLE:
        return None
    if data[0] not in _ENVELOPES and not has_shape(report, Report):  # the envelope fixes its types
        return None
    return report if "samples" in report and _adds_up(report) else None


def sound_reply(data: bytes) -> Reply | None:
    """None if it is malformed. Padding may follow it."""
    try:
        fields: Any = cbor2.load(io.BytesIO(data))
    except _UNREADABLE:
        return None
    if not isinstance(fields, dict) or not fields.keys() >= _REPLY_KEYS:
        return None
    # A board that has not reported yet has an empty report.
    if not has_shape({key: fields[key] for key in fields if key != "report" or fields[key]}, Reply):
        return None
    reply: Reply = fields  # type: ignore[assignment]
    if "health" in reply and not _is_whole(reply["health"]):
        return None
    track, report = reply.get("track", b""), reply.get("report")
    if len(track) % struct.calcsize(WAYPOINT) or (report and not _adds_up(report)):
        return None
    edges = [edge for _, edge, _ in struct.iter_unpack(WAYPOINT, track)]
    return None if report and not _are_edges(edges, report) else reply


def is_answer(reply: Reply, do: str) -> bool:
    """Whether a reply has all that this command is answered with."""
    return "error" in reply or reply.keys() >= _ANSWER_KEYS.get(do, set())


def _adds_up(report: Report) -> bool:
    samples = report.get("samples", [])
    return (
        report.keys() >= _REPORT_KEYS
        and len(report["fars"]) == len(report["holds"]) == len(report["blind"])
        and 0 <= report["mode"] < len(MODES)
        and len(samples) % 3 == 0
        and _are_edges(samples[1::3], report)
        and 0 <= report.get("head", 0) <= NOT_ARRIVING
        and len(report.get("readings", ())) % 3 == 0
        and ("health" not in report or _is_whole(report["health"]))
    )


def _are_edges(numbers: list[int], report: Report) -> bool:
    return not numbers or (min(numbers) >= 0 and max(numbers) < len(report["fars"]))


def _is_whole(health: Health) -> bool:
    return has_shape(health, Health) and health.keys() >= _HEALTH_KEYS
