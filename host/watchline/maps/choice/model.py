"""What the user asks for, and what is chosen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from watchline.maps.choice.selectors import Sources, layers_of
from watchline.maps.sketch import Feature

WORD = r"(?<![^\W\d_])(?:{})(?![^\W\d_])"  # in a layer's name
_LABELS = re.compile(WORD.format("labels?|annotations?"), re.I)


@dataclass(frozen=True)
class Selectors:
    paths: Sequence[str] = ()
    cameras: Sequence[str] = ()
    obstacles: Sequence[str] = ()


@dataclass
class Choice:
    """`nodes` are the points of graphs and tables that have no camera.

    With `is_guess`, nothing says that the `cameras` are cameras. Those for which no home is
    found are `unplaced` later.
    """

    sources: Sources
    paths: list[Feature] = field(default_factory=list)
    obstacles: list[Feature] = field(default_factory=list)
    cameras: list[Feature] = field(default_factory=list)
    nodes: list[Feature] = field(default_factory=list)
    is_guess: bool = False
    unplaced: list[Feature] = field(default_factory=list)

    @property
    def taken(self) -> set[Feature]:
        return {*self.paths, *self.obstacles, *self.cameras, *self.nodes} - set(self.unplaced)


def _is_label(feature: Feature) -> bool:
    return feature.is_label or any(map(_LABELS.search, layers_of(feature)[-1:]))


def is_shown(feature: Feature) -> bool:
    return not feature.is_hidden and not (feature.shape == "point" and _is_label(feature))
