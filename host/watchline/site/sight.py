"""What a camera sees of its edges: how far it reaches along each, and which way its mount faces.

From its home a camera reaches up to the first spot that is too far from its pole, hidden, or beyond
the travel of its pan. The pan follows the path without a jump. The tilt passes through straight
down, so an edge behind the mount is seen with the tilt on the other side. Bearings run clockwise
from north, and the pan clockwise from the mount's heading.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

from watchline.site import bearings
from watchline.site.camera import Camera, Position
from watchline.site.obstacles import Obstacles

Limit = Literal["reach", "detail", "obstacle", "pan_range"]

# A path passes through the pole's foot if it is within both this share of the picture and this far.
_IN_LINE, _IN_LINE_M = 1 / 200, 0.01
_ROUNDING_DEG = 1e-9


class Segment(NamedTuple):
    """A straight part of an edge, as seen from a pole.

    Its line comes nearest to the pole's foot at `along_m` = 0, and is then `across_m` to the right
    of it. The segment starts at `along_m`, which is `from_m` from the camera's home. `line_deg` is
    its direction; with a `side` of -1 it is the opposite one, and the tilt is reversed.
    """

    from_m: float
    length_m: float
    along_m: float
    across_m: float
    line_deg: float
    side: int

    def bearing_deg(self, into_m: float) -> float:
        if not self.across_m:
            return self.line_deg
        return self.line_deg + math.degrees(math.atan2(self.across_m, self.along_m + into_m))


class Arm(NamedTuple):
    """One edge as its camera faces it, as far as it reaches.

    `pan_deg` is the pan at its start, from where the pan turns as the `segments`' bearing does.
    `side` is the sign of the tilt. `limit` is what ends its reach short of the edge's far end.
    """

    pan_deg: float
    side: int
    segments: tuple[Segment, ...]
    reach_m: float
    limit: Limit | None = None
    obstacle: str = ""

    def cut(self, reach_m: float, limit: Limit, obstacle: str = "") -> "Arm":
        if reach_m >= self.reach_m:
            return self
        reach_m = max(0.0, reach_m)
        *kept, last = [each for each in self.segments if each.from_m < reach_m] or self.segments[:1]
        segments = (*kept, last._replace(length_m=reach_m - last.from_m))
        return Arm(self.pan_deg, self.side, segments, reach_m, limit, obstacle)

    def bearings_deg(self) -> list[float]:
        """At both ends of each segment, where the pan is at its extremes."""
        return [each.bearing_deg(m) for each in self.segments for m in (0.0, each.length_m)]


class Sight(NamedTuple):
    """`arms` is by far point, in pan order. `blind_home` is an arm that says why a camera cannot
    see its own home, if it cannot."""

    heading_deg: float
    arms: Mapping[str, Arm]
    blind_home: Arm | None


def sight_of(
    camera: Camera,
    lines: Mapping[str, tuple[Sequence[Position], float]],
    obstacles: Obstacles,
    unshared: Collection[str],
) -> Sight:
    """`lines` has the positions and the length of each edge, from the camera's home.

    The `unshared` edges have no other camera, so they come first when a heading is chosen.
    """
    if not lines:
        return Sight((camera.heading or 0.0) % 360, {}, None)
    home = next(iter(lines.values()))[0][0]
    pole = camera.pole or home
    near_m = min(_IN_LINE_M, camera.height * math.radians(_IN_LINE * camera.fov))
    aside_m = math.dist(pole, home)
    # Straight down, the pan is free to turn from one edge to the next. Elsewhere they share a pan.
    home_deg = bearings.toward_deg(pole, home) if aside_m > near_m else None
    arms, blind_home = {}, None
    reaches_m = {toward: camera.reach_toward.get(toward, camera.reach) for toward in lines}
    by_distance: dict[str, Limit] = {
        to: "detail" if m == camera.detail_reach_m else "reach" for to, m in reaches_m.items()
    }
    for toward, (line, length_m) in lines.items():
        arm = Arm(0.0, 1, _segments(pole, line, home_deg, near_m), length_m)
        arm = arm.cut(_within_m(arm.segments, reaches_m[toward]), by_distance[toward])
        if hidden := obstacles.first_hidden(pole, line[: len(arm.segments) + 1]):
            arm = arm.cut(hidden[0], "obstacle", hidden[1])
            if hidden[0] < 0:
                blind_home = arm._replace(limit="obstacle", obstacle=hidden[1])
        arms[toward] = arm
    if home_deg is not None and aside_m > max(reaches_m.values()):
        blind_home = arm._replace(limit=by_distance[toward])

    heading_deg, half_deg = camera.heading, camera.pan_range / 2
    needed = [arms[toward] for toward in unshared]
    if home_deg is None:
        heading_deg = _free_heading_deg(arms.values()) if heading_deg is None else heading_deg
        faced = _faced_apart(arms, heading_deg, half_deg)
        if camera.heading is None and any(faced[to].limit == "pan_range" for to in unshared):
            heading_deg = _free_heading_deg(needed)
            faced = _faced_apart(arms, heading_deg, half_deg)
    else:
        if heading_deg is None:
            heading_deg = _tied_heading_deg(arms.values(), needed, home_deg, half_deg)
        faced, is_in_travel = _faced_together(arms, home_deg, heading_deg, half_deg)
        blind_home = blind_home if is_in_travel else arm._replace(limit="pan_range")
    in_order = dict(sorted(faced.items(), key=lambda item: item[1].pan_deg))
    return Sight(heading_deg % 360, in_order, blind_home)


def _segments(
    pole: Position, line: Sequence[Position], pan_deg: float | None, near_m: float
) -> tuple[Segment, ...]:
    """Each takes the side on which its bearing carries on from `pan_deg`, or from the last's."""
    segments, from_m = [], 0.0
    for start, end in pairwise(line):
        length_m, line_deg = math.dist(start, end), bearings.toward_deg(start, end)
        east, north = (end[0] - start[0]) / length_m, (end[1] - start[1]) / length_m
        x, y = start[0] - pole[0], start[1] - pole[1]
        across_m = x * north - y * east
        across_m = across_m if abs(across_m) > near_m else 0.0
        segment = Segment(from_m, length_m, x * east + y * north, across_m, line_deg, 1)
        if pan_deg is not None and (halves := round((pan_deg - segment.bearing_deg(0)) / 180)):
            segment = segment._replace(line_deg=line_deg + 180 * halves, side=1 - halves % 2 * 2)
        segments.append(segment)
        from_m, pan_deg = from_m + length_m, segment.bearing_deg(length_m)
    return tuple(segments)


def _within_m(segments: Sequence[Segment], reach_m: float) -> float:
    """How far the path stays within a distance of the pole."""
    for from_m, length_m, along_m, across_m, _, _ in segments:
        if math.hypot(along_m, across_m) > reach_m:
            return from_m
        if (into_m := math.sqrt(reach_m * reach_m - across_m * across_m) - along_m) < length_m:
            return from_m + into_m
    return math.inf


def _faced(arm: Arm, pan_deg: float, side: int, half_deg: float) -> Arm:
    """The arm that starts with this pan, as far as the pan can follow it."""
    zero_deg = arm.segments[0].bearing_deg(0) - pan_deg
    arm = Arm(min(max(pan_deg, -half_deg), half_deg), side, *arm[2:])
    for segment in arm.segments:
        first_deg, last_deg = (segment.bearing_deg(m) - zero_deg for m in (0, segment.length_m))
        if abs(first_deg) > half_deg + _ROUNDING_DEG:
            return arm.cut(segment.from_m, "pan_range")
        if abs(last_deg) > half_deg + _ROUNDING_DEG:
            stop = math.radians(zero_deg + math.copysign(half_deg, last_deg) - segment.line_deg)
            into_m = segment.across_m / math.tan(stop) - segment.along_m
            return arm.cut(segment.from_m + into_m, "pan_range")
    return arm


def _faced_apart(arms: Mapping[str, Arm], heading_deg: float, half_deg: float) -> dict[str, Arm]:
    """Each starts with the lesser of its two pans, unless it reaches further with the other."""
    faced = {}
    for toward, arm in arms.items():
        pan_deg, side = bearings.folded(arm.segments[0].line_deg - heading_deg)
        faced[toward] = _faced(arm, pan_deg, side, half_deg)
        if faced[toward].limit == "pan_range":
            other = _faced(arm, pan_deg - math.copysign(180, pan_deg), -side, half_deg)
            faced[toward] = max(faced[toward], other, key=lambda choice: choice.reach_m)
    return faced


def _faced_together(
    arms: Mapping[str, Arm], home_deg: float, heading_deg: float, half_deg: float
) -> tuple[dict[str, Arm], bool]:
    """Arms that share their pan at home, upright unless it reaches further with the tilt reversed.

    Also gives whether the pan can face home at all.
    """
    upright_deg = bearings.turn_deg(heading_deg, home_deg)
    ways = [(upright_deg, 1), (upright_deg - 180, -1), (upright_deg + 180, -1)]
    able = [way for way in ways if abs(way[0]) <= half_deg + _ROUNDING_DEG]
    choices = (
        {
            toward: _faced(arm, pan_deg + arm.segments[0].bearing_deg(0) - home_deg, side, half_deg)
            for toward, arm in arms.items()
        }
        for pan_deg, side in able or ways[:1]
    )
    return max(choices, key=lambda choice: sum(arm.reach_m for arm in choice.values())), bool(able)


def _tied_heading_deg(
    arms: Iterable[Arm], needed: Iterable[Arm], home_deg: float, half_deg: float
) -> float:
    """The middle of all that it would look at, or as near as keeps home and `needed` in travel."""
    all_deg, needed_deg = (
        [home_deg, *(bearing_deg for arm in some for bearing_deg in arm.bearings_deg())]
        for some in (arms, needed)
    )
    heading_deg = (min(all_deg) + max(all_deg)) / 2
    for kept_deg in (needed_deg, [home_deg]):
        heading_deg = min(max(heading_deg, max(kept_deg) - half_deg), min(kept_deg) + half_deg)
    return heading_deg


def _free_heading_deg(arms: Iterable[Arm]) -> float:
    """The heading that needs the least pan: the pan's end stops go in the widest free angle."""
    spans = sorted(
        (min(its) % 180, min(its) % 180 + (max(its) - min(its)))
        for its in map(Arm.bearings_deg, arms)
    )
    lows, highs = zip(*spans, strict=True)
    _, *starts = accumulate(highs, max, initial=max(highs) - 180)
    ends = [*lows[1:], lows[0] + 180]
    start, end = max(zip(starts, ends, strict=True), key=lambda free: free[1] - free[0])
    return float((start + end) / 2 + 90) % 180
