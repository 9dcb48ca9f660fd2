"""A fleet's latest reports, to draw."""

import math
import secrets
from collections import deque
from itertools import takewhile
from typing import NamedTuple

from watchline.evaluation.faults import head_cause
from watchline.evaluation.limits import RAGGED_S
from watchline.recording.model import OFF_EDGE, Batch, Borders, Header, Record

_MOST_ENTRIES = 30_000  # a page that opens gets them all at once


class Entry(NamedTuple):
    """`samples` are (t_s, arm, distance_m), with arms in the order of `site.edges_at`."""

    serial: int
    camera: str
    t_s: float
    joined: bool
    holds_m: tuple[float, ...]
    samples: list[tuple[float, int, float]]


class LiveTrail:
    """It reaches back one static time if it has room, and lacks nothing since `whole_from_s`.

    Each revision starts it afresh, with a new `token`.
    """

    def __init__(self) -> None:
        self.header: Header | None = None
        self.token, self.serial, self.whole_from_s = "", 0, 0.0
        self._entries: deque[Entry] = deque()
        self._lasts_s: dict[str, float] = {}
        self._batch: Batch | None = None

    def take(self, record: Record) -> None:
        """A report comes as its samples, if it has any, and then its borders."""
        if isinstance(record, Header):
            self.header, self.token = record, secrets.token_hex(8)
            self._entries, self._lasts_s = deque(), {}
        elif isinstance(record, Batch) and self.header:
            is_measured = self.header.site.cameras[record.camera].is_measured
            self._batch = record if is_measured == (record.source == "measured") else None
        elif isinstance(record, Borders) and self.header:
            self._add(record)
            oldest_s = record.t_s - self.header.promise.static_s - 2 * RAGGED_S
            while self._entries[0].t_s < oldest_s or len(self._entries) > _MOST_ENTRIES:
                self.whole_from_s = self._entries.popleft().t_s

    def after(self, serial: int) -> list[Entry]:
        return list(takewhile(lambda entry: entry.serial > serial, reversed(self._entries)))[::-1]

    def _add(self, report: Borders) -> None:
        batch, self._batch, camera = self._batch, None, report.camera
        samples, joined = [], camera in self._lasts_s and (batch is None or batch.joined)
        if batch and OFF_EDGE in batch.arm:  # an edge of another revision, or a head that strays
            batch, joined = None, False
            self._lasts_s.pop(camera, None)
        rows = zip(batch.t_s, batch.arm, batch.distance_m, strict=True) if batch else ()
        for t_s, arm, out_m in rows:
            if t_s > self._lasts_s.get(camera, -math.inf):
                samples.append((t_s, arm, out_m))
                self._lasts_s[camera] = t_s
        self.serial += 1
        holds_m = (0.0,) * len(report.holds_m) if head_cause(report.head) else report.holds_m
        entry = Entry(self.serial, camera, report.t_s, joined, holds_m, samples)
        self._entries.append(entry)
