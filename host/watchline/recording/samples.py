"""The samples of a fleet's views, kept compactly as they come."""

from array import array
from collections.abc import Iterator, Mapping

import numpy as np

from watchline.recording.channels import SOURCES
from watchline.recording.model import Batch, Header, Positions


class Samples:
    """By source, and then by camera.

    A head that says where it points is judged on that alone, or on a rig by its stand-in's true
    angles. Cameras with servos are all judged on one source.
    """

    def __init__(self, header: Header) -> None:
        self._site, place = header.site, header.run.get("place")
        self._head_source = "modelled" if place == "rig" else "measured"
        self._heads = {
            name for name, its in self._site.cameras.items() if its.is_measured and place != "sim"
        }
        self._columns: dict[str, dict[str, _Columns]] = {source: {} for source in SOURCES}

    def add(self, batch: Batch) -> None:
        cameras = self._columns[batch.source]
        if batch.t_s and batch.camera not in cameras:
            cameras[batch.camera] = _Columns()
        if batch.camera in cameras:
            cameras[batch.camera].extend(batch)

    def best_source(self) -> str | None:
        """The best of the sources that speak for the most cameras with servos."""
        counts = {source: len(self._columns[source].keys() - self._heads) for source in SOURCES}
        return max(counts, key=counts.__getitem__) if any(counts.values()) else None

    def sources(self, source: str | None) -> dict[str, str]:
        """What each camera that has samples is judged on, where those with servos have this."""
        heads = [name for name in self._columns[self._head_source] if name in self._heads]
        found = dict.fromkeys(heads, self._head_source)
        if source:
            found |= {name: source for name in self._columns[source] if name not in self._heads}
        return found

    def judged(self, source: str | None) -> list[Positions]:
        return [self._positions(its, name) for name, its in self.sources(source).items()]

    def judged_lasts_s(self, source: str | None) -> list[float]:
        return [self._columns[its][name].t_s[-1] for name, its in self.sources(source).items()]

    def lasts_s(self, source: str) -> list[float]:
        """When each camera that has samples was last sampled."""
        return [columns.t_s[-1] for columns in self._columns[source].values()]

    def positions(self, source: str) -> Iterator[Positions]:
        return (self._positions(source, camera) for camera in self._columns[source])

    def forget(self, before_s: float) -> None:
        """Drop the samples that are not needed to tell where a view was from then on."""
        for cameras in self._columns.values():
            for columns in cameras.values():
                columns.forget(before_s)

    def _positions(self, source: str, camera: str) -> Positions:
        return self._columns[source][camera].positions(camera, tuple(self._site.edges_at[camera]))


def weakest(sources: Mapping[str, str]) -> str | None:
    return max(sources.values(), key=SOURCES.index, default=None)


class _Columns:
    """One camera's samples from one source. `breaks` are those that continue no other."""

    def __init__(self) -> None:
        self.t_s, self.distance_m = array("d"), array("d")
        self.pan_deg, self.tilt_deg = array("f"), array("f")
        self.arm = array("b")
        self.breaks = [0]

    def extend(self, batch: Batch) -> None:
        if not batch.joined:
            self.breaks.append(len(self.t_s))
        self.t_s.extend(batch.t_s)
        self.arm.extend(batch.arm)
        self.distance_m.extend(batch.distance_m)
        self.pan_deg.extend(batch.pan_deg)
        self.tilt_deg.extend(batch.tilt_deg)

    def forget(self, before_s: float) -> None:
        latest_s = np.maximum.accumulate(self.t_s)
        last = max(0, int(np.searchsorted(latest_s, before_s, side="right")) - 1)
        count = int(np.searchsorted(latest_s, latest_s[last]))
        for column in (self.t_s, self.arm, self.distance_m, self.pan_deg, self.tilt_deg):
            del column[:count]
        self.breaks = [0, *(at - count for at in self.breaks if at > count)]

    def positions(self, camera: str, towards: tuple[str, ...]) -> Positions:
        """The samples, less those whose time does not rise."""
        t_s = np.asarray(self.t_s)
        kept = np.flatnonzero(np.append(True, t_s[1:] > np.maximum.accumulate(t_s)[:-1]))
        breaks_so_far = np.searchsorted(self.breaks, kept, side="right")
        return Positions(
            camera,
            towards,
            t_s[kept],
            np.asarray(self.arm)[kept],
            np.asarray(self.distance_m)[kept],
            np.asarray(self.pan_deg)[kept],
            np.asarray(self.tilt_deg)[kept],
            np.diff(breaks_so_far, prepend=0) == 0,
        )
