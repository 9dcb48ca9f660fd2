"""Replay the traces in recordings, chunk by chunk, in memory that does not grow with them."""

import struct
from collections.abc import Callable, Iterable

from watchline.io.errors import InputError
from watchline.protocol.numbers import camera_id
from watchline.recording.model import Chunk
from watchline.replay.finding import Finding
from watchline.replay.life import Life
from watchline.replay.subjects import Subject
from watchline.site import Site
from watchline_core import cbor_decoder, trace
from watchline_core.replay import Start, record_end


def replay_traces(
    site: Site, chunks: Iterable[Chunk], new_subject: Callable[[], Subject], tolerance_m: float
) -> Finding:
    """Stops at the first difference. After a gap, a camera is skipped until it next starts."""
    finding = Finding(tolerance_m=tolerance_m)
    names = {camera_id(point): point for point in site.points}
    lives: dict[str, Life] = {}
    skipping: set[str] = set()
    for camera, t_s, chunk in chunks:
        try:
            version, seed, number = struct.unpack_from(trace.CHUNK_HEADER, chunk)
            if version != trace.VERSION:
                raise InputError(f"its trace has version {version}. Upgrade Watchline.")
            data, life = chunk[trace.CHUNK_HEADER_BYTES :], lives.get(camera)
            if life and life.seed == seed and number < life.chunks:
                continue  # a repeat
            if number == 0:
                end = record_end(data, 0)
                start, data = Start(*cbor_decoder.loads(data[3:end])), data[end:]
                life = lives[camera] = Life(camera, start, new_subject(), names, finding)
                skipping.discard(camera)
            if camera in skipping:
                continue
            if not life or (life.seed, life.chunks) != (seed, number):
                lost = life.chunks if life and life.seed == seed else 0
                finding.gaps.append(
                    f"{camera}: chunks {lost} to {number - 1} are missing before {t_s:.1f} s, so "
                    "it is not replayed from there until it next starts"
                )
                skipping.add(camera)
                continue
            finding.cameras.add(camera)
            finding.difference = life.play(data, t_s)
        except (ValueError, LookupError, TypeError, struct.error) as error:
            raise InputError(
                f"the trace of {camera!r} is damaged at {t_s:.1f} s: {error}"
            ) from None
        if finding.difference:
            break
    return finding
