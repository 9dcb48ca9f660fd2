"""A recording in memory."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from watchline.recording.channels import SOURCES
from watchline.site import Site
from watchline.track import Motion

OFF_EDGE = -1


@dataclass(frozen=True)
class Positions:
    """One camera's samples from one source, with `t_s` rising.

    `arm` indexes `towards`, or is `OFF_EDGE`. `joined[i]` says that sample i continues sample i -
    1.
    """

    camera: str
    towards: tuple[str, ...]
    t_s: NDArray[np.float64]
    arm: NDArray[np.int8]
    distance_m: NDArray[np.float64]
    pan_deg: NDArray[np.float32]
    tilt_deg: NDArray[np.float32]
    joined: NDArray[np.bool_]

    def runs(self) -> Iterator[slice]:
        """The unbroken runs of samples in which the view is on an edge."""
        on_edge = self.arm != OFF_EDGE
        linked = self.joined[1:] & on_edge[1:] & on_edge[:-1]
        starts = np.flatnonzero(on_edge & np.append(True, ~linked))
        ends = np.flatnonzero(on_edge & np.append(~linked, True)) + 1
        return map(slice, starts.tolist(), ends.tolist())

    def motions(self) -> Iterator[Motion]:
        for run in self.runs():
            toward = tuple(map(self.towards.__getitem__, self.arm[run].tolist()))
            yield Motion(self.camera, self.t_s[run], toward, self.distance_m[run])


class Borders(NamedTuple):
    """What a camera reported, unchanged, from `t_s` to `until_s`.

    `holds_m` is in the order of `site.edges_at[camera]`.
    """

    t_s: float
    until_s: float
    holds_m: tuple[float, ...]
    steady_from_s: float | None
    trajectory: str
    period_s: float | None
    blind_m: float


class Event(NamedTuple):
    t_s: float
    kind: str
    camera: str | None
    detail: str


@dataclass(frozen=True)
class Promise:
    """The figures of the plan that a run is held to. A time that is not promised is infinite."""

    trajectory: str
    static_s: float
    dynamic_s: float
    period_s: float
    loads_m: Mapping[str, float]


@dataclass(frozen=True)
class Recording:
    """`positions` is by source and then camera; `health` holds each camera's latest values."""

    site: Site
    plan: Mapping[str, Any]
    run: Mapping[str, Any]
    promise: Promise
    margin_m: Mapping[str, float]
    positions: Mapping[str, Mapping[str, Positions]]
    borders: Mapping[str, Sequence[Borders]]
    health: Mapping[str, Mapping[str, Any]]
    events: Sequence[Event]
    end_s: float
    cut_off: bool

    @property
    def best_source(self) -> str | None:
        """The best of the sources that speak for the most cameras."""
        present = [source for source in SOURCES if source in self.positions]
        return max(present, key=lambda source: len(self.positions[source]), default=None)
