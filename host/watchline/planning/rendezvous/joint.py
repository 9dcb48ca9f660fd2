"""Paths, borders and phases chosen together, as one mixed-integer program.

Times are fractions of the period, so the variable to maximise is its inverse, `rate`, in units of
a period already known. Each point has a phase, and the meeting on each of its edges is `ahead` of
that. Around a cycle those must add up to a whole number of periods.
"""

import math

from watchline.planning.partition import Mounts
from watchline.planning.program import Program
from watchline.planning.rendezvous.paths import (
    PARKED,
    Ends,
    Paths,
    is_hub,
    junctions_of,
    plain_ends,
    turn_s,
)
from watchline.planning.rendezvous.phases import Phases
from watchline.site import Mount, Piece, Site

_LEAST_SHARE = 0.05  # with less, a board's rounding to milliseconds would set the period
_MOST_RATE = 100.0
_ROOM = 1e-3  # the worth of spare time in the crossings, beside that of a shorter period


def best_jointly(
    site: Site, piece: Piece, mounts: Mounts, known_s: float, fixed: Paths | None
) -> tuple[Paths, Phases] | None:
    """The best rendezvous found with a period of `known_s` or less, on the `fixed` paths if any."""
    model = _Model(site, known_s)
    for point in piece.points:
        model.add_point(point, mounts.get(point), fixed.get(point) if fixed else None)
    model.add_edges(piece)
    program = model.program
    if values := program.minimise({model.rate: -1}):
        program.fix_whole(values)
        room = dict.fromkeys(model.shares, -_ROOM / len(model.shares))
        return model.read(program.minimise({model.rate: -1, **room}) or values, mounts)
    return None


class _Model:
    def __init__(self, site: Site, known_s: float) -> None:
        self.program = Program()
        self.rate = self.program.variable(1, _MOST_RATE)
        self.shares: list[int] = []
        self._site, self._known_s = site, known_s
        self._phase: dict[str, int] = {}
        self._parked: dict[str, int] = {}
        # By camera and far point:
        self._ahead: dict[tuple[str, str], int] = {}
        self._picked: dict[tuple[str, str], int] = {}
        self._hold: dict[tuple[str, str], tuple[int, float]] = {}  # and its factor to metres

    def add_point(self, name: str, mount: Mount | None, ends: Ends | None) -> None:
        program, site = self.program, self._site
        self._phase[name] = program.variable(*((-math.inf, math.inf) if self._phase else (0, 0)))
        if mount is None:
            return
        parked = self._parked[name] = program.variable(0, ends in (None, PARKED), whole=True)
        holds = {to: program.variable(0, 0.5) for to in mount.arms}
        hub, metres = is_hub(site, name), mount.speed * self._known_s
        for to, hold in holds.items():
            self._hold[name, to] = hold, metres
            program.require(0, [(self.rate, site.reach_m(name, to) / metres), (hold, -1)])
            ahead = self._ahead[name, to] = program.variable(0, 1)
            if not hub and to != list(holds)[-1]:
                program.require(0, [(parked, 1), (ahead, -1)])
                continue
            allowed = not hub or ends is None or to in ends
            picked = self._picked[name, to] = program.variable(0, allowed, whole=True)
            share = program.variable(0, 0.5)
            self.shares.append(share)
            swept = [(hold, -1.0)] if hub else [(each, -1.0) for each in holds.values()]
            turn = 0.0 if hub else turn_s(mount, plain_ends(site, name, mount)) / self._known_s
            program.require(0, [(picked, 0.5), *swept])
            program.require(
                0, [(share, 1), *swept, (self.rate, -turn), (parked, turn * _MOST_RATE)]
            )
            program.require(0, [(share, 1), (picked, -_LEAST_SHARE)])
            program.require(0, [(ahead, 1), (share, -1)])
            program.require(0, [(picked, 1), (parked, 1), (ahead, -1), (share, -1)])
        picks = [(self._picked[name, to], 1.0) for to in holds if (name, to) in self._picked]
        program.require(1, [(parked, 1), *picks], 1)

    def add_edges(self, piece: Piece) -> None:
        program, order = self.program, {point: at for at, point in enumerate(piece.points)}
        joined = set()
        for edge in piece.edges:
            sides = (edge.a, edge.b), (edge.b, edge.a)
            holds = [self._hold[side] for side in sides if side in self._hold]
            program.require(0, [*((h, m / edge.length_m) for h, m in holds), (self.rate, -1)], 0)
            terms = []
            for side, sign in zip(sides, (1.0, -1.0), strict=True):
                terms.append((self._phase[side[0]], sign))
                if side in self._ahead:
                    terms.append((self._ahead[side], sign))
            later = max(edge.a, edge.b, key=order.__getitem__)
            if later in joined:  # the first edge to each point belongs to a spanning tree
                terms.append((program.variable(-len(order), len(order), whole=True), 1))
            joined.add(later)
            program.require(0, terms, 0)

    def read(self, values: list[float], mounts: Mounts) -> tuple[Paths, Phases]:
        site = self._site
        picks = {name: to for (name, to), picked in self._picked.items() if values[picked] > 0.5}
        paths = dict.fromkeys(self._parked, PARKED)
        for name, to in picks.items():
            if not is_hub(site, name):
                paths[name] = plain_ends(site, name, mounts[name])
            elif site.reach_m(name, to):
                paths[name] = (None, to)
        phases = {}
        for name, (first, last) in junctions_of(paths).items():
            phases[first] = values[self._phase[name]] % 1
            phases[last] = (values[self._phase[name]] + values[self._ahead[name, picks[name]]]) % 1
        return paths, phases
