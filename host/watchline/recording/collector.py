"""Gather a run's messages into a compact `Recording`, checking each on the way."""

import math
from array import array
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from watchline.recording import channels
from watchline.recording.model import OFF_EDGE, Borders, Event, Positions, Promise, Recording
from watchline.site import Site

Message = Mapping[str, Any]
_LARGEST = 1e12  # no time or length is near this, and sums of such numbers stay finite


class Collector:
    """Takes decoded messages in file order. A malformed one raises Python's own errors."""

    def __init__(self, site: Site, plan: Message, run: Message) -> None:
        self._site, self._plan, self._run = site, plan, run
        self._promise = _promise(plan)
        margin_m = run.get("margin_m") or {}
        self._margin_m = {name: _size(margin_m.get(name, 0)) for name in site.cameras}
        self._towards = {name: tuple(site.edges_at[name]) for name in site.cameras}
        self._columns: dict[tuple[str, str], _Columns] = {}
        self._borders: dict[str, list[Borders]] = {name: [] for name in site.cameras}
        self._health: dict[str, dict[str, Any]] = {name: {} for name in site.cameras}
        self._events: list[Event] = []
        self._end_s: float | None = None
        self._takers: dict[str, Callable[[Message], None]] = {
            channels.POSITIONS: self._take_positions,
            channels.BORDERS: self._take_borders,
            channels.HEALTH: self._take_health,
            channels.EVENTS: self._take_event,
            channels.END: self._take_end,
        }

    def take(self, topic: str, message: Message) -> None:
        self._takers[topic](message)

    def recording(self) -> Recording:
        positions: dict[str, dict[str, Positions]] = {}
        last_s = [reports[-1].until_s for reports in self._borders.values() if reports]
        last_s += [event.t_s for event in self._events]
        while self._columns:  # one at a time, so that the samples are never all held twice
            (source, camera), columns = self._columns.popitem()
            if columns.t_s:
                found = positions.setdefault(source, {})[camera] = columns.positions(camera)
                last_s.append(float(found.t_s[-1]))
        return Recording(
            site=self._site,
            plan=self._plan,
            run=self._run,
            promise=self._promise,
            margin_m=self._margin_m,
            positions=positions,
            borders=self._borders,
            health=self._health,
            events=sorted(self._events, key=lambda event: event.t_s),
            end_s=max(last_s, default=0.0) if self._end_s is None else self._end_s,
            cut_off=self._end_s is None,
        )

    def _take_positions(self, batch: Message) -> None:
        source, camera = key = batch["source"], batch["camera"]
        if source in channels.SOURCES:
            if key not in self._columns:
                self._columns[key] = _Columns(self._towards[camera])
            self._columns[key].extend(batch)

    def _take_borders(self, report: Message) -> None:
        camera, t_s, holds_m = report["camera"], _number(report["t_s"]), report["holds_m"]
        steady_from_s, period_s = report["steady_from_s"], report["period_s"]
        state = (
            tuple([_size(holds_m.get(toward, 0)) for toward in self._towards[camera]]),
            None if steady_from_s is None else _number(steady_from_s),
            str(report["trajectory"]),
            None if period_s is None else _size(period_s),
            _size(sum(report["blind_m"].values())),
        )
        reports = self._borders[camera]
        if reports and t_s < reports[-1].until_s:
            return
        if reports and reports[-1][2:] == state:
            reports[-1] = Borders(reports[-1].t_s, t_s, *state)
        else:
            reports.append(Borders(t_s, t_s, *state))

    def _take_health(self, message: Message) -> None:
        self._health[message["camera"]].update(message["values"].items())

    def _take_event(self, event: Message) -> None:
        camera = None if event["camera"] is None else self._site.cameras[event["camera"]].name
        kind, detail = _printable(event["kind"]), _printable(event["detail"])
        self._events.append(Event(_number(event["t_s"]), kind, camera, detail))

    def _take_end(self, message: Message) -> None:
        self._end_s = _number(message["end_s"])


class _Columns:
    """One camera's samples from one source, as they came."""

    def __init__(self, towards: tuple[str, ...]) -> None:
        self.towards = towards
        self.arms: dict[str | None, int] = {None: OFF_EDGE}
        self.arms.update((toward, arm) for arm, toward in enumerate(towards))
        self.t_s, self.distance_m = array("d"), array("d")
        self.pan_deg, self.tilt_deg = array("f"), array("f")
        self.arm = array("b")
        self.breaks = [0]

    def extend(self, batch: Message) -> None:
        if batch["joined"] is not True:
            self.breaks.append(len(self.t_s))
        self.arm.extend(map(self.arms.__getitem__, batch["toward"]))
        for key in ("t_s", "distance_m", "pan_deg", "tilt_deg"):
            column = getattr(self, key)
            column.extend(batch[key])
            _number(sum(map(abs, batch[key])) / (len(batch[key]) or 1))
            if len(column) != len(self.arm):
                raise ValueError(f"{key} and toward differ in length")

    def positions(self, camera: str) -> Positions:
        """The samples, less those whose time does not rise."""
        t_s = np.asarray(self.t_s)
        kept = np.flatnonzero(np.append(True, t_s[1:] > np.maximum.accumulate(t_s)[:-1]))
        breaks_so_far = np.searchsorted(self.breaks, kept, side="right")
        return Positions(
            camera,
            self.towards,
            t_s[kept],
            np.asarray(self.arm)[kept],
            np.asarray(self.distance_m)[kept],
            np.asarray(self.pan_deg)[kept],
            np.asarray(self.tilt_deg)[kept],
            np.diff(breaks_so_far, prepend=0) == 0,
        )


def _promise(plan: Message) -> Promise:
    static_s, dynamic_s = (
        math.inf if plan[key] is None else _size(plan[key]) for key in ("static_s", "dynamic_s")
    )
    periods_s = [_size(track["period_s"]) for track in plan["tracks"].values()]
    loads_m = {name: _size(load_m) for name, load_m in plan["loads_m"].items()}
    trajectory = _printable(plan["trajectory"])
    return Promise(trajectory, static_s, dynamic_s, max(periods_s, default=0.0), loads_m)


def _number(value: Any) -> float:
    if not -_LARGEST < value < _LARGEST:
        raise ValueError(f"{value} is out of range")
    return float(value)


def _size(value: Any) -> float:
    if not 0 <= value < _LARGEST:
        raise ValueError(f"{value} is out of range")
    return float(value)


def _printable(text: str) -> str:
    """Text from a board, made safe for a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
