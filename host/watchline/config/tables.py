"""The tables that a board interpolates: each edge's scale, and the pan and tilt along each arm."""

import struct
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from watchline.io.errors import WatchlineError
from watchline.protocol.numbers import DMM_PER_M, dmm_at_least
from watchline.site import Edge, Mount, Scale, Site, scale_of
from watchline.site.stops import stops_of
from watchline_core import table
from watchline_core.stepping import HALF_TURN
from watchline_core.typedefs import AgentConfig, MountSettings, RevisionSettings

MAX_ROWS = 400  # in all of one camera's tables

Columns = tuple[tuple[int, ...], tuple[int, ...]]


class BoardScale:
    """One edge's scale in whole numbers, from one of its ends.

    The two ends have the same rows and both round up. So two lengths that cover the edge on the
    scale do on the ground, and the other way round.
    """

    def __init__(self, site: Site, scale: Scale, point: str, toward: str) -> None:
        edge = site.edges_at[point][toward]
        self.length = round(edge.length_m * DMM_PER_M)
        self._to_ground = partial(scale.to_ground, point, toward)
        self._reach = dmm_at_least(site.reach_m(point, toward))
        self._columns: Columns | None = None
        if toward in scale.curves[point]:
            scaled, ground = _scale_rows(site, scale, edge)
            if point == edge.b:
                scaled, ground = (column[-1] - column[::-1] for column in (scaled, ground))
            self._columns = tuple(scaled.tolist()), tuple(ground.tolist())
            self.length = int(scaled[-1])

    @property
    def reach(self) -> int:
        return min(self.length, self._of_ground(self._reach))

    def at_least(self, scaled_m: float) -> int:
        """A planned length."""
        return self._of_ground(dmm_at_least(self._to_ground(scaled_m)))

    def packed(self) -> bytes:
        """Empty where the scale is the ground. Beyond its reach a board needs only the far end."""
        if not self._columns:
            return b""
        rows = zip(*self._columns, strict=True)
        needed = [row for row in rows if row[1] <= self._reach or row[0] == self.length]
        return _packed(table.SCALE, needed)

    def _of_ground(self, distance: int) -> int:
        if not self._columns:
            return distance
        scaled, ground = self._columns
        return table.look_up(ground, scaled, distance)


BoardScales = Callable[[str, str], BoardScale]  # by an edge's near and far point


def angle_tables(mount: Mount) -> list[bytes]:
    """For each arm, by the place of the track. A camera that steps has level rows at each stop."""
    found = []
    for toward, angles in mount.tables.items():
        places_m = mount.aims[toward].xs if mount.aims else angles.distances_m.tolist()
        rows: list[tuple[int, int, int]] = []
        for place_m in places_m:
            pan_deg, tilt_deg = mount.angles_deg(toward, mount.aim_m(toward, place_m))
            at, angles_cdeg = (
                round(place_m * DMM_PER_M),
                (round(100 * pan_deg), round(100 * tilt_deg)),
            )
            if rows and at <= rows[-1][0]:  # too close to tell apart, but a stop must keep its end
                ends_stop = len(rows) > 1 and rows[-2][1:] == rows[-1][1:] != angles_cdeg
                at = rows[-1][0] + 1 if ends_stop else rows.pop()[0]
            rows.append((at, *angles_cdeg))
        found.append(_packed(table.ANGLES, rows))
    return found


def stop_tables(mount: Mount) -> list[bytes]:
    """For each arm of a head that takes absolute moves. Its pans run from -180° up to 180°."""
    found = []
    for toward in mount.arms:
        rows = {
            round(stop.from_m * DMM_PER_M): (
                (round(100 * stop.pan_deg) + HALF_TURN) % (2 * HALF_TURN) - HALF_TURN,
                round(100 * stop.tilt_deg),
            )
            for stop in stops_of(mount, toward)
        }
        found.append(_packed(table.ANGLES, [(at, *angles) for at, angles in rows.items()]))
    return found


def require_room(name: str, config: AgentConfig, mount: MountSettings) -> None:
    if fault := _too_long(name, _tables_in(config, mount)):
        raise WatchlineError(fault)


def room_faults(site: Site) -> Iterator[str]:
    """What `require_room` would refuse, found with no plan."""
    scale = scale_of(site)
    for name, mount in scale.mounts.items():
        tables = [BoardScale(site, scale, name, toward).packed() for toward in scale.curves[name]]
        if not mount.is_plain:
            tables += stop_tables(mount) if mount.camera.is_measured else angle_tables(mount)
        if fault := _too_long(name, tables):
            yield fault


def has_tables(revision: RevisionSettings) -> bool:
    return bool(_tables_in(revision["brief"], revision["mount"]))


def _tables_in(config: AgentConfig, mount: MountSettings) -> list[bytes]:
    return [
        *(mount["head"]["stops"] if "head" in mount else mount.get("tables", ())),
        *(edge["scale"] for edge in config["edges"] if "scale" in edge),
    ]


def _too_long(name: str, tables: Sequence[bytes]) -> str | None:
    if (rows := sum(map(len, tables)) // table.ROW_BYTES) <= MAX_ROWS:
        return None
    return (
        f"cameras.{name}: its tables have {rows:,} rows and a board has room for {MAX_ROWS}. "
        "Widen its fov, shorten its reach, or give it fewer edges or bends."
    )


def _scale_rows(site: Site, scale: Scale, edge: Edge) -> tuple[np.ndarray, np.ndarray]:
    """From the edge's point `a`. Each camera's reach is a row, so that it is not rounded again."""
    curve, length = scale.curves[edge.a][edge.b], round(edge.length_m * DMM_PER_M)
    reach_a, reach_b = (
        dmm_at_least(site.reach_m(end, edge.other(end))) for end in (edge.a, edge.b)
    )
    places = np.append(np.rint(np.multiply(curve.ys, DMM_PER_M)), [reach_a, length - reach_b])
    ground = np.unique(places.clip(0, length)).astype(np.int64)
    scaled = np.interp(ground / DMM_PER_M, curve.ys, curve.xs) * DMM_PER_M
    steps = np.maximum(1, np.diff(np.rint(scaled))).astype(np.int64)
    return np.append(0, np.cumsum(steps)), ground


def _packed(kinds: str, rows: Sequence[tuple[int, ...]]) -> bytes:
    columns = zip(kinds, zip(*rows, strict=True), strict=True)
    return b"".join(struct.pack(f">{len(rows)}{kind}", *column) for kind, column in columns)
