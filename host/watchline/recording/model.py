"""A recording's records, and a recording in memory."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from watchline.site import Site
from watchline.site.margin import Footprints
from watchline.site.track import Motion, Track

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

    def between(self, from_s: float, until_s: float) -> "Positions":
        """The samples that tell where the view was between two times."""
        first = max(0, int(np.searchsorted(self.t_s, from_s, side="right")) - 1)
        kept = slice(first, int(np.searchsorted(self.t_s, until_s)) + 1)
        columns = ("t_s", "arm", "distance_m", "pan_deg", "tilt_deg", "joined")
        return replace(self, **{key: getattr(self, key)[kept] for key in columns})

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


class Batch(NamedTuple):
    """Samples in columns, as in `Positions`. `joined` says that they continue the last batch."""

    camera: str
    source: str
    joined: bool
    arm: Sequence[int]
    t_s: Sequence[float]
    distance_m: Sequence[float]
    pan_deg: Sequence[float]
    tilt_deg: Sequence[float]


class Borders(NamedTuple):
    """What a camera reported, unchanged, from `t_s` to `until_s`.

    `holds_m` is in the order of `site.edges_at[camera]`. `head` is the state of a head that says
    where it points, unless that is following its track.
    """

    t_s: float
    until_s: float
    holds_m: tuple[float, ...]
    steady_from_s: float | None
    trajectory: str
    period_s: float | None
    blind_m: float
    steered: bool
    camera: str
    head: str | None = None


class HealthRecord(NamedTuple):
    t_s: float
    camera: str
    values: Mapping[str, object]


class Event(NamedTuple):
    t_s: float
    kind: str
    camera: str | None
    detail: str


class Chunk(NamedTuple):
    """A piece of a board's trace, and when it was recorded."""

    camera: str
    t_s: float
    data: bytes


class End(NamedTuple):
    t_s: float


@dataclass(frozen=True)
class Promise:
    """The figures of the plan that a run is held to. A time that is not promised is infinite."""

    trajectory: str
    static_s: float
    dynamic_s: float
    period_s: float
    loads_m: Mapping[str, float]


class Header(NamedTuple):
    """What a file says first. `from_s` is when it was opened, where that is known.

    `cuts_s` are the times, from and until, in which radio links were cut on purpose.
    `contingencies_s` are the periods that boards were given for single deaths, by the dead camera.
    `footprints` are the margins as the verifier takes them.
    """

    site: Site
    plan: Mapping[str, Any]
    run: Mapping[str, Any]
    promise: Promise
    tracks: Mapping[str, Track]
    margin_m: Mapping[str, float]
    margin_deg: Mapping[str, float]
    footprints: Footprints
    from_s: float | None
    cuts_s: Sequence[tuple[float, float]]
    contingencies_s: Mapping[str, float]

    @property
    def started_s(self) -> float | None:
        """The clock time of time 0, which only a recording from the field has."""
        try:
            started = datetime.fromisoformat(self.run["started"])
            return started.timestamp() if 1970 < started.year < 9000 else None
        except (KeyError, TypeError, ValueError):
            return None

    def follows(self, other: "Header") -> bool:
        """Whether both are of one revision."""
        return self.promise == other.promise and self.site.to_dict() == other.site.to_dict()


Record = Header | Batch | Borders | HealthRecord | Event | End


def time_of(record: Record) -> float:
    """The latest time that a record speaks of, or minus infinity."""
    if isinstance(record, Batch):
        return record.t_s[-1] if record.t_s else -math.inf
    if isinstance(record, Header):
        return -math.inf if record.from_s is None else record.from_s
    return record.t_s


@dataclass(frozen=True)
class Recording:
    """`positions` is by source and then camera; `health` holds each camera's latest values.

    `judged` are the positions that each camera is judged on, and `best_source` is the weakest
    source among those.
    """

    site: Site
    plan: Mapping[str, Any]
    run: Mapping[str, Any]
    promise: Promise
    footprints: Footprints
    positions: Mapping[str, Mapping[str, Positions]]
    judged: Mapping[str, Positions]
    best_source: str | None
    borders: Mapping[str, Sequence[Borders]]
    health: Mapping[str, Mapping[str, object]]
    events: Sequence[Event]
    end_s: float
    cut_off: bool
