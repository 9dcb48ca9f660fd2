"""From recordings on disk to a finding."""

from collections.abc import Callable, Sequence
from pathlib import Path

from watchline.io.wording import known_camera
from watchline.recording import open_records, read_recording, read_traces
from watchline.replay.finding import Finding
from watchline.replay.subjects import Subject
from watchline.replay.traced import replay_traces
from watchline.replay.untraced import replay_positions


def replay(
    paths: Sequence[Path],
    camera: str | None,
    new_subject: Callable[[], Subject],
    tolerance_m: float,
) -> Finding:
    """Replay one camera or all, from files that follow one another."""
    site = open_records(paths[0])[0].site
    cameras = site.cameras if camera is None else [known_camera(paths[0], camera, site.cameras)]
    chunks = (c for path in paths for c in read_traces(path) if camera in (None, c.camera))
    finding = replay_traces(site, chunks, new_subject, tolerance_m)
    if finding.cameras:
        return finding
    untraced = replay_positions(read_recording(paths[-1]), cameras, new_subject, tolerance_m)
    untraced.gaps[:0] = finding.gaps
    return untraced
