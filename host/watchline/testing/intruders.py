"""How long one intruder, let in at a given time, lasts in a recording."""

import math

import numpy as np

from watchline.recording import Recording
from watchline.site.track import Motion
from watchline.verifier import verify_motions
from watchline.verifier.legs import legs_of_motions
from watchline.verifier.steps import TOUCH_M, WideLeg, strips_of, widened

_PRECISION_S = 0.02


def spot_waits_s(
    recording: Recording, point: str, toward: str, distance_m: float, released_s: float
) -> float:
    rows = legs_of_motions(recording.site, _motions(recording), released_s)
    edge = recording.site.edges_at[point][toward]
    none = np.empty((0, 4))
    strip = strips_of(lambda *arm: rows.get(arm, none).tolist(), recording.footprints)(edge)
    from_a_m = distance_m if point == edge.a else edge.length_m - distance_m
    sides = (
        (widened(strip.legs_a, strip.footprint_a), from_a_m),
        (widened(strip.legs_b, strip.footprint_b), edge.length_m - from_a_m),
    )
    return min((_first_seen_s(leg, at_m) for legs, at_m in sides for leg in legs), default=math.inf)


def _first_seen_s(leg: WideLeg, at_m: float) -> float:
    """When a view first has a place between its sides, from time 0 on."""
    t0, t1, from_m, to_m, first_m, last_m = leg
    from_s, until_s = max(t0, 0.0), t1
    for sign in (-1, 1):
        before, after = first_m + sign * (at_m - from_m), last_m + sign * (at_m - to_m)
        before, after = before + TOUCH_M, after + TOUCH_M
        if before < 0 > after:
            return math.inf
        if before < 0 or after < 0:
            crossing_s = t0 + (t1 - t0) * before / (before - after)
            from_s = max(from_s, crossing_s) if before < 0 else from_s
            until_s = min(until_s, crossing_s) if after < 0 else until_s
    return from_s if from_s <= until_s else math.inf


def evader_lasts_s(recording: Recording, released_s: float) -> float:
    """The shortest stretch of time from his release in which the verifier finds him caught."""
    site, motions = recording.site, _motions(recording)

    def is_caught(within_s: float) -> bool:
        end_s, sides_m = released_s + within_s, recording.footprints
        verdict = verify_motions(site, motions, released_s, end_s, footprint_m=sides_m)
        return verdict.dynamic_s < math.inf

    low_s, high_s = 0.0, recording.end_s - released_s
    if high_s <= 0 or not is_caught(high_s):
        return math.inf
    while high_s - low_s > _PRECISION_S:
        middle_s = (low_s + high_s) / 2
        low_s, high_s = (low_s, middle_s) if is_caught(middle_s) else (middle_s, high_s)
    return high_s


def _motions(recording: Recording) -> list[Motion]:
    return [motion for camera in recording.judged.values() for motion in camera.motions()]
