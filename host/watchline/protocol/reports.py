"""A board's report, in either of the formats that firmware has sent."""

import io

import cbor2

from watchline_core.report import REPORT_VERSION, open_envelope
from watchline_core.typedefs import Report


def read_report(data: bytes) -> Report:
    """Padding may follow it."""
    if data[0] == REPORT_VERSION:
        return open_envelope(data)
    report: Report = cbor2.load(io.BytesIO(data))
    return report
