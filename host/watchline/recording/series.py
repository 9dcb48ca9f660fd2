"""The files that a recorder wrote one after another, read as one run."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from watchline.io.clock_time import iso
from watchline.io.errors import InputError
from watchline.recording.collector import collect
from watchline.recording.model import Batch, Borders, End, Header, Record, Recording, time_of
from watchline.recording.reader import File, open_records

_HANDOVER_S = 1.0  # in a longer time between two files, reports may have gone to neither
_REPORT_S = 1.0  # no report tells of a longer time
_OVERLAP_S = 5.0  # a report can be dated this long before it was written, and `started` is rounded


class _Part(NamedTuple):
    """`started_s` is the clock time of its time 0, and `from_s` its own start after that.

    A pipe can be read only once, so its records are `kept`.
    """

    path: File
    header: Header
    started_s: float
    from_s: float
    kept: list[Record] | None


class Series:
    """The files may be given in any order. Times are on the clock of the earliest."""

    def __init__(self, paths: Sequence[File]) -> None:
        parts = [_part(path, alone=len(paths) == 1) for path in paths]
        self._parts = sorted(parts, key=lambda part: part.started_s + part.from_s)

    def records(self, first: int = 0) -> Iterator[Record]:
        """Each file's `Header`, and then its records."""
        end_s, before = -math.inf, None
        for part in self._parts[first:]:
            shift_s = part.started_s - self._parts[0].started_s
            from_s = part.from_s + shift_s
            if before and (from_s < end_s - _OVERLAP_S or part[2:4] == before[2:4]):
                raise InputError(
                    f"{part.path}: it covers the same time as {before.path}. Give files that "
                    "follow one another."
                )
            yield part.header._replace(from_s=from_s)
            joined = set[tuple[str, str]]() if before and from_s > end_s + _HANDOVER_S else None
            for record in open_records(part.path)[1] if part.kept is None else part.kept:
                if shift_s:
                    record = _later(record, shift_s)
                if joined is not None and isinstance(record, Batch) and record[:2] not in joined:
                    joined.add(record[:2])
                    record = record._replace(joined=False)
                end_s = max(end_s, time_of(record))
                yield record
            before = part

    def recording(self) -> Recording:
        """The files since the last change of revision, in memory."""
        first = len(self._parts) - 1
        while first and self._parts[first].header.follows(self._parts[first - 1].header):
            first -= 1
        return collect(self._parts[first].header, self.records(first))


class Excerpt(Series):
    """What a recorder's files hold of the time between two clock times. The first is its time 0."""

    def __init__(self, paths: Sequence[File], from_s: int, until_s: float) -> None:
        super().__init__(paths)
        self._from_s, self._length_s = from_s, until_s - from_s

    def records(self, first: int = 0) -> Iterator[Record]:
        shift_s, length_s = self._parts[0].started_s - self._from_s, self._length_s
        for record in super().records(first):
            if isinstance(record, Header):
                run = {**record.run, "started": iso(self._from_s)}
                yield record._replace(run=run, from_s=max(0.0, time_of(record) + shift_s))
            elif (t_s := time_of(record) + shift_s) > length_s + _OVERLAP_S:
                yield End(length_s)
                return
            elif t_s > _REPORT_S:  # or its samples could begin before time 0
                yield _later(record, shift_s)


def _part(path: File, *, alone: bool) -> _Part:
    header, records = open_records(path)
    kept = None if os.path.isfile(path) else list(records)
    from_s = header.from_s
    if from_s is None:
        from_s = next((t_s for t_s in map(time_of, kept or records) if t_s > -math.inf), 0.0)
    if header.started_s is None and not alone:
        raise InputError(
            f"{path}: it is a run by itself. Only files of `watchline record` can be judged as one."
        )
    return _Part(path, header, header.started_s or 0.0, from_s, kept)


def _later(record: Record, shift_s: float) -> Record:
    if isinstance(record, Batch):
        return record._replace(t_s=[t_s + shift_s for t_s in record.t_s])
    if isinstance(record, Borders):
        t_s, steady_s = record.t_s + shift_s, record.steady_from_s
        steady_s = None if steady_s is None else steady_s + shift_s
        return record._replace(t_s=t_s, until_s=t_s, steady_from_s=steady_s)
    return record if isinstance(record, Header) else record._replace(t_s=record.t_s + shift_s)
