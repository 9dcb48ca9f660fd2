"""Measure a recording against its plan. Every time comes from the verifier."""

import math

from watchline.recording.fleet import cameras_at_end, uncovered_m
from watchline.recording.model import Recording
from watchline.recording.outcome import Outcome
from watchline.recording.ruling import TOLERANCE, Evidence, rule
from watchline.recording.window import window_of
from watchline.verifier import verify_motions


def measure(recording: Recording) -> Outcome:
    """The detection times of a run's steady stretch, and a verdict on them."""
    site, promise, source = recording.site, recording.promise, recording.best_source
    cameras = cameras_at_end(recording)
    live = {name: end for name, end in cameras.items() if end.state == "alive"}
    # A dead camera's mount still points somewhere, but it sees nothing.
    found = recording.positions[source] if source else {}
    positions = [found[name] for name in live if name in found]
    window = window_of(recording, cameras, positions)

    witness = None
    if source and window.start_s is not None and window.length_s:
        motions = [motion for camera in positions for motion in camera.motions()]
        witness = verify_motions(
            site, motions, window.start_s, window.end_s, footprint_m=recording.margin_m
        )
    evidence = Evidence(recording, cameras, window, uncovered_m(site, cameras), witness)
    verdict, reason = rule(evidence)
    if recording.cut_off:
        reason += f" The recording is cut off at {recording.end_s:.1f} s; nothing later is known."

    def reliable(time_s: float, planned_s: float) -> float:
        """A short window can hide the longest wait, so only a bad figure survives it."""
        proven_bad = verdict == "broken" and time_s > planned_s * (1 + TOLERANCE)
        return time_s if window.conclusive or proven_bad else math.inf

    return Outcome(
        site_name=site.name,
        verdict=verdict,
        reason=reason,
        promise=promise,
        source=source,
        margin_m=recording.margin_m,
        states={name: end.state for name, end in cameras.items()},
        loads_m={name: math.fsum(end.reports[-1].holds_m) for name, end in live.items()},
        uncovered_m=evidence.uncovered_m,
        steady_from_s=window.start_s,
        end_s=window.end_s,
        conclusive=window.conclusive and witness is not None,
        static_s=reliable(witness.static_s, promise.static_s) if witness else math.inf,
        dynamic_s=reliable(witness.dynamic_s, promise.dynamic_s) if witness else math.inf,
        mean_wait_s=reliable(witness.mean_wait_s, math.inf) if witness else math.inf,
        witness=witness,
        cut_off=recording.cut_off,
    )
