"""Boards' reports, turned into a recording's metres and seconds."""

import math
from collections.abc import Iterator, Sequence

from watchline.protocol.numbers import DMM_PER_M, HEAD_STATES, camera_id
from watchline.recording.journal import Journal, View
from watchline.recording.readings import HeadViews
from watchline.site import Site, scale_of
from watchline.site.track import Track, Waypoint
from watchline_core import frame, trace
from watchline_core.replay import PUBLIC_KEY, record_end
from watchline_core.report import STARTING
from watchline_core.seal import Seal
from watchline_core.typedefs import Health, Report

_ROUNDING = 0.51  # half of a board's unit of length, and a little for floating point
_STEP_MS = 250  # no reading is made so long after the start of its report's step
_FRAME_AT = 7  # in a trace's RECEIVE record: after the tag, the size and the ticks


class Arms:
    """One camera's edges by the numbers that its board knows them by."""

    def __init__(self, site: Site, name: str) -> None:
        self._towards = {camera_id(toward): toward for toward in site.edges_at[name]}
        self._reaches_m = {toward: site.reach_m(name, toward) for toward in site.edges_at[name]}

    def towards(self, fars: Sequence[int]) -> list[str | None]:
        """None stands for an edge of another revision of the site."""
        return [self._towards.get(far) for far in fars]

    def metres(self, toward: str, length: int) -> float:
        """A board's length, within reach. The reach, but for rounding, is exactly the reach."""
        reach_m = self._reaches_m[toward]
        return reach_m if length + _ROUNDING >= reach_m * DMM_PER_M else length / DMM_PER_M

    def holds_m(self, report: Report) -> dict[str, float]:
        pairs = zip(self.towards(report["fars"]), report["holds"], strict=True)
        known = {to: self.metres(to, length) for to, length in pairs if to is not None}
        return dict.fromkeys(self._reaches_m, 0.0) | known


class Telemetry:
    def __init__(
        self, site: Site, trajectory: str, writer: Journal, radio_key: bytes, *, ideal: bool = False
    ) -> None:
        self.steady_from_s: dict[str, float | None] = dict.fromkeys(site.cameras)
        self.playing: dict[str, tuple[str, float]] = {}  # each camera's trajectory and period
        self.reports: dict[str, Report] = {}  # the latest from each camera
        self.health: dict[str, Health] = {}
        self.writer = writer
        self._trajectory = trajectory
        self._scale = scale_of(site, ideal=ideal)
        self._lasts: dict[str, Waypoint | None] = {}  # each camera's latest sample of its track
        self._astray_s: dict[str, float] = {}  # when each head was last not following its track
        self._arms = {name: Arms(site, name) for name in site.cameras}
        self._heads = {n: HeadViews(site, n) for n, its in site.cameras.items() if its.is_measured}
        keys = () if radio_key == PUBLIC_KEY else (radio_key, PUBLIC_KEY)
        self._seals = [Seal(key, b"radio") for key in keys]

    def take(self, camera: str, report: Report, t_s: float, *, joined: bool) -> None:
        """Record a report made at `t_s`. `joined` says that it follows the camera's last one."""
        arms, mount = self._arms[camera], self._scale.mounts[camera]
        towards = arms.towards(report["fars"])
        began_s, samples, rows = t_s - report["span_ms"] / 1000, report["samples"], []
        last = self._lasts.get(camera) if joined else None
        for at in range(0, len(samples), 3):
            after_ms, edge, distance = samples[at : at + 3]
            at_s, to = round(began_s + after_ms / 1000, 4), towards[edge]
            if to is None:
                last = None
                rows.append(View(at_s, None, 0.0, 0.0, 0.0))
                continue
            before, last = last, (at_s, to, arms.metres(to, distance))
            for aim_s, _, out_m in self._aims(camera, before, last):
                rows.append(View(aim_s, to, out_m, *mount.angles_deg(to, out_m)))
        self._lasts[camera] = last
        self.writer.positions(camera, "commanded", rows, joined=joined)
        if camera in self._heads:
            self._take_readings(camera, report.get("readings", ()), t_s)

        head = HEAD_STATES[state] if (state := report.get("head")) else None
        if head:
            self._astray_s[camera] = t_s
        steady_s = None
        if report["steady_ms"] >= 0 and not head:
            steady_s = max(t_s - report["steady_ms"] / 1000, self._astray_s.get(camera, -math.inf))
        self.steady_from_s[camera] = 0.0 if state and state > STARTING else steady_s
        trajectory = self._trajectory if report["sync"] else "df"
        period_s = report["period_ms"] / 1000
        self.playing[camera] = trajectory, period_s
        if head:  # it counts as dead, so what it plays is nothing to wait for
            del self.playing[camera]
        self.reports[camera] = report
        blind = zip(towards, report["blind"], strict=True)
        self.writer.borders(
            camera,
            t_s,
            arms.holds_m(report),
            steady_s,
            trajectory=trajectory,
            period_s=period_s,
            blind_m={to: length / DMM_PER_M for to, length in blind if length and to is not None},
            steered=bool(report["mode"]),
            head=head,
        )
        if "health" in report:
            self.health[camera] = report["health"]
            self.writer.health(camera, t_s, report["health"])

    def take_trace(self, camera: str, chunk: bytes, t_s: float) -> None:
        """Record a chunk of trace, with its frames sealed again so that it needs no secret."""
        if self._seals:
            copy, at = bytearray(chunk), trace.CHUNK_HEADER_BYTES
            while at < len(chunk):
                end = record_end(chunk, at)
                if chunk[at] == trace.RECEIVE:
                    heard = slice(at + _FRAME_AT, end)
                    copy[heard] = _resealed(chunk[heard], *self._seals)
                at = end
            chunk = bytes(copy)
        self.writer.trace(camera, t_s, chunk)

    def lose(self, camera: str) -> None:
        """The camera is off, so nothing is waiting for it to settle."""
        self.steady_from_s[camera] = 0.0
        self.playing.pop(camera, None)
        self.reports.pop(camera, None)

    def longest_period_s(self) -> float:
        return max((period_s for _, period_s in list(self.playing.values())), default=0.0)

    def settled_from_s(self) -> float:
        """When the last camera took up its present track; infinite if one has not."""
        return max(math.inf if t_s is None else t_s for t_s in self.steady_from_s.values())

    def _take_readings(self, camera: str, readings: Sequence[int], t_s: float) -> None:
        """Whether one continues another goes by their times, even across a lost report."""
        views, heading_deg = self._heads[camera], self._scale.mounts[camera].heading_deg
        rows, joined = list[View](), True
        for at in range(0, len(readings), 3):
            before_ms, pan, tilt = readings[at : at + 3]
            if before_ms <= -_STEP_MS:
                continue
            if views.is_after_gap(read_s := t_s - before_ms / 1000):
                self.writer.positions(camera, "measured", rows, joined=joined)
                rows, joined = [], False
            rows += views.take(read_s, heading_deg, pan / 100, tilt / 100)
        self.writer.positions(camera, "measured", rows, joined=joined)

    def _aims(self, camera: str, last: Waypoint | None, now: Waypoint) -> Iterator[Waypoint]:
        """The aim's way up to a sample of the track, which runs steadily only on the scale."""
        scale, mount = self._scale, self._scale.mounts[camera]
        t_s, toward, track_m = now
        if last and last[1] == toward and (mount.aims or toward in scale.curves[camera]):
            ends = tuple((t, to, scale.from_ground(camera, to, m)) for t, to, m in (last, now))
            way = mount.aimed(scale.track_on_ground(camera, Track(t_s, ends))).waypoints
            before_s = last[0]
            for (*_, from_m), (at_s, _, out_m), (*_, to_m) in zip(
                way, way[1:], way[2:], strict=False
            ):
                if from_m != to_m and before_s < (at_s := round(at_s, 4)) < t_s:
                    yield (before_s := at_s), toward, out_m
        yield t_s, toward, mount.aim_m(toward, track_m)


def _resealed(data: bytes, old: Seal, new: Seal) -> bytes:
    """A frame under another key. One that the old key does not open is left as it is."""
    header = data[: frame.HEADER_BYTES]
    text = old.open(header, data[frame.HEADER_BYTES :])
    return data if text is None else header + new.close(header, text)
