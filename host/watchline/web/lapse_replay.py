"""A report of the time around one lapse of the history, from the recordings of `serve`."""

import math
from itertools import pairwise
from pathlib import Path

from watchline.evaluation import judge_files
from watchline.evaluation.limits import needed_s
from watchline.history.store import History
from watchline.io.errors import InputError, WatchlineError
from watchline.recording.archive import Archive
from watchline.recording.reader import open_records
from watchline.recording.series import Excerpt
from watchline.web.page import write_report

_LONGEST_S = 900.0  # of a lapse that is longer, and longer than two periods, this much is shown
_AROUND_S = 10.0


def write_replay(site_file: Path, number: int, page: Path) -> None:
    history, archive = History(site_file), Archive(site_file)
    if not (lapse := history.lapse(number)):
        raise InputError(
            f"{history.path}: it has no lapse {number}. `watchline history` lists them."
        )
    gone = WatchlineError(
        f"{archive.folder}: no recording of lapse {number} is there. It was deleted, or the disk "
        "was full."
    )
    if not (first := archive.covering(lapse.from_s, min(lapse.until_s, lapse.from_s + _LONGEST_S))):
        raise gone
    periods_s = needed_s(open_records(first[0])[0].promise)
    around_s = periods_s / 2 + _AROUND_S
    from_s = math.floor(lapse.from_s - around_s)
    until_s = min(lapse.until_s, lapse.from_s + max(_LONGEST_S, periods_s)) + around_s
    paths = archive.covering(from_s, until_s)
    middle_s = (lapse.from_s + until_s - around_s) / 2
    excerpt = Excerpt(_until_revised(paths, middle_s), from_s, until_s)
    recording = excerpt.recording()
    if recording.end_s <= lapse.from_s - from_s:
        raise gone
    write_report(recording, judge_files(excerpt, running=True), page)


def _until_revised(paths: list[Path], unix_s: float) -> list[Path]:
    """A report draws only its last revision, which must be the one in force at this time."""
    headers = [open_records(path)[0] for path in paths]
    for at, (before, header) in enumerate(pairwise(headers), 1):
        is_later = (header.started_s or 0.0) + (header.from_s or 0.0) > unix_s
        if is_later and not header.follows(before):
            return paths[:at]
    return paths
