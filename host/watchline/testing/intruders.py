"""How long one intruder, let in at a given time, lasts in a recording."""

import math

import numpy as np

from watchline.recording import Recording
from watchline.site.track import Motion
from watchline.verifier import verify_motions
from watchline.verifier.legs import legs_of_motions

_PRECISION_S = 0.02


def spot_waits_s(
    recording: Recording, point: str, toward: str, distance_m: float, released_s: float
) -> float:
    legs = legs_of_motions(recording.site, _motions(recording), released_s)
    length_m = recording.site.edges_at[point][toward].length_m
    waits_s = [math.inf]
    for camera, far, at_m in ((point, toward, distance_m), (toward, point, length_m - distance_m)):
        for t0, t1, from_m, to_m in legs.get((camera, far), np.empty((0, 4))).tolist():
            if t1 > 0:
                side_m, speed = recording.margin_m[camera], (to_m - from_m) / (t1 - t0)
                t0, from_m = max(t0, 0), from_m + speed * max(0, -t0)
                nearest_m = min(max(from_m, at_m - side_m), at_m + side_m)
                if min(from_m, to_m) <= nearest_m <= max(from_m, to_m):
                    waits_s.append(t0 + (nearest_m - from_m) / speed if speed else t0)
                    break
    return min(waits_s)


def evader_lasts_s(recording: Recording, released_s: float) -> float:
    """The shortest stretch of time from his release in which the verifier finds him caught."""
    site, motions = recording.site, _motions(recording)

    def is_caught(within_s: float) -> bool:
        end_s, sides_m = released_s + within_s, recording.margin_m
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
    cameras = recording.positions.get(recording.best_source or "", {}).values()
    return [motion for camera in cameras for motion in camera.motions()]
