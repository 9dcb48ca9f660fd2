"""The earliest times and best places of a sweep's meetings, and the tracks through them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from watchline.planning.partition import Holds, Mounts
from watchline.planning.program import Program, Terms
from watchline.planning.result import Schedule
from watchline.site import Mount, Piece, Site
from watchline.site.track import Track, Waypoint


class Stop(NamedTuple):
    toward: str
    distance_m: float


Meeting = Mapping[str, Stop | None]  # where each of some cameras must be, all at once; None is home

_MOVED_MEETINGS = 5000  # a longer sweep keeps the places that it came with


class Timetable:
    """Takes meetings in order, and holds each as soon as its cameras can be there."""

    def __init__(self, mounts: Mounts) -> None:
        self.meetings: list[Meeting] = []
        self.times_s: list[float] = []
        self.busy_s: dict[str, float] = {}  # each camera's last meeting
        self._mounts = mounts
        self._stops: dict[str, Stop | None] = {}
        self._away: dict[str, tuple[str, float]] = {}  # its last edge, and when it could be home

    def arrival_s(self, name: str, stop: Stop | None) -> float:
        if name not in self._stops:
            return 0.0  # it can be waiting there when the sweep begins
        mount, was, t_s = self._mounts[name], self._stops[name], self.busy_s[name]
        if stop is None:
            return t_s + was.distance_m / mount.speed if was else t_s
        if was and was.toward == stop.toward:
            return t_s + abs(stop.distance_m - was.distance_m) / mount.speed
        if away := self._away.get(name):
            t_s = max(t_s, away[1] + mount.turn_s(away[0], stop.toward))
        return t_s + stop.distance_m / mount.speed

    def add(self, meeting: Meeting) -> None:
        t_s = max([self.arrival_s(name, stop) for name, stop in meeting.items()])
        self.meetings.append(meeting)
        self.times_s.append(t_s)
        for name, stop in meeting.items():
            self._stops[name], self.busy_s[name] = stop, t_s
            if stop:
                self._away[name] = stop.toward, t_s + stop.distance_m / self._mounts[name].speed


def schedule_of(site: Site, piece: Piece, mounts: Mounts, meetings: Sequence[Meeting]) -> Schedule:
    table = Timetable(mounts)
    for meeting in _best_placed(site, mounts, meetings):
        table.add(meeting)
    stops: dict[str, list[tuple[float, Stop | None]]] = {n: [] for n in piece.points if n in mounts}
    for t_s, meeting in zip(table.times_s, table.meetings, strict=True):
        for name, stop in meeting.items():
            stops[name].append((t_s, stop))
    half_s = max(table.times_s)
    tracks = {name: _track(mounts[name], its, half_s) for name, its in stops.items()}
    return Schedule(2 * half_s, _holds(site, tracks), tracks, {}, _critical(mounts, table))


def _critical(mounts: Mounts, table: Timetable) -> tuple[str, ...]:
    """The cameras of a chain of meetings that runs from start to end with no wait."""
    again = Timetable(mounts)
    latest: dict[str, int] = {}
    causes: list[tuple[str, int | None]] = []  # who came last, and from which meeting
    for index, meeting in enumerate(table.meetings):
        name = max(meeting, key=lambda each: again.arrival_s(each, meeting[each]))
        causes.append((name, latest.get(name)))
        again.add(meeting)
        latest.update(dict.fromkeys(meeting, index))
    name, before = causes[table.times_s.index(max(table.times_s))]
    chain = []
    while before is not None:
        chain.append(name)
        name, before = causes[before]
    return tuple(dict.fromkeys(reversed(chain)))


def _best_placed(site: Site, mounts: Mounts, meetings: Sequence[Meeting]) -> Sequence[Meeting]:
    """Slide the places where two cameras meet on an edge, so that the sweep ends soonest."""
    if len(meetings) > _MOVED_MEETINGS:
        return meetings
    program = Program()
    end = program.variable()
    places: list[dict[str, int]] = []
    last: dict[str, tuple[int, Stop | None, int]] = {}  # by camera: time, stop and distance
    away: dict[str, tuple[int, str, int]] = {}
    for meeting in meetings:
        now = program.variable()
        program.require(0, [(end, 1), (now, -1)])
        places.append(_places(site, program, meeting))
        for name, stop in meeting.items():
            mount, out = mounts[name], places[-1][name]
            pace = 1 / mount.speed
            if name in last:
                then, was, before = last[name]
                same_edge = was and stop and was.toward == stop.toward
                for one, other in ((1, -1), (-1, 1)) if same_edge else ((1, 1),):
                    moves: Terms = [(out, -one * pace), (before, -other * pace)]
                    program.require(0, [(now, 1), (then, -1), *moves])
            if stop and name in away and away[name][1] != stop.toward:
                then, leaving, before = away[name]
                moves = [(out, -pace), (before, -pace)]
                program.require(mount.turn_s(leaving, stop.toward), [(now, 1), (then, -1), *moves])
            last[name] = now, stop, out
            if stop:
                away[name] = now, stop.toward, out
    values = program.minimise({end: 1})
    if values is None:
        return meetings
    return [_moved(site, m, place, values) for m, place in zip(meetings, places, strict=True)]


def _pairs(meeting: Meeting) -> Iterator[tuple[str, str]]:
    """Two cameras that meet on the edge between them, if that is all that they are there for."""
    if not isinstance(meeting, Pinned):
        for name, stop in meeting.items():
            other = meeting.get(stop.toward) if stop else None
            if stop and other and other.toward == name and name < stop.toward:
                yield name, stop.toward


class Pinned(dict[str, Stop | None]):
    """A meeting whose places must stay as they are."""


def _places(site: Site, program: Program, meeting: Meeting) -> dict[str, int]:
    places = {}
    for a, b in _pairs(meeting):
        places[a] = program.variable(0, site.reach_m(a, b))
        places[b] = program.variable(0, site.reach_m(b, a))
        length_m = site.edges_at[a][b].length_m
        program.require(length_m, [(places[a], 1), (places[b], 1)], length_m)
    for name, stop in meeting.items():
        if name not in places:
            places[name] = program.variable(*[stop.distance_m if stop else 0.0] * 2)
    return places


def _moved(site: Site, meeting: Meeting, places: Mapping[str, int], values: list[float]) -> Meeting:
    moved = dict(meeting)
    for a, b in _pairs(meeting):
        moved.update(split(site, a, b, values[places[a]]))
    return moved


def split(site: Site, a: str, b: str, from_a_m: float) -> dict[str, Stop]:
    """The stops of two cameras that meet as near to this place as both can reach."""
    length_m = site.edges_at[a][b].length_m
    from_a_m = min(max(from_a_m, length_m - site.reach_m(b, a)), site.reach_m(a, b))
    return {a: Stop(b, from_a_m), b: Stop(a, length_m - from_a_m)}


def _track(mount: Mount, stops: Sequence[tuple[float, Stop | None]], half_s: float) -> Track:
    """Go home at once after each stop, and leave just in time for the next."""
    facing = next((stop.toward for _, stop in stops if stop), next(iter(mount.arms)))
    was = stops[0][1] if stops else None
    points: list[Waypoint] = [(0.0, facing, was.distance_m if was else 0.0)]

    def go(t_s: float, toward: str, distance_m: float) -> None:
        point = (min(max(t_s, points[-1][0]), half_s), toward, distance_m)
        if len(points) > 1 and points[-2][1:] == points[-1][1:] == point[1:]:
            points[-1] = point
        elif point != points[-1]:
            points.append(point)

    for t_s, stop in stops:
        if was and not (stop and stop.toward == was.toward):
            go(points[-1][0] + was.distance_m / mount.speed, facing, 0.0)
        if stop:
            if stop.toward != facing:
                go(points[-1][0] + mount.turn_s(facing, stop.toward), stop.toward, 0.0)
            facing, from_m = stop.toward, points[-1][2]
            go(t_s - abs(stop.distance_m - from_m) / mount.speed, facing, from_m)
            go(t_s, *stop)
        was = stop
    go(half_s, *points[-1][1:])
    back = ((2 * half_s - t_s, to, m) for t_s, to, m in reversed(points[:-1]))
    return Track(2 * half_s, (*points, *back))


def _holds(site: Site, tracks: Mapping[str, Track]) -> Holds:
    """Where two cameras sweep the same stretch, each is said to hold half of it."""
    swept_m = {name: dict.fromkeys(site.edges_at[name], 0.0) for name in tracks}
    for name, track in tracks.items():
        for _, toward, distance_m in track.waypoints:
            swept_m[name][toward] = max(swept_m[name][toward], distance_m)
    return {
        name: {
            to: max(0.0, mine_m + site.edges_at[name][to].length_m - swept_m[to][name]) / 2
            if to in tracks
            else mine_m
            for to, mine_m in arms.items()
        }
        for name, arms in swept_m.items()
    }
