"""The chosen features on the ground, in metres."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from watchline.maps.choice import Choice
from watchline.maps.ground import Positions, Units, on_the_ground
from watchline.maps.sketch import Feature, Sketch
from watchline.site import Origin


@dataclass(frozen=True)
class Drawing:
    """`parts` are those of each feature, chosen or not, of the files of which any is chosen."""

    choice: Choice
    parts: Mapping[Feature, list[Positions]]
    origin: Origin | None

    def places(self, points: list[Feature]) -> Positions:
        return np.array([self.parts[point][0][0] for point in points]).reshape(-1, 2)


def drawing_of(choice: Choice, units: Units) -> Drawing:
    taken = choice.taken
    files: dict[Sketch, list[Feature]] = {}
    for feature, sketch in choice.sources.items():
        files.setdefault(sketch, []).append(feature)
    files = {sketch: its for sketch, its in files.items() if not taken.isdisjoint(its)}
    arrays = [
        np.array([xy for f in its for part in f.parts for xy in part]) for its in files.values()
    ]
    runs = [
        (feature, len(part)) for its in files.values() for feature in its for part in feature.parts
    ]
    counts = np.repeat([feature in taken for feature, _ in runs], [size for _, size in runs])
    metres, origin = on_the_ground(list(files), arrays, counts, units)
    parts: dict[Feature, list[Positions]] = {}
    start = 0
    for feature, size in runs:
        parts.setdefault(feature, []).append(metres[start : (start := start + size)])
    return Drawing(choice, parts, origin)
