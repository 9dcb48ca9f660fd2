"""Positions as CSV."""

import csv
import heapq
import math
from collections.abc import Iterator
from pathlib import Path

from watchline.io.errors import InputError
from watchline.io.files import replacing
from watchline.recording.channels import SOURCES
from watchline.recording.model import OFF_EDGE, Positions, Recording

COLUMNS = ("t_s", "camera", "toward", "distance_m", "pan_deg", "tilt_deg")
_MAX_STEP_S = 0.2
_BLOCK = 256  # rows of one camera that are Python objects at a time

Sample = tuple[float, int, float, float, float]  # t_s, arm, distance_m, pan_deg, tilt_deg


def choose_source(recording: Recording, asked: str | None, name: str) -> str:
    """The source asked for, or else the one that times are measured on."""
    if recording.best_source is None:
        raise InputError(f"{name}: holds no positions. Record a longer run.")
    if asked is not None and asked not in recording.positions:
        present = " or ".join(source for source in SOURCES if source in recording.positions)
        raise InputError(f"{name}: holds no {asked!r} positions. Use --source {present}.")
    return asked or recording.best_source


def export_positions(recording: Recording, source: str, path: Path) -> int:
    """Write one source's positions in time order, up to the end of the run. Gives the row count."""
    found = recording.positions[source]
    cameras = [_rows(found[name]) for name in recording.site.cameras if name in found]
    count = 0
    with replacing(path, private=True) as file:  # it shows where cameras look
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for t_s, *rest in heapq.merge(*cameras, key=lambda row: row[0]):
            if t_s > recording.end_s:
                break
            writer.writerow([f"{t_s:z.6f}", *rest])
            count += 1
    return count


def _rows(positions: Positions) -> Iterator[tuple[float, str, str, str, str, str]]:
    camera, towards = _as_text(positions.camera), [_as_text(name) for name in positions.towards]
    for t_s, arm, distance_m, pan_deg, tilt_deg in _samples(positions):
        place = ("", "") if arm == OFF_EDGE else (towards[arm], f"{distance_m:z.6f}")
        yield t_s, camera, *place, f"{pan_deg:z.3f}", f"{tilt_deg:z.3f}"


def _samples(positions: Positions) -> Iterator[Sample]:
    p = positions
    columns = (p.t_s, p.arm, p.distance_m, p.pan_deg, p.tilt_deg)
    before: Sample | None = None
    for start in range(0, len(p.t_s), _BLOCK):
        block = slice(start, start + _BLOCK)
        samples = zip(*(column[block].tolist() for column in columns), strict=True)
        for joined, sample in zip(p.joined[block].tolist(), samples, strict=True):
            if before and joined and OFF_EDGE not in (before[1], sample[1]):
                yield from _between(before, sample)
            yield sample
            before = sample


def _between(first: Sample, last: Sample) -> Iterator[Sample]:
    """The rows that bring two samples of one motion to five a second."""
    steps = math.ceil((last[0] - first[0]) / _MAX_STEP_S - 1e-6)
    turns = first[1] != last[1]  # then the view goes by way of the camera's own point
    for step in range(1, steps):
        share = step / steps
        t_s, pan_deg, tilt_deg = (first[i] + share * (last[i] - first[i]) for i in (0, 3, 4))
        along_m = first[2] + share * ((-last[2] if turns else last[2]) - first[2])
        yield t_s, last[1] if along_m < 0 else first[1], abs(along_m), pan_deg, tilt_deg


def _as_text(name: str) -> str:
    """A leading apostrophe stops a spreadsheet from taking a name for a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@", "'")) else name
