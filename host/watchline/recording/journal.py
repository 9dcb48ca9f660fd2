"""The messages of a run, and a journal that passes them on when no file is wanted."""

import base64
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from watchline.io.finite import plain
from watchline.recording import channels
from watchline.recording.messages import Decoder
from watchline.recording.model import Record
from watchline.site import Site


class View(NamedTuple):
    """One sample of where a camera looked. `toward` is None off every edge."""

    t_s: float
    toward: str | None
    distance_m: float
    pan_deg: float
    tilt_deg: float


class Journal(ABC):
    """Times are board seconds on the run's clock."""

    keeps_traces = True

    def __init__(self, site: Site) -> None:
        self._site = site

    def positions(self, camera: str, source: str, rows: Sequence[View], *, joined: bool) -> None:
        """Add samples of a view. `joined` says that they continue the camera's last batch."""
        if source not in channels.SOURCES:
            raise ValueError(f"unknown source of positions: {source!r}")
        if not rows and joined:
            return
        t_s, toward, distance_m, pan_deg, tilt_deg = zip(*rows, strict=True) if rows else [()] * 5
        batch = {
            "camera": camera,
            "source": source,
            "joined": joined,
            "t_s": t_s,
            "toward": toward,
            "distance_m": distance_m,
            "pan_deg": [round(angle, 3) for angle in pan_deg],
            "tilt_deg": [round(angle, 3) for angle in tilt_deg],
        }
        self.add(channels.POSITIONS, t_s[-1] if rows else 0.0, batch)

    def borders(
        self,
        camera: str,
        t_s: float,
        holds_m: Mapping[str, float],
        steady_from_s: float | None,
        *,
        trajectory: str,
        period_s: float | None,
        blind_m: Mapping[str, float],
        steered: bool = False,
        head: str | None = None,
    ) -> None:
        """Add what a camera holds now. These reports are also its sign of life."""
        edges = self._site.edges_at[camera]
        report = {
            "camera": camera,
            "t_s": t_s,
            "holds_m": dict(holds_m),
            "alpha": {to: round(m / edges[to].length_m, 6) for to, m in holds_m.items()},
            "steady_from_s": steady_from_s,
            "trajectory": trajectory,
            "period_s": plain(period_s),
            "blind_m": dict(blind_m),
            "steered": steered,
            **({"head": head} if head else {}),
        }
        self.add(channels.BORDERS, t_s, report)

    def health(self, camera: str, t_s: float, values: Mapping[str, object]) -> None:
        self.add(channels.HEALTH, t_s, {"camera": camera, "t_s": t_s, "values": plain(values)})

    def event(self, t_s: float, kind: str, camera: str | None = None, detail: str = "") -> None:
        """Add an event. "boot", "killed" and "crashed" bear on the verdict."""
        event = {"t_s": t_s, "kind": kind, "camera": camera, "detail": detail}
        self.add(channels.EVENTS, t_s, event)

    def trace(self, camera: str, t_s: float, data: bytes) -> None:
        """Add a chunk of what a board heard and did, for `watchline replay`."""
        chunk = {"camera": camera, "t_s": t_s, "data": base64.b64encode(data).decode()}
        self.add(channels.TRACES, t_s, chunk)

    @abstractmethod
    def flush(self) -> None:
        """Bring what is kept up to date now."""

    @abstractmethod
    def close(self, end_s: float) -> None:
        """Whatever was recorded after `end_s` is not measured."""

    @abstractmethod
    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        """Add a message that is in the format of its channel."""


class PassingJournal(Journal):
    """Hands each message to `take` as a record, and keeps nothing."""

    keeps_traces = False

    def __init__(self, site: Site, take: Callable[[Record], None]) -> None:
        super().__init__(site)
        self._decoder, self._take = Decoder(site), take

    def flush(self) -> None:
        pass

    def close(self, end_s: float) -> None:
        self.add(channels.END, end_s, {"end_s": end_s})

    def add(self, topic: str, t_s: float, message: Mapping[str, object]) -> None:
        if self._decoder.knows(topic) and (record := self._decoder.decode(topic, message)):
            self._take(record)
