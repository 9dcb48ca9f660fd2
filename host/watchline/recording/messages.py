"""A run's messages as checked records. A malformed message raises Python's own errors."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from watchline.recording import channels
from watchline.recording.model import (
    OFF_EDGE,
    Batch,
    Borders,
    End,
    Event,
    Header,
    HealthRecord,
    Promise,
    Record,
)
from watchline.site import Site
from watchline.site.margin import footprints_of
from watchline.site.track import Track
from watchline.verifier.limits import malformed

Message = Mapping[str, Any]
_LARGEST = 1e12  # no time or length is near this, and sums of such numbers stay finite


def header_of(site: Site, plan: Message, run: Message) -> Header:
    static_s, dynamic_s = (
        math.inf if plan[key] is None else _size(plan[key]) for key in ("static_s", "dynamic_s")
    )
    tracks = {name: _track(site, name, track) for name, track in plan["tracks"].items()}
    periods_s = [track.period_s for track in tracks.values()]
    loads_m = {name: _size(load_m) for name, load_m in plan["loads_m"].items()}
    trajectory = _printable(plan["trajectory"])
    promise = Promise(trajectory, static_s, dynamic_s, max(periods_s, default=0.0), loads_m)
    margins_m = run.get("margin_m") or {}
    margin_m = {name: _size(margins_m.get(name, 0)) for name in site.cameras}
    margins_deg = run.get("margin_deg") or {}
    margin_deg = {name: _size(margins_deg[name]) for name in site.cameras if name in margins_deg}
    footprints = footprints_of(site, margin_m, margin_deg)
    from_s = None if run.get("from_s") is None else _number(run["from_s"])
    cuts_s = [
        (_number(first_s), math.inf if last_s is None else _number(last_s))
        for first_s, last_s in run.get("cuts_s", ())
    ]
    contingencies_s = {dead: _size(t_s) for dead, t_s in run.get("contingencies_s", {}).items()}
    return Header(
        site,
        plan,
        run,
        promise,
        tracks,
        margin_m,
        margin_deg,
        footprints,
        from_s,
        cuts_s,
        contingencies_s,
    )


class Decoder:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._arms: dict[str, dict[str | None, int]] = {
            name: {None: OFF_EDGE} | {to: arm for arm, to in enumerate(site.edges_at[name])}
            for name in site.cameras
        }
        self._decoders: dict[str, Callable[[Message], Record | None]] = {
            channels.POSITIONS: self._batch,
            channels.BORDERS: self._borders,
            channels.HEALTH: self._health,
            channels.EVENTS: self._event,
            channels.END: lambda message: End(_number(message["end_s"])),
        }

    def knows(self, topic: str) -> bool:
        return topic in self._decoders

    def decode(self, topic: str, message: Message) -> Record | None:
        """None for positions from a source that this release does not know."""
        return self._decoders[topic](message)

    def _batch(self, batch: Message) -> Batch | None:
        source, camera = batch["source"], batch["camera"]
        if source not in channels.SOURCES:
            return None
        arms = list(map(self._arms[camera].__getitem__, batch["toward"]))
        keys = ("t_s", "distance_m", "pan_deg", "tilt_deg")
        for key in keys:
            _number(sum(map(abs, batch[key])) / (len(arms) or 1))
            if len(batch[key]) != len(arms):
                raise ValueError(f"{key} and toward differ in length")
        return Batch(camera, source, batch["joined"] is True, arms, *(batch[key] for key in keys))

    def _borders(self, report: Message) -> Borders:
        camera, t_s, holds_m = self._camera(report), _number(report["t_s"]), report["holds_m"]
        steady_from_s, period_s = report["steady_from_s"], report["period_s"]
        return Borders(
            t_s,
            t_s,
            tuple([_size(holds_m.get(toward, 0)) for toward in self._site.edges_at[camera]]),
            None if steady_from_s is None else _number(steady_from_s),
            str(report["trajectory"]),
            None if period_s is None else _size(period_s),
            _size(sum(report["blind_m"].values())),
            report.get("steered") is True,
            camera,
            None if report.get("head") is None else _printable(report["head"]),
        )

    def _health(self, message: Message) -> HealthRecord:
        values = dict(message["values"].items())
        return HealthRecord(_number(message["t_s"]), self._camera(message), values)

    def _event(self, event: Message) -> Event:
        camera = None if event["camera"] is None else self._camera(event)
        kind, detail = _printable(event["kind"]), _printable(event["detail"])
        return Event(_number(event["t_s"]), kind, camera, detail)

    def _camera(self, message: Message) -> str:
        return self._site.cameras[message["camera"]].name


def _track(site: Site, name: str, table: Message) -> Track:
    waypoints = tuple((_size(t_s), to, _size(out_m)) for t_s, to, out_m in table["waypoints"])
    track = Track(_size(table["period_s"]), waypoints)
    if fault := malformed(site, name, track):
        raise ValueError(fault.rstrip("."))
    return track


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
